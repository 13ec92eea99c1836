//! What covers on a person or a loan pay.

use cedent_assembly::book::BookFiles;
use serde_json::{Value, json};

use super::internal_events::warning;
use super::{covers, request};
use crate::books::amount;
use crate::harness::{TestBook, with};

/// An interest-free loan of 1,800,000 over five years to a man of 40. It falls by 360,000 a year,
/// and a day off work pays 1,000.
pub fn loan(names: &[&str], attributes: Value) -> Value {
    let covers: Vec<_> = names
        .iter()
        .map(|cover| json!({"cover": cover, "sum_insured": 1_800_000}))
        .collect();
    let attributes = with(
        json!({"age": 40, "sex": "male", "loan_rate": 0}),
        attributes,
    );
    json!({"product": "credit-life", "covers": covers, "to": "2029-12-31", "attributes": attributes})
}

pub fn report(claim: &str, cover: &str, date: &str, loss: Value) -> Value {
    json!({"claim": claim, "policy": "P", "cover": cover, "loss_date": date, "loss": loss})
}

impl TestBook {
    #[track_caller]
    fn indemnity(&mut self, claim: &str, cover: &str, date: &str, loss: Value) -> Value {
        self.answer("claim.report", report(claim, cover, date, loss))["indemnity"].clone()
    }

    /// Policy `P` on 1,000,000 at 20%, repaid quarterly. 90% of 1,200,000 is insured at first.
    pub(super) fn with_credit_default() -> Self {
        let mut book = Self::new();
        book.accept(
            "product.publish",
            json!(
                BookFiles::Starter
                    .product("templates/credit-default.toml")
                    .unwrap()
            ),
        );
        let attributes = json!({"loan_rate": 0.2, "repayments": 4});
        let covers = covers("default", 1_000_000);
        book.write_policy(
            "P",
            json!({"product": "credit-default", "covers": covers, "attributes": attributes}),
        );
        book
    }
}

#[test]
fn a_cover_pays_only_for_its_events() {
    let mut book = TestBook::new();
    book.write_policy(
        "P",
        loan(&["death", "disability_illness_group_1"], json!({})),
    );
    let event = |cover, event| report("K", cover, "2025-01-01", json!({"event": event}));
    book.refuses(
        "claim.report",
        event("death", "disability"),
        "loss.event",
        "only for death",
    );
    book.refuses(
        "claim.report",
        event("disability_illness_group_1", "death"),
        "loss.event",
        "only for disability",
    );
    assert_eq!(
        book.answer("claim.report", event("death", "death"))["indemnity"],
        "1800000.00"
    );
}

#[test]
fn a_loan_is_paid_once_in_all_its_years_and_covers() {
    let first = "disability_illness_group_1";
    let second = "disability_illness_group_2";
    let ill = ILL;
    let mut book = TestBook::new();
    book.write_policy(
        "P",
        loan(
            &["death", first, second, ill],
            json!({"benefit_share": "0.5"}),
        ),
    );
    book.on("2026-06-01");
    assert_eq!(
        book.indemnity("ill", ill, "2025-02-01", json!({"days": 30})),
        "30000.00"
    );
    assert_eq!(
        book.indemnity("A", second, "2025-03-01", json!({})),
        "900000.00"
    );
    // The second year's sum is 1,440,000, and the days off take none of it.
    assert_eq!(
        book.indemnity("B", first, "2026-03-01", json!({})),
        "540000.00"
    );
    assert_eq!(
        book.indemnity("C", "death", "2026-05-01", json!({})),
        "0.00"
    );
    book.accept(
        "claim.decline",
        json!({"claim": "B", "reason": "not of that group"}),
    );
    assert_eq!(
        book.answer("claim.revalue", json!({"claim": "C"}))["indemnity"],
        "540000.00"
    );
}

#[test]
fn a_death_pays_the_debt_up_to_the_sum_and_ends_the_policy() {
    let mut book = TestBook::new();
    book.write_policy("P", loan(&["death"], json!({})));
    assert_eq!(
        book.on("2025-09-02")
            .indemnity("K", "death", "2025-09-01", json!({"amount": 912_000})),
        "912000.00"
    );
    assert_eq!(book.policy_now("P")["status"], "terminated");
    let more = json!({"claim": "K", "loss": {"amount": 2_000_000}});
    assert_eq!(
        book.answer("claim.revalue", more)["indemnity"],
        "1800000.00"
    );
}

