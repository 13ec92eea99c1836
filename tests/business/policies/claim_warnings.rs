//! What a total loss or a whole benefit means for the rest of its policy.

use serde_json::{Value, json};

use super::benefits::{loan, report};
use super::covers;
use super::internal_events::warning;
use crate::harness::TestBook;

#[test]
fn a_corrected_total_loss_warns_of_what_it_now_ends_and_no_longer_supports() {
    let mut book = TestBook::new();
    let both = json!([
        {"cover": "theft", "sum_insured": 3_000_000}, {"cover": "gap", "sum_insured": 600_000},
    ]);
    book.write_policy("P", json!({"covers": both}));
    let higher = json!({"policy": "P", "covers": covers("theft", 4_000_000)});
    book.on("2025-03-01").accept("policy.endorse", higher);
    book.on("2025-06-01");
    let stolen = report("K", "theft", "2025-04-01", json!({"total": true}));
    assert!(book.answer("claim.report", stolen)["warnings"].is_null());
    let gap = report("G", "gap", "2025-04-01", json!({"amount": 100_000}));
    book.accept("claim.report", gap);

    let mut moved_to = |date: &str| {
        let correction = json!({"claim": "K", "loss_date": date, "reason": "keyed wrongly"});
        book.answer("claim.correct", correction)
    };
    assert!(moved_to("2025-03-15")["warnings"].is_null());
    assert!(warning(&moved_to("2025-02-01")).contains("endorsed from 2025-03-01"));
    assert!(warning(&moved_to("2025-05-01")).contains("`G` rested on"));
}

#[test]
fn a_total_loss_warns_of_a_renewal_that_insures_the_thing() {
    let mut book = TestBook::new();
    book.write_policy("P", json!({}));
    book.on("2025-12-01")
        .accept("policy.renew", json!({"policy": "P", "renewal": "R"}));
    let stolen = report("K", "theft", "2025-12-01", json!({"total": true}));
    assert!(warning(&book.answer("claim.report", stolen)).contains("renewal `R`"));
}

/// Policy `P` pays 100,000 on an accident in 2025 or 2026, at a plain rate.
fn book_of_accident_cover(claims: Value) -> TestBook {
    let mut book = TestBook::new();
    let cover = json!({"cover": "accident", "name": "Accident", "tariff": {"rate": "1%"}, "claims": claims});
    let product = json!({
        "product": "person", "name": "Person", "line": "accident", "currency": "RUB",
        "covers": [cover],
    });
    book.accept("product.publish", product);
    let terms =
        json!({"product": "person", "covers": covers("accident", 100_000), "to": "2026-12-31"});
    book.write_policy("P", terms);
    book.on("2026-06-01");
    book
}

#[test]
fn a_disability_cover_pays_its_sum_once_whatever_its_tariff() {
    let mut book =
        book_of_accident_cover(json!({"basis": "fixed-benefit", "events": ["disability"]}));
    let part = report("A", "accident", "2025-02-01", json!({"amount": 30_000}));
    assert!(book.answer("claim.report", part)["warnings"].is_null());
    let whole = |claim| report(claim, "accident", "2026-02-01", json!({}));
    let rest = book.answer("claim.report", whole("B"));
    assert_eq!(rest["indemnity"], "70000.00");
    assert!(warning(&rest).contains("stays in force"), "{rest}");
    assert_eq!(book.answer("claim.report", whole("C"))["indemnity"], "0.00");
}

#[test]
fn another_fixed_benefit_warns_when_it_pays_its_sum_again() {
    let mut book = book_of_accident_cover(json!({"basis": "fixed-benefit"}));
    let whole = |claim| report(claim, "accident", "2025-02-01", json!({}));
    assert!(book.answer("claim.report", whole("A"))["warnings"].is_null());
    let again = book.answer("claim.report", whole("B"));
    assert!(warning(&again).contains("come to 200000.00"), "{again}");
}

#[test]
fn days_off_after_a_disability_has_paid_the_loan_draw_a_warning() {
    let disabled = "disability_illness_group_1";
    let ill = "temporary_disability_illness";
    let mut book = TestBook::new();
    book.write_policy("P", loan(&[disabled, ill], json!({})));
    book.on("2025-12-01");
    let paid_off = book.answer(
        "claim.report",
        report("A", disabled, "2025-06-01", json!({})),
    );
    assert_eq!(paid_off["indemnity"], "1800000.00");
    assert!(warning(&paid_off).contains("`loan_repaid`"), "{paid_off}");
    let days_off = |claim, date| report(claim, ill, date, json!({"days": 10}));
    assert!(book.answer("claim.report", days_off("B", "2025-05-01"))["warnings"].is_null());
    let later = book.answer("claim.report", days_off("C", "2025-07-01"));
    assert!(warning(&later).contains("claim `A` used up"), "{later}");
}
