//! Each method against published figures and separate working.

use std::sync::Arc;

use cedent_assembly::book::read_table;
use cedent_money::Decimal;
use cedent_pricing::Checked;
use cedent_pricing::calc::{METHODS, calculate};
use cedent_pricing::life::AgeTable;
use proptest::prelude::*;
use serde_json::{Value, json};

use super::{data, refusal};
use crate::harness::with;

fn table(name: &str) -> Result<Arc<AgeTable>, String> {
    let inline = |table| Ok(serde_json::from_value(table).unwrap());
    match name {
        "tenths" => inline(
            json!({"ages": Vec::from_iter(0..10), "columns": {"lx": [100, 90, 80, 70, 60, 50, 40, 30, 20, 10]}}),
        ),
        "gap" => inline(json!({"ages": [0, 1, 3], "columns": {"lx": [100, 90, 70]}})),
        "rates" => inline(json!({"ages": [60, 61, 62], "columns": {"qx": [0.1, 0.5, 1]}})),
        _ => read_table(&data(name).to_string_lossy(), &Default::default())
            .map(Arc::new)
            .map_err(|_| name.to_owned()),
    }
}

fn calc(request: &Value) -> Checked<Value> {
    calculate(request.clone(), &mut table).map(|calculation| calculation.to_json())
}

fn cases() -> Vec<Value> {
    let text = std::fs::read_to_string(data("cases.jsonl")).unwrap();
    text.lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect()
}

/// The input of a published case, with some of its fields replaced.
fn case(name: &str, fields: Value) -> Value {
    with(
        cases()
            .into_iter()
            .find(|case| case["name"] == name)
            .unwrap()["input"]
            .take(),
        fields,
    )
}

fn rounds_to(got: &Value, want: &Value) -> bool {
    if let (Some(got), Some(want)) = (got.as_array(), want.as_array()) {
        return got.len() == want.len()
            && got.iter().zip(want).all(|(got, want)| rounds_to(got, want));
    }
    let [got, want] = [got, want].map(|text| text.as_str().unwrap().parse::<Decimal>().unwrap());
    (got - want).abs() <= Decimal::new(5, want.scale() + 1)
}

#[track_caller]
fn assert_gives(request: Value, expected: Value) {
    let got = calc(&request).unwrap();
    for (field, want) in expected.as_object().unwrap() {
        assert!(
            rounds_to(&got[field], want),
            "{request}: {field} is {}, not {want}",
            got[field]
        );
    }
}

#[test]
fn the_published_cases_come_out() {
    let cases = cases();
    assert_eq!(cases.len(), 87);
    cases
        .into_iter()
        .for_each(|case| assert_gives(case["input"].clone(), case["expect"].clone()));
}

#[test]
fn the_order_of_1993_gets_its_own_figure_by_rounding_between_steps() {
    let years = [
        (2278, 410),
        (2942, 765),
        (2755, 799),
        (3094, 1114),
        (3346, 1305),
    ];
    let years = years.map(|(sum, claims)| json!({"sum_insured": sum, "claims": claims}));
    let request = json!({"method": "method-2", "years": years, "confidence": 0.9, "load": "30%"});
    assert_gives(request.clone(), json!({"gross_rate": "0.68"}));
    assert_eq!(
        calc(&with(request, json!({"round_steps": 2}))).unwrap()["gross_rate"],
        "0.69"
    );
}

#[test]
fn confidences_off_the_tables_take_the_quantile() {
    assert_gives(
        case("property, spread unknown", json!({"confidence": 0.99})),
        json!({"alpha": "2.32634787"}),
    );
    // Student's t at 0.95 is 2.015048 for five degrees of freedom, and 1.943180 for six.
    for (years, beta) in [(7, "1.86557"), (8, "1.63543")] {
        let request = json!({"method": "method-2", "loss_rates": vec![0.01; years], "confidence": 0.95, "load": 0});
        assert_gives(request, json!({"beta": beta, "gross_rate": "0.01000000"}));
    }
}

