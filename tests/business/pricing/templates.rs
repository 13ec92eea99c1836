//! The templates that sell the remaining methods.

use cedent_pricing::filing::Selection;
use serde_json::{Value, json};

use super::{assert_near, calculated, changed, price, product, quote, refusal, terms, texts};
use crate::harness::{TestBook, with};

const WORKSHOP: [(&str, i64); 4] = [
    ("building", 1_000_000),
    ("tools", 100_000),
    ("stock", 8_000_000),
    ("accident", 300_000),
];

fn man() -> Value {
    json!({"age": 40, "sex": "male"})
}

#[test]
fn the_workshop_is_quoted_at_the_published_figures() {
    // Published: gross rates of 2.28% and 1.71%; net premiums of 48,000, and 2,000 on 100,000. The
    // load is 25%.
    let price = price(&terms("workshop", 1, &WORKSHOP, json!({})));
    assert_eq!(
        texts(price.covers.iter().map(|cover| cover.base_rate)),
        ["0.022803", "0.017102", "0.008000", "0.026667"]
    );
    assert_eq!(price.covers[2].premium, 64_000.into());
}

#[test]
fn a_risk_premium_depends_on_the_sum() {
    let stock = |sum| terms("workshop", 1, &[("stock", sum)], json!({}));
    // 0.01 × (2,000,000 − 2,000,000² / 20,000,000) / 0.75.
    assert_eq!(price(&stock(2_000_000)).premium, 24_000.into());
    assert!(refusal(quote(&stock(10_000_001), json!({}))).contains("sold only up to 10000000"));
    let mut falling = terms("workshop", 2, &[("stock", 2_000_000)], json!({}));
    falling.covers[0].later_sums.push(1000.into());
    assert!(refusal(quote(&falling, json!({}))).contains("holds for one sum insured"));

    let filing = product("workshop")
        .filing(&Selection {
            covers: vec!["stock".into()],
            ..Default::default()
        })
        .unwrap();
    let row = filing
        .iter()
        .find(|row| row.note.as_deref() == Some("on a sum insured of 2000000"))
        .unwrap();
    assert_eq!(row.gross.to_string(), "0.012000");
}

#[test]
fn faulty_statistics_are_refused_under_their_own_cover() {
    for (place, method, field, value, fault) in [
        (1, "method-1-portfolio", "probability", 2.0, "from 0 to 1"),
        (2, "risk-premium", "probability", 2.0, "from 0 to 1"),
        (
            3,
            "safe-premium",
            "probability",
            0.00001,
            "below the expected claims",
        ),
    ] {
        let mut covers = json!(product("workshop").current_definition().covers);
        covers[place]["tariff"][method][field] = value.into();
        let found = refusal(changed("workshop", json!({"covers": covers})));
        assert!(
            found.starts_with(&format!("covers[{place}].tariff.{method}.")),
            "{found}"
        );
        assert!(
            found.contains(fault) && found.lines().count() == 1,
            "{found}"
        );
    }
}

#[test]
fn savings_grow_to_the_sum_and_a_death_pays_nothing() {
    // Worked separately: a gross rate of 0.07698003, and reserves of 125,001.62 and 146,546.52
    // around the sixth payment.
    let terms = terms("savings", 10, &[("savings", 300_000)], man());
    let price = price(&terms);
    assert_eq!(
        texts(price.schedule.iter().map(|payment| payment.amount)),
        ["23094.00"; 10]
    );
    let cover = product("savings")
        .life_cover(&terms, &price, "savings")
        .unwrap();
    let date = "2030-01-01".parse().unwrap();
    assert_eq!(cover.surrender_value(date).to_string(), "146546.52");
    assert!(cover.death_benefit(date).is_zero());
    assert_eq!(cover.maturity().unwrap().amount, 300_000.into());

    let request = json!({
        "method": "reserve", "cover": "savings-endowment", "table": "russia-1989-male.csv", "age": 40, "term_years": 10,
        "interest": 0.05, "sum_insured": 300_000, "duration_years": 5,
    });
    assert_near(
        calculated(request.clone(), "reserve").unwrap(),
        125_001.622_380_5,
    );
    for accrual in ["simple", "compound"] {
        let at_the_end = with(
            request.clone(),
            json!({"duration_years": 10, "accrual": accrual}),
        );
        assert_near(calculated(at_the_end, "reserve").unwrap(), 300_000.0);
    }
    let monthly = json!({"payment_plans": [{"plan": "monthly", "payments_per_year": 12}]});
    assert!(refusal(changed("savings", monthly)).contains("none of the payment plans"));
}

#[test]
fn each_is_bound_and_runs_to_its_end() {
    for (terms, premium, paid) in [
        // 22,803.00 + 1,710.20 + 64,000.00 + 8,000.10.
        (
            terms("workshop", 1, &WORKSHOP, json!({})),
            "96513.30",
            "0.00",
        ),
        (
            terms("savings", 10, &[("savings", 300_000)], man()),
            "230940.00",
            "300000.00",
        ),
    ] {
        let mut book = TestBook::new();
        book.accept(
            "product.publish",
            json!(product(&terms.product).current_definition()),
        );
        book.accept("quote.request", with(json!(terms), json!({"quote": "Q"})));
        book.accept("quote.bind", json!({"quote": "Q", "policy": "P"}));
        book.on("2035-01-02");
        assert_eq!(book.figure("gross", "", "premium"), premium);
        assert_eq!(book.figure("gross", "", "paid"), paid);
        book.assert_books_agree();
    }
}
