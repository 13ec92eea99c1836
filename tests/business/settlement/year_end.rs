//! The reports for the year's end, against a year worked out by hand.

use serde_json::{Value, json};

use super::papers::each;
use super::{claim, policy, quota_share};
use crate::harness::{TestBook, with};

/// North Re has half of a premium of 7,300 for the year from 1 July 2025, and half of two claims.
fn book() -> TestBook {
    let mut book = TestBook::new();
    let terms = json!({"premium_deposit": {"rate": "0.2"}, "profit_commission": {"rate": "0.1"}});
    book.accept("treaty.publish", quota_share(terms));
    book.accept(
        "party.publish",
        json!({"party": "north re", "rating": "A+"}),
    );
    let year = with(
        policy("P", "2025-07-01", "7300"),
        json!({"to": "2026-06-30"}),
    );
    book.on("2025-07-01").accept("policy.import", year);
    let restate = |book: &mut TestBook, claim: Value, day: &str| {
        book.on(day)
            .accept("claim.import", with(claim, json!({"booked": day})));
    };
    restate(
        &mut book,
        claim("K", "P", "2025-08-01", "6000", "2000"),
        "2025-08-10",
    );
    book.on("2025-10-05").close_to("2025-09-30");
    let payment = |amount, reference| json!({"statement": "1", "currency": "USD", "amount": amount, "reference": reference});
    book.accept("statement.pay", payment("175", "October"));
    book.on("2026-01-05").close_to("2025-12-31");
    book.accept("statement.pay", payment("1000", "January"));
    restate(
        &mut book,
        claim("K", "P", "2025-08-01", "9000", "0"),
        "2026-02-10",
    );
    restate(
        &mut book,
        claim("L", "P", "2026-02-01", "0", "400"),
        "2026-02-11",
    );
    book
}

#[test]
fn recoverables_are_as_they_stood_whatever_was_paid_later() {
    let book = book();
    let at = |date: &str| {
        let answer = book.query("recoverables", json!({"as_at": date}));
        let figures =
            "rating billed overdue payable unbilled outstanding unearned deposits_held net";
        each(&answer["reinsurers"], figures)
    };
    // The statement is 3,650 − 1,095 − 3,000 − 730 = −1,175, and 181 days at 10 are unearned.
    assert_eq!(
        at("2025-12-31"),
        ["A+ 1000.00 1000.00 0.00 0.00 1000.00 1810.00 730.00 3080.00"]
    );
    assert_eq!(
        at("2026-02-28"),
        ["A+ 0.00 0.00 0.00 1500.00 200.00 1220.00 730.00 2190.00"]
    );
    let refusal = book.try_query("recoverables", json!({"as_at": "2025-12-30"}));
    assert_eq!(refusal.unwrap_err().field, "as_at");
}

#[test]
fn a_late_payment_or_reversal_leaves_the_recoverables_of_a_closed_day() {
    let mut book = book();
    let at = |book: &TestBook, date: &str| {
        let answer = book.query("recoverables", json!({"as_at": date}));
        each(&answer["reinsurers"], "billed overdue payable")
    };
    // The statement of 1,175 had a payment of 175 before the year was closed, and 1,000 after.
    let late = json!({"statement": "1", "currency": "USD", "amount": "300", "date": "2025-12-20"});
    for reference in ["January", "October"] {
        let reversal = json!({"statement": "1", "reference": reference, "reason": "keyed wrong"});
        book.accept("settlement.reverse", reversal);
    }
    book.accept("statement.pay", late);
    assert_eq!(at(&book, "2025-12-31"), ["1000.00 1000.00 0.00"]);
    assert_eq!(at(&book, "2026-01-31"), ["875.00 875.00 0.00"]);
    book.accept(
        "period.reopen",
        json!({"reason": "to date them in the year"}),
    );
    assert_eq!(at(&book, "2025-12-31"), ["875.00 875.00 0.00"]);
}

#[test]
fn a_year_that_a_claim_was_keyed_to_by_mistake_has_no_row() {
    let mut book = TestBook::new();
    book.on("2026-03-01")
        .accept("policy.import", policy("P", "2025-01-01", "100"));
    book.accept("claim.import", claim("K", "P", "2024-02-01", "60", "0"));
    let correction = json!({"claim": "K", "loss_date": "2025-02-01", "reason": "wrong year"});
    book.accept("claim.correct", correction);
    let answer = book.query("triangles", json!({}));
    assert_eq!(
        each(&answer["years"], "accident_year development/0/gross/paid"),
        ["2025 60.00"]
    );
}

#[test]
fn the_technical_result_is_on_earned_premium() {
    let answer = book().query("technical-result", json!({"as_at": "2025-12-31"}));
    // 1,840 − 1,095 − 3,000 − 1,000, and 4,000 / 1,840.
    assert_eq!(
        each(
            &answer["treaties"],
            "treaty underwriting_year earned result loss_ratio"
        ),
        ["QS 2025 1840.00 -3255.00 2.1739"]
    );
}

#[test]
fn triangles_develop_by_accident_year() {
    let book = book();
    let figures = "gross/paid gross/incurred ceded/paid ceded/incurred net/incurred";
    let years = &book.query("triangles", json!({}))["years"];
    assert_eq!(each(years, "accident_year"), ["2025", "2026"]);
    assert_eq!(
        each(&years[0]["development"], figures),
        [
            "6000.00 8000.00 3000.00 4000.00 4000.00",
            "9000.00 9000.00 4500.00 4500.00 4500.00"
        ]
    );
    assert_eq!(
        each(&years[1]["development"], figures),
        ["0.00 400.00 0.00 200.00 200.00"]
    );
    let earlier = book.query("triangles", json!({"as_at": "2025-12-31"}));
    assert_eq!(
        each(&earlier["years"], "development/0/gross/paid development/1"),
        ["6000.00 -"]
    );
}