#[test]
fn a_low_mean_claim_is_warned_of_and_changes_nothing() {
    let warned = calc(&case(
        "accident, spread known",
        json!({"risk_class": "liability"}),
    ))
    .unwrap();
    let plain = calc(&case(
        "accident, spread known",
        json!({"risk_class": "accident"}),
    ))
    .unwrap();
    assert_eq!(
        warned["warnings"],
        json!(["B/S is 0.400; the 1993 order advises at least 0.7 for this class"])
    );
    assert_eq!(
        (&plain["warnings"], &plain["gross_rate"]),
        (&Value::Null, &warned["gross_rate"])
    );
}

#[test]
fn quantiles_hold_for_a_million_contracts() {
    // The counts come from adding up the probabilities one by one, through the logarithm of the
    // gamma function.
    for (model, probability, claims) in [
        ("binomial", 0.01, "10232"),
        ("poisson", 0.01, "10233"),
        ("binomial", 0.3, "301066"),
        ("poisson", 0.3, "301275"),
        ("binomial", 1.0, "1000000"),
        ("poisson", 0.0, "0"),
    ] {
        let fields = json!({"contracts": 1_000_000, "model": model, "probability": probability, "confidence": 0.99});
        assert_gives(
            case("safe premium: 400 contracts, poisson", fields),
            json!({"claims": claims}),
        );
    }
}

#[test]
fn a_currency_factor_comes_from_a_series_too() {
    let request = json!({"method": "currency-factor", "rates": [60, 60.5, 60.2, 61, 60.9], "confidence": 0.95});
    assert_gives(
        request,
        json!({"daily_mean": "0.225000", "daily_variance": "0.262500", "factor": "2.66354489"}),
    );
}

#[test]
fn the_last_age_of_a_table_is_not_dropped() {
    for age in 0..10 {
        let request = json!({"method": "life", "cover": "whole-life", "table": "tenths", "age": age, "interest": 0, "load": 0});
        assert_gives(request, json!({"gross_rate": "1.000000000000"}));
    }
    let request = json!({"method": "survival", "table": "rates", "age": 60, "years": 2});
    assert_gives(
        request,
        json!({"survives": "0.450000", "life_expectancy": "1.350000"}),
    );
}

#[test]
fn no_interest_and_a_free_loan_work() {
    // A tenth die in each year, owing 4, 3, 2 and 1 quarters of the loan.
    let request = json!({
        "method": "credit-life", "table": "tenths", "age": 0, "term_years": 4, "loan_rate": 0, "interest": 0, "load": 0,
    });
    assert_gives(request, json!({"gross_rate": "0.2500000000"}));
    let free_loan = case(
        "temporary disability: accident",
        json!({"loan_rate": 0, "loan_years": 5}),
    );
    assert_gives(free_loan, json!({"monthly_payment": "0.0166666667"}));
    // With no interest, refunds of all the premiums on death and half at retirement leave something
    // at no load.
    assert!(
        calc(&case(
            "railway crew, age 30",
            json!({"interest": 0, "load": 0})
        ))
        .is_ok()
    );
}

#[test]
fn deductibles_and_values_bound_an_indemnity() {
    for (fields, indemnity) in [
        (
            json!({"deductible": {"kind": "unconditional", "share_of_sum_insured": "5%"}}),
            "8800.00",
        ),
        (
            json!({"deductible": {"kind": "unconditional", "share_of_indemnity": "10%"}}),
            "8640.00",
        ),
        (
            json!({"deductible": {"kind": "unconditional", "amount": 10000}}),
            "0.00",
        ),
        (
            json!({"deductible": {"kind": "conditional", "amount": 10000}}),
            "9600.00",
        ),
        (json!({"loss": 30000}), "16000.00"),
        (
            json!({"loss": 30000, "sum_insured": 50000, "basis": "first-loss"}),
            "20000.00",
        ),
        (
            json!({"loss": 100, "sum_insured": 1, "value": 3, "currency": "JPY"}),
            "1",
        ),
    ] {
        assert_eq!(
            calc(&case("under-insurance 12000", fields.clone())).unwrap()["indemnity"],
            indemnity,
            "{fields}"
        );
    }
    let thirds = case(
        "double insurance",
        json!({"loss": 100, "sums_insured": [500000, 500000, 500000], "currency": "USD"}),
    );
    assert_eq!(
        calc(&thirds).unwrap()["shares"],
        json!(["33.34", "33.33", "33.33"])
    );
}

