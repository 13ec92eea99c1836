//! Reserves and surrender values under a policy's factors. The figures were worked separately.

use cedent_pricing::{Product, Terms};
use serde_json::{Value, json};

use super::{assert_near, calculated, changed, product, refusal, terms};
use crate::harness::with;

/// The reserve on the tariff's basis, the policy's reserve and the surrender value of the only
/// cover.
fn values(product: &Product, terms: &Terms, health: &str, date: &str) -> [String; 3] {
    let factors = serde_json::from_value(json!({"health": health})).unwrap();
    let price = product.rate_and_price(terms, &factors).unwrap();
    let cover = product
        .life_cover(terms, &price, &terms.covers[0].cover)
        .unwrap();
    let date = date.parse().unwrap();
    [
        cover.reserve(date),
        cover.policy_reserve(date),
        cover.surrender_value(date),
    ]
    .map(|value| value.to_string())
}

fn occupational(fields: Value) -> Value {
    let usual = json!({
        "method": "reserve", "cover": "occupational-life", "table": "russia-1987-male.csv", "age": 30,
        "disability_table": "locomotive-crew-disability.csv", "retirement_age": 55, "interest": 0.04, "load": 0.15,
        "payments_per_year": 12, "sum_insured": 300_000, "duration_years": 10,
    });
    with(usual, fields)
}

#[test]
fn calc_gives_the_reserve_of_occupational_cover() {
    let reserve = |fields| calculated(occupational(fields), "reserve");
    assert_near(reserve(json!({})).unwrap(), 39_593.836_250_7);
    assert_near(
        reserve(json!({"duration_years": 25})).unwrap(),
        75_715.593_732_3,
    );
    assert_near(
        reserve(json!({"payments_per_year": 1})).unwrap(),
        38_802.423_757_7,
    );
    let surrender =
        occupational(json!({"method": "surrender-value", "factor": 0.1, "standing_bonus": 100}));
    assert_near(
        calculated(surrender, "surrender_value").unwrap(),
        4_059.383_625_07,
    );
    assert!(refusal(reserve(json!({"duration_years": 26}))).contains("at most 25"));
    assert!(refusal(reserve(json!({"term_years": 25}))).contains("term_years: it does not apply"));
}

#[test]
fn the_factors_scale_the_reserve_of_occupational_cover() {
    let terms = terms(
        "railway-life",
        25,
        &[("combined", 300_000)],
        json!({"age": 30}),
    );
    let railway = product("railway-life");
    assert_eq!(values(railway, &terms, "1", "2035-01-01"), ["39593.84"; 3]);
    assert_eq!(
        values(railway, &terms, "0.1", "2035-01-01"),
        ["39593.84", "3959.38", "3959.38"]
    );

    // A yearly premium has just been paid, and its net part is 300,000 × 0.01953469 × 0.85 =
    // 4,981.35.
    let yearly = changed(
        "railway-life",
        json!({"payment_plans": [{"plan": "yearly", "payments_per_year": 1}]}),
    );
    assert_eq!(
        values(&yearly.unwrap(), &terms, "1", "2035-01-01"),
        ["38802.42", "43783.77", "43783.77"]
    );
}

#[test]
fn a_cover_that_saves_keeps_its_reserve_and_is_never_surrendered_for_more() {
    let product = changed(
        "life-annuity",
        json!({"factors": {"health": {"name": "Health", "min": 0.5, "max": 2}}}),
    );
    let product = product.unwrap();
    let man = json!({"age": 40, "sex": "male", "payments_per_year": 1});
    let on_100_000 = |cover, health| {
        values(
            &product,
            &terms("life-annuity", 10, &[(cover, 100_000)], man.clone()),
            health,
            "2030-01-01",
        )
    };
    assert_eq!(on_100_000("endowment", "2"), ["52827.85"; 3]);
    assert_eq!(
        on_100_000("endowment", "0.8"),
        ["52827.85", "52827.85", "42262.28"]
    );
    assert_eq!(on_100_000("term", "2"), ["1672.80", "3345.60", "3345.60"]);
}
