//! A product's faults are all found, each at its field.

use serde_json::{Value, json};

use super::{changed, refusal};

fn rule(rule: Value) -> Value {
    json!({"factors": {"age": {"name": "Age", "min": 0.5, "max": 2, "rule": rule}}})
}

fn bands(bands: Value) -> Value {
    rule(json!({"attribute": "years", "bands": bands}))
}

fn rate_table(rows: &[(&str, u32, u32)]) -> Value {
    let row = |(sex, from, below): &(&str, u32, u32)| json!({"when": {"sex": sex, "age": {"from": from, "below": below}}, "rate": 0.01});
    json!({"covers": [{"cover": "a", "name": "A", "tariff": {"rate-table": rows.iter().map(row).collect::<Vec<_>>()}}]})
}

#[test]
fn faults_name_their_field() {
    for (fields, faults) in [
        (
            bands(json!([{"below": 3, "value": 1}, {"from": 4, "value": 1}])),
            "factors.age.rule.bands[1]: there is a gap: nothing covers years from 3 to below 4",
        ),
        (
            bands(json!([{"from": 0, "below": 5, "value": 1}, {"from": 4, "value": 2.5}])),
            "factors.age.rule.bands[1]: 2.5 is not allowed; it must be within the filed range, 0.5 to 2\n\
             factors.age.rule.bands[1]: years from 4 overlaps years from 0 to below 5",
        ),
        (
            bands(json!([{"from": 5, "below": 5, "value": 1}])),
            "factors.age.rule.bands[0]: the band from 5 to below 5 is empty",
        ),
        (
            rule(json!({"attribute": "years"})),
            "factors.age.rule: give at least one band, value or row",
        ),
        (
            rate_table(&[("f", 18, 30), ("f", 30, 60), ("m", 18, 30), ("m", 40, 60)]),
            "covers[0].tariff.rate-table[3]: there is a gap: nothing covers age from 30 to below 40, sex m",
        ),
        (
            json!({"term_scale": [{"months": 2, "share": 0.3}, {"months": 1, "share": 0.05}]}),
            "term_scale[1]: each step must be longer than the last, and cost no less\n\
             term_scale[1].share: 0.05 is not allowed; it must be within the filed range, 0.07 to 1.15",
        ),
        (
            json!({"payment_plans": [{"plan": "dear", "payments_per_year": 12, "surcharge": 0.4}]}),
            "payment_plans[0].surcharge: 1.4 is not allowed; it must be within the filed range, 0.95 to 1.3",
        ),
        (
            json!({"refer_above": {"RUB": 1, "EUR": 1, "USD": 1}}),
            "refer_above: give an amount in JPY too",
        ),
        (
            json!({"rate_digits": 2}),
            "covers[3].tariff.method-1: the rate 1.55e-3 would be filed as 0; raise rate_digits\n\
             covers[5].tariff.method-1: the rate 1.67e-3 would be filed as 0; raise rate_digits",
        ),
        (
            json!({"load": null}),
            "load: the covers' methods need a load, or sales_structures",
        ),
    ] {
        assert_eq!(refusal(changed("machinery", fields).map(drop)), faults);
    }
}

#[test]
fn a_rate_table_may_stop_short_for_some_rows() {
    assert!(
        changed(
            "machinery",
            rate_table(&[("f", 18, 30), ("f", 30, 70), ("m", 18, 65)])
        )
        .is_ok()
    );
}

#[test]
fn a_life_product_that_can_price_nobody_is_refused() {
    let faults = refusal(changed("railway-life", json!({"load": 0.9})).map(drop));
    assert!(
        faults.starts_with("covers[0].tariff.occupational-life: at age 18"),
        "{faults}"
    );
    let faults = refusal(
        changed(
            "credit-life",
            json!({"eligibility": {"age": {"min": 18, "max": 120}}}),
        )
        .map(drop),
    );
    assert!(faults.contains("beyond the table"), "{faults}");
}