#[test]
fn reserves_start_at_nothing_and_match_the_closed_forms() {
    let basis = json!({
        "method": "reserve", "table": "russia-1989-male.csv", "age": 40, "term_years": 10, "interest": 0.04, "load": 0.1,
    });
    let deferred = json!({"cover": "deferred-annuity", "payments_per_year": 1, "payouts_per_year": 4, "payout_years": 15});
    // From the sums E, a, A and R at the attained age, worked separately.
    for (fields, years, reserve) in [
        (
            json!({"cover": "endowment", "payments_per_year": 1}),
            5,
            "0.444244690",
        ),
        (
            json!({"cover": "endowment", "payments_per_year": 1}),
            10,
            "1.000000000",
        ),
        (
            json!({"cover": "endowment", "payments_per_year": 4, "load": null, "loads": [0.5, 0.2]}),
            10,
            "1.000000000",
        ),
        (
            json!({"cover": "term", "payments_per_year": 12}),
            5,
            "0.008343373",
        ),
        (
            json!({"cover": "whole-life", "term_years": null}),
            5,
            "0.412486825",
        ),
        (
            json!({"cover": "pure-endowment-refund", "payments_per_year": 4}),
            5,
            "0.448489361",
        ),
        (
            json!({"cover": "immediate-annuity", "payouts_per_year": 12}),
            5,
            "54.654804485",
        ),
        (deferred.clone(), 5, "19.384390707"),
        (deferred, 12, "38.389744043"),
    ] {
        let request = with(basis.clone(), fields);
        assert_gives(
            with(request.clone(), json!({"duration_years": 0})),
            json!({"reserve": "0.000000000"}),
        );
        assert_gives(
            with(request, json!({"duration_years": years})),
            json!({"reserve": reserve}),
        );
    }
    let surrender = json!({
        "method": "surrender-value", "cover": "endowment", "payments_per_year": 1, "duration_years": 5,
        "sum_insured": 100_000, "standing_bonus": 500,
    });
    assert_gives(
        with(basis, surrender),
        json!({"surrender_value": "44924.47"}),
    );
}

#[test]
fn a_bonus_goes_by_its_option() {
    let bonus = |fields| with(json!({"method": "bonus", "bonus": 1000}), fields);
    assert_gives(
        bonus(json!({"option": "add-to-benefits", "interest": 0.04, "years_left": 2})),
        json!({"added_to_death_benefit": "1000.00", "added_to_survival_benefit": "1081.60"}),
    );
    assert_gives(
        bonus(json!({"option": "raise-annuity", "reserve": 40000})),
        json!({"annuity_factor": "1.025000"}),
    );
    assert_gives(
        bonus(json!({"option": "pay-with-next-payout"})),
        json!({"added_to_next_payout": "1000.00"}),
    );
    assert_gives(
        bonus(json!({"option": "reduce-premiums", "premiums": [400, 400, 400, 400]})),
        json!({"reductions": ["400.00", "400.00", "200.00"], "left_over": "0.00"}),
    );
}