#[test]
fn a_members_claim_states_an_amount_and_leaves_the_group_insured() {
    let disabled = "disability_illness_group_2";
    let mut book = TestBook::new();
    book.write_policy(
        "P",
        loan(
            &["death", disabled, ILL],
            json!({"group_size": 20, "benefit_share": "0.5"}),
        ),
    );
    book.on("2025-06-01").refuses(
        "claim.report",
        report("A", "death", "2025-02-01", json!({})),
        "loss.amount",
        "group",
    );
    assert_eq!(
        book.indemnity("A", "death", "2025-02-01", json!({"amount": 90_000})),
        "90000.00"
    );
    assert_eq!(
        book.indemnity("B", "death", "2025-03-01", json!({"amount": 60_000})),
        "60000.00"
    );
    assert_eq!(
        book.indemnity("half", disabled, "2025-03-01", json!({"amount": 60_000})),
        "30000.00"
    );
    assert_eq!(book.policy_now("P")["status"], "in_force");

    // Two members are off on the same days. Each pays 1,500 a month on a loan of 90,000.
    book.refuses(
        "claim.report",
        report("C", ILL, "2025-04-01", json!({"days": 30})),
        "loss.amount",
        "group",
    );
    for claim in ["C", "D"] {
        assert_eq!(
            book.indemnity(
                claim,
                ILL,
                "2025-04-01",
                json!({"days": 30, "amount": 90_000})
            ),
            "1500.00"
        );
    }
}

#[test]
fn a_surrender_follows_the_factors() {
    let mut book = TestBook::new();
    let covers = covers("combined", 300_000);
    let worker = json!({"product": "railway-life", "covers": covers, "to": "2049-12-31", "attributes": {"age": 30}});
    book.write_policy("P", with(worker, json!({"factors": {"health": "0.1"}})));
    // Two days on, half of the 300 premiums of 50.40 would come back.
    let value = book
        .on("2049-12-30")
        .answer("policy.surrender", json!({"policy": "P"}))["surrender_value"]
        .clone();
    assert!((amount(&value) - 7560.into()).abs() < 38.into(), "{value}");
}

const ILL: &str = "temporary_disability_illness";

#[test]
fn no_day_off_is_paid_twice() {
    let hurt = "temporary_disability_accident";
    let mut book = TestBook::new();
    book.write_policy("P", loan(&[ILL, hurt], json!({})));
    book.on("2025-06-01");
    assert_eq!(
        book.indemnity("A", ILL, "2025-03-01", json!({"days": 10})),
        "10000.00"
    );
    assert_eq!(
        book.indemnity(
            "B",
            hurt,
            "2025-03-04",
            json!({"from": "2025-03-06", "to": "2025-03-15"})
        ),
        "5000.00"
    );
    assert_eq!(
        book.indemnity("C", ILL, "2025-02-27", json!({"to": "2025-03-16"})),
        "3000.00"
    );
    assert_eq!(
        book.answer("claim.revalue", json!({"claim": "A"}))["indemnity"],
        "10000.00"
    );
    book.accept(
        "claim.decline",
        json!({"claim": "A", "reason": "no certificate"}),
    );
    assert_eq!(
        book.answer("claim.revalue", json!({"claim": "B"}))["indemnity"],
        "10000.00"
    );

    for (loss, field, says) in [
        (
            json!({"from": "2025-03-31", "to": "2025-04-05"}),
            "loss.from",
            "before the loss",
        ),
        (json!({"to": "2025-03-31"}), "loss.to", "before the loss"),
        (
            json!({"from": "2025-04-05", "to": "2025-04-04"}),
            "loss.to",
            "before the first day",
        ),
        (json!({"from": "2025-04-05"}), "loss.to", "last day"),
        (
            json!({"days": 2, "to": "2025-04-05"}),
            "loss.days",
            "does not go with",
        ),
        (json!({"to": "2040-01-01"}), "loss.to", "at most 3660"),
        (json!({}), "loss.days", "dates"),
    ] {
        book.refuses(
            "claim.report",
            report("D", ILL, "2025-04-01", loss),
            field,
            says,
        );
    }
}

