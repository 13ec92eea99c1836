//! Credit life for any number of months. The rates were worked separately, from the formula in the
//! manual.

use cedent_contract::Edition;
use cedent_pricing::Terms;
use serde_json::json;

use super::{assert_near, calculated, price, product, quote, refusal, terms, texts};
use crate::harness::{TestBook, with};

fn loan(to: &str, covers: &[&str], payments: u32) -> Terms {
    let covers: Vec<_> = covers.iter().map(|cover| (*cover, 1_000_000)).collect();
    let man = json!({"age": 40, "sex": "male", "payments_per_year": payments});
    Terms {
        to: to.parse().unwrap(),
        ..terms("credit-life", 1, &covers, man)
    }
}

#[test]
fn the_last_year_counts_for_the_part_that_is_covered() {
    let usual = json!({
        "method": "credit-life", "table": "borrowers-2014-male.csv", "age": 40, "interest": 0.05, "loan_rate": 0.14,
        "load": 0.49,
    });
    for (months, payments, rate) in [
        (18, 0, 0.004000156148486),
        (18, 12, 0.0002912943798672),
        (19, 4, 0.0008300139558943),
        (6, 0, 0.001713840802297),
        (6, 12, 0.0002886573154092),
    ] {
        let request = with(
            usual.clone(),
            json!({"term_months": months, "payments_per_year": payments}),
        );
        assert_near(calculated(request, "gross_rate").unwrap(), rate);
    }
    let rate = |term| calculated(with(usual.clone(), term), "gross_rate");
    assert_eq!(
        rate(json!({"term_months": 60})),
        rate(json!({"term_years": 5}))
    );
    assert!(refusal(rate(json!({"term_months": 60, "term_years": 5}))).contains("either"));
    assert!(refusal(rate(json!({"term_months": 0}))).contains("term_months: 0"));
}

#[test]
fn only_the_payments_within_the_term_fall_due() {
    let single = price(&loan("2026-06-30", &["death"], 0));
    assert_eq!(
        texts(single.years.iter().map(|year| year.sum_insured)),
        ["1000000.00", "355393.96"]
    );
    assert_eq!(
        texts(single.years.iter().map(|year| year.premium)),
        ["4000.00", "0.00"]
    );

    // 0.083% of 1,000,000, and then of 392,757.07.
    let quarterly = price(&loan("2026-07-31", &["death"], 4));
    let payments: Vec<String> = quarterly
        .schedule
        .iter()
        .map(|payment| format!("{} {}", payment.due, payment.amount))
        .collect();
    assert_eq!(
        payments[3..],
        [
            "2025-10-01 830.00",
            "2026-01-01 325.99",
            "2026-04-01 325.99",
            "2026-07-01 325.99"
        ]
    );

    let short = price(&loan("2025-06-30", &["death"], 12));
    assert_eq!(
        texts(short.schedule.iter().map(|payment| payment.amount)),
        ["290.00"; 6]
    );
    assert_eq!(short.factors, []);
}

#[test]
fn a_cover_with_a_yearly_rate_pays_pro_rata_beside_it() {
    let covers = ["death", "disability_illness_group_2"];
    let whole_year = price(&loan("2025-12-31", &covers, 0)).covers[1].premium;
    let half_year = price(&loan("2025-06-30", &covers, 0));
    assert_eq!(half_year.covers[0].premium, 1710.into());
    assert_eq!(
        half_year.covers[1].premium,
        half_year
            .currency
            .pro_rata(whole_year, 181.into(), 365.into())
    );
}

#[test]
fn other_terms_are_refused_with_the_dates_that_would_do() {
    let found = refusal(quote(&loan("2026-06-20", &["death"], 0), json!({})));
    assert!(
        found.contains("a whole month of cover, such as 2026-05-31, 2026-06-30"),
        "{found}"
    );
    let term_cover = terms(
        "life-annuity",
        1,
        &[("term", 1000)],
        json!({"age": 40, "sex": "male"}),
    );
    let term_cover = Terms {
        to: "2026-06-30".parse().unwrap(),
        ..term_cover
    };
    assert!(refusal(quote(&term_cover, json!({}))).contains("a whole policy year"));
    assert_eq!(
        refusal(
            product("credit-life").rate_quote(&loan("2026-06-30", &["death"], 0), Edition::First)
        ),
        "to: 2026-06-30 is not allowed; it must be the last day of a whole policy year, such as 2025-12-31, 2026-12-31"
    );
}

#[test]
fn a_loan_of_nineteen_months_is_bound_and_booked() {
    let mut book = TestBook::new();
    book.accept(
        "quote.request",
        with(
            json!(loan("2026-07-31", &["death"], 4)),
            json!({"quote": "Q"}),
        ),
    );
    book.accept("quote.bind", json!({"quote": "Q", "policy": "P"}));
    // 4 × 830.00 + 3 × 325.99.
    assert_eq!(
        book.on("2026-08-01").figure("gross", "", "premium"),
        "4297.97"
    );
    book.assert_books_agree();
}