#[test]
fn bad_input_is_refused_by_field_and_value() {
    let property = "property, spread unknown";
    let life = "life: term 2";
    for (name, fields, fault) in [
        (
            property,
            json!({"load": "100%"}),
            "load: 1 is not allowed; it must be at least 0 and below 1",
        ),
        (property, json!({"load": null}), "load: `load` is required"),
        (
            property,
            json!({"probability": 1.01}),
            "probability: 1.01 is not allowed; it must be from 0 to 1",
        ),
        (
            property,
            json!({"probability": "NaN"}),
            "probability: NaN is not allowed",
        ),
        (
            property,
            json!({"alpha": 1}),
            "confidence: give either confidence or alpha",
        ),
        (
            property,
            json!({"lode": 1}),
            "lode: method-1 has no such field",
        ),
        (
            "five-year trend",
            json!({"years": null, "loss_rates": [0.3, 0.15, 0.01]}),
            "loss_rates: the trend falls below zero",
        ),
        (
            life,
            json!({"table": "russia-1989-as-printed.csv"}),
            "male rises at age 50, from 82551 to 100000",
        ),
        (
            life,
            json!({"table": "russia-1989-as-printed.csv", "sex": "female"}),
            "rises at age 50",
        ),
        (
            life,
            json!({"table": "gap"}),
            "table: gap: age 2 is missing",
        ),
        (
            life,
            json!({"age": 101}),
            "age: age 101 is beyond the table, which has ages 0 to 100",
        ),
        (
            life,
            json!({"term_years": 62}),
            "term_years: 62 years from age 40 run beyond the table, which allows 61",
        ),
        (
            life,
            json!({"payments_per_year": 3}),
            "payments_per_year: 3 is not allowed",
        ),
        (
            life,
            json!({"payout_years": 3}),
            "payout_years: it does not apply",
        ),
        (
            "life: whole-life 1",
            json!({"payments_per_year": 1}),
            "bought with a single premium",
        ),
        (
            "life: deferred-annuity 2",
            json!({"load": 0.9}),
            "the premiums refunded on death are worth all",
        ),
        (
            "railway crew, age 30",
            json!({"survival_refund": 3}),
            "survival_refund: refunds of 3 at retirement",
        ),
        (
            "railway crew, age 30",
            json!({"retirement_age": 56}),
            "at most 55, where the disability table ends",
        ),
        (
            "under-insurance 12000",
            json!({"value": null}),
            "value: the proportional basis needs it",
        ),
    ] {
        let faults = refusal(calc(&case(name, fields)));
        assert!(faults.contains(fault), "{faults}");
    }
    assert_eq!(
        calc(&case(
            property,
            json!({"load": 1, "probability": -1, "contracts": 0})
        ))
        .unwrap_err()
        .len(),
        3
    );
}

#[test]
fn every_method_and_field_has_help() {
    for method in METHODS {
        assert!(!method.about().is_empty(), "{}", method.name);
        assert!(
            method.fields().iter().all(|field| !field.about.is_empty()),
            "{}",
            method.name
        );
    }
}

fn numbers(value: &mut Value) -> Vec<&mut Value> {
    match value {
        Value::Number(_) => vec![value],
        Value::Array(items) => items.iter_mut().flat_map(numbers).collect(),
        Value::Object(fields) => fields.values_mut().flat_map(numbers).collect(),
        _ => Vec::new(),
    }
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(8))]

    #[test]
    fn no_input_gives_a_result_that_cannot_be_charged(edits in prop::collection::vec(any::<(usize, usize)>(), 1..4)) {
        let extremes = json!([0, 1, -1, 0.5, 0.999_999_999_999, 1e-300, 1e-25, 1e15, 1e28, 100, u32::MAX]);
        let extremes = extremes.as_array().unwrap();
        for mut case in cases() {
            let mut numbers = numbers(&mut case["input"]);
            for (place, extreme) in &edits {
                let place = place % numbers.len();
                *numbers[place] = extremes[extreme % extremes.len()].clone();
            }
            let Ok(result) = calc(&case["input"]) else { continue };
            for field in case["expect"].as_object().unwrap().keys() {
                let text = result[field].to_string();
                prop_assert!(!text.contains(['-', 'N', 'i']), "{} gives {field} {text}", case["input"]);
            }
        }
    }
}
