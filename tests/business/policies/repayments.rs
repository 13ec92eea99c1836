//! Early repayment of a part of a loan.

use serde_json::{Value, json};

use super::benefits::loan;
use super::set_off::endowment;
use super::{covers, each, import};
use crate::harness::{TestBook, with};

fn repay(amount: i64, effective: &str) -> Value {
    json!({"policy": "P", "repaid": amount, "effective": effective})
}

#[test]
fn a_single_premium_comes_back_for_the_part_repaid_and_the_days_left() {
    let mut book = TestBook::new();
    // The filed example: 11,380.00 for 1,000,000 over five years at 14%. The second year's sum is
    // 848,716.45.
    let filed = with(
        loan(&[], json!({"loan_rate": null})),
        json!({"covers": covers("death", 1_000_000)}),
    );
    book.write_policy("P", filed);
    // A quarter of the sum, for 1,645 of 1,826 days.
    let endorsed = book
        .on("2025-07-01")
        .answer("policy.endorse", repay(250_000, "2025-07-01"));
    assert_eq!(endorsed["premium_change"], "-2562.99");
    let policy = book.policy_now("P");
    assert_eq!(policy["sum_insured"], "750000.00");
    assert_eq!(
        each(&policy["schedule"], "amount"),
        ["11380.00", "-2562.99"]
    );
    let death = json!({"claim": "K", "policy": "P", "loss_date": "2026-02-01"});
    assert_eq!(
        book.on("2026-02-01").answer("claim.report", death)["indemnity"],
        "636537.34"
    );
    book.assert_books_agree();
}

#[test]
fn later_years_and_the_daily_benefit_fall_in_proportion() {
    let ill = "temporary_disability_illness";
    let mut book = TestBook::new();
    book.write_policy(
        "P",
        loan(&["death", ill], json!({"payment_plan": "yearly"})),
    );
    // Half of the second year's 1,440,000, and then a third of the third year's 540,000.
    book.on("2027-06-01")
        .accept("policy.endorse", repay(720_000, "2026-01-01"));
    book.accept("policy.endorse", repay(180_000, "2027-03-01"));
    let sum_on = |date| {
        book.query("policy", json!({"policy": "P", "as_of": date}))["covers"][0]["sum_insured"]
            .clone()
    };
    let sums = [
        "2025-12-31",
        "2026-01-01",
        "2027-02-28",
        "2027-03-01",
        "2029-01-01",
    ]
    .map(sum_on);
    assert_eq!(
        sums,
        [
            "1800000.00",
            "720000.00",
            "540000.00",
            "360000.00",
            "120000.00"
        ]
    );
    let off = json!({"claim": "K", "policy": "P", "cover": ill, "loss_date": "2027-04-01", "loss": {"days": 30}});
    assert_eq!(book.answer("claim.report", off)["indemnity"], "10000.00");
}

#[test]
fn a_credit_default_cover_falls_with_the_open_principal() {
    let mut book = TestBook::with_credit_default();
    // Half of the 500,000 that is open, so half of the 540,000 insured.
    book.on("2025-08-01")
        .accept("policy.endorse", repay(250_000, "2025-07-01"));
    let default = json!({"claim": "K", "policy": "P", "loss_date": "2025-08-01", "loss": {"actual_income": 0}});
    assert_eq!(
        book.answer("claim.report", default)["indemnity"],
        "270000.00"
    );
}

#[test]
fn only_a_part_of_a_loan_is_repaid() {
    let mut book = TestBook::new();
    book.write_policy("P", loan(&["death"], json!({})));
    book.write_policy("saving", endowment("yearly"));
    book.write_policy("machine", json!({}));
    book.accept("policy.import", import("imported", json!({})));
    for (change, says) in [
        (json!({"repaid": 1_800_000}), "loan_repaid"),
        (json!({"repaid": 0}), "above 0"),
        (json!({"repaid": "0.001"}), "minor units"),
        (json!({"covers": covers("death", 5)}), "does not go with"),
        (json!({"policy": "saving"}), "does not insure a loan"),
        (json!({"policy": "machine"}), "does not insure a loan"),
        (json!({"policy": "imported"}), "`sum_insured`"),
    ] {
        book.refuses(
            "policy.endorse",
            with(repay(1000, "2025-03-01"), change),
            "repaid",
            says,
        );
    }
}