#[test]
fn an_absence_waits_once_however_many_claims_state_it() {
    let from_day_16 = "temporary_disability_accident_from_day_16";
    let long = "temporary_disability_illness_30_days_or_more";
    let mut book = TestBook::new();
    book.write_policy("P", loan(&[from_day_16, long], json!({})));
    book.on("2025-12-01");
    assert_eq!(
        book.indemnity("A", from_day_16, "2025-01-01", json!({"days": 20})),
        "5000.00"
    );
    assert_eq!(
        book.indemnity("B", from_day_16, "2025-01-21", json!({"days": 10})),
        "10000.00"
    );
    assert_eq!(
        book.indemnity("C", long, "2025-03-01", json!({"days": 29})),
        "0.00"
    );
    assert_eq!(
        book.indemnity("D", long, "2025-05-01", json!({"days": 30})),
        "30000.00"
    );
    assert_eq!(
        book.indemnity("E", long, "2025-03-30", json!({"days": 2})),
        "31000.00"
    );
}

#[test]
fn days_that_edition_1_paid_are_not_paid_again() {
    let mut book = TestBook::of_edition_1(&[
        ("quote.request", request("P", loan(&[ILL], json!({})))),
        ("quote.bind", json!({"quote": "P", "policy": "P"})),
        (
            "claim.report",
            report("A", ILL, "2025-01-01", json!({"days": 10})),
        ),
        (
            "claim.report",
            report("B", ILL, "2025-01-01", json!({"days": 10})),
        ),
    ]);
    assert_eq!(book.figure("gross", "", "outstanding"), "20000.00");
    assert_eq!(
        book.on("2025-02-01")
            .indemnity("C", ILL, "2025-01-01", json!({"days": 12})),
        "2000.00"
    );
}

#[test]
fn gap_pays_only_after_a_total_loss() {
    let mut book = TestBook::new();
    let both = json!([{"cover": "theft", "sum_insured": 3_000_000}, {"cover": "gap", "sum_insured": 600_000}]);
    book.write_policy("P", json!({"covers": both}));
    let gap = |date| report("G", "gap", date, json!({"amount": 100_000}));
    book.on("2025-06-01").accept(
        "claim.report",
        report("part", "theft", "2025-02-01", json!({"amount": 5000})),
    );
    book.refuses(
        "claim.report",
        gap("2025-03-01"),
        "cover",
        "insured_elsewhere",
    );
    book.accept(
        "claim.report",
        report("T", "theft", "2025-03-01", json!({"total": true})),
    );
    book.refuses("claim.report", gap("2025-02-28"), "cover", "total loss");
    assert_eq!(
        book.answer("claim.report", gap("2025-03-01"))["indemnity"],
        "100000.00"
    );
    assert!(
        warning(&book.answer("claim.decline", json!({"claim": "T", "reason": "found"})))
            .contains("`G`")
    );

    let elsewhere = json!({"amount": 50_000, "insured_elsewhere": true});
    assert_eq!(
        book.indemnity("H", "gap", "2025-04-01", elsewhere.clone()),
        "50000.00"
    );
    let theft = report("I", "theft", "2025-04-01", elsewhere);
    book.refuses(
        "claim.report",
        theft,
        "loss.insured_elsewhere",
        "does not apply",
    );
}

#[test]
fn a_default_pays_the_share_of_the_debt_then_open() {
    for (date, loss, indemnity) in [
        ("2025-02-01", json!({"actual_income": 0}), "1080000.00"),
        ("2025-08-01", json!({"actual_income": 100_000}), "450000.00"),
        (
            "2025-11-01",
            json!({"expected_income": 1_200_000, "actual_income": 0}),
            "270000.00",
        ),
    ] {
        assert_eq!(
            TestBook::with_credit_default()
                .on("2025-12-01")
                .indemnity("K", "default", date, loss),
            indemnity
        );
    }

    // Each missed repayment is paid, but no debt twice.
    let mut book = TestBook::with_credit_default();
    let missed = json!({"expected_income": 300_000, "actual_income": 0});
    assert_eq!(
        book.on("2025-12-31")
            .indemnity("A", "default", "2025-03-31", missed.clone()),
        "270000.00"
    );
    assert_eq!(
        book.indemnity("B", "default", "2025-12-31", missed.clone()),
        "270000.00"
    );
    assert_eq!(book.indemnity("C", "default", "2025-12-31", missed), "0.00");
}
