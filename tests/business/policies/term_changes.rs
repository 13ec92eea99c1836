//! New end dates, total losses and reinstatements: what each does to the premium and the payments.

use serde_json::{Value, json};

use super::{covers, each, request};
use crate::harness::TestBook;

impl TestBook {
    fn gross_premium(&self) -> Value {
        let rows = self.query("position", json!({}));
        let mut rows = rows.as_array().unwrap().iter();
        rows.find(|row| row["scope"] == "gross").unwrap()["premium"].clone()
    }

    /// Each payment of a policy, as `2025-01-01 42000.00`.
    fn payments(&self, policy: &str) -> Vec<String> {
        let schedule = &self.policy_now(policy)["schedule"];
        let payments = each(schedule, "due")
            .into_iter()
            .zip(each(schedule, "amount"));
        payments
            .map(|(due, amount)| format!("{due} {amount}"))
            .collect()
    }

    fn report_stolen(&mut self, date: &str) {
        let theft = json!({"claim": "K", "policy": "P", "loss_date": date, "cover": "theft",
            "loss": {"total": true}});
        self.accept("claim.report", theft);
    }
}

#[test]
fn a_new_end_date_costs_what_the_term_scale_asks_for_the_new_length() {
    let mut book = TestBook::new();
    book.write_policy("P", json!({"to": "2025-01-10"}));
    // A year costs 42,000. The scale asks 7% for ten days, 70% for six months and 20% for one.
    for (today, to, change, total) in [
        ("2025-01-05", "2025-12-31", "39060.00", "42000.00"),
        ("2025-02-05", "2025-06-30", "-12600.00", "29400.00"),
        ("2025-03-05", "2026-01-10", "15540.00", "44940.00"),
        ("2025-04-05", "2025-12-31", "-2940.00", "42000.00"),
    ] {
        let endorsed = book
            .on(today)
            .answer("policy.endorse", json!({"policy": "P", "to": to}));
        assert_eq!(
            [&endorsed["premium_change"], &endorsed["total_premium"]],
            [change, total]
        );
    }
    assert_eq!(book.gross_premium(), "42000.00");
    assert_eq!(
        book.payments("P"),
        [
            "2025-01-01 2940.00",
            "2025-01-05 39060.00",
            "2025-02-05 -12600.00",
            "2025-03-05 12600.00"
        ]
    );
    // Later terms are priced for the new length too: 14,000 more for 184 of 365 days.
    let more = json!({"policy": "P", "effective": "2025-07-01",
        "covers": covers("theft", 4_000_000)});
    assert_eq!(
        book.answer("policy.endorse", more)["premium_change"],
        "7057.54"
    );
    book.accept("policy.renew", json!({"policy": "P", "renewal": "R"}));
    assert_eq!(book.policy_now("R")["to"], "2026-12-31");
}

#[test]
fn a_term_factor_stated_for_ten_days_does_not_buy_a_year() {
    let mut book = TestBook::new();
    book.write_policy(
        "P",
        json!({"to": "2025-01-10", "factors": {"policy_term": "0.1"}}),
    );
    let endorsed = book.answer("policy.endorse", json!({"policy": "P", "to": "2025-12-31"}));
    assert_eq!(endorsed["total_premium"], "42000.00");
}

#[test]
fn a_policy_that_is_only_moved_costs_the_same() {
    let mut book = TestBook::new();
    book.write_policy("P", json!({"from": "2025-02-01", "to": "2025-04-30"}));
    let later = json!({"policy": "P", "from": "2025-06-01", "to": "2025-08-31"});
    assert_eq!(
        book.answer("policy.endorse", later)["premium_change"],
        "0.00"
    );
    assert_eq!(book.payments("P"), ["2025-06-01 16800.00"]);
}

#[test]
fn a_stolen_machine_is_not_billed_for_later_years_unless_its_claim_is_declined() {
    let mut book = TestBook::new();
    let surplus = json!({"treaty": "S", "kind": "surplus", "priority": 1, "retention": "1000000",
        "lines": 4, "currency": "RUB", "from": "2025-01-01", "to": "2027-12-31",
        "basis": "risks_attaching", "panel": [{"reinsurer": "North Re", "share": "1"}]});
    book.accept("treaty.publish", surplus);
    book.write_policy("P", json!({"to": "2027-12-31"}));
    book.accept("premium.receive", json!({"policy": "P", "amount": "42000"}));
    // The theft is reported only after the second year was billed.
    book.on("2026-01-10");
    assert_eq!(book.gross_premium(), "84000.00");
    book.report_stolen("2025-12-20");
    assert_eq!(book.gross_premium(), "42000.00");
    assert_eq!(book.payments("P"), ["2025-01-01 42000.00"]);
    assert_eq!(book.policy_now("P")["arrears"], "0.00");

    book.on("2027-02-01");
    assert!(book.emitted("policy.year_started").is_empty());
    assert!(book.emitted("premium.overdue").is_empty());
    assert!(book.emitted("cession.gap").is_empty());
    assert_eq!(book.gross_premium(), "42000.00");
    let renewal = json!({"policy": "P", "renewal": "R"});
    book.refuses(
        "policy.renew",
        renewal.clone(),
        "policy",
        "total loss on 2025-12-20",
    );

    book.accept(
        "claim.decline",
        json!({"claim": "K", "reason": "It was found"}),
    );
    assert_eq!(book.gross_premium(), "126000.00");
    assert_eq!(
        book.payments("P"),
        ["2025-01-01 42000.00", "2027-02-01 84000.00"]
    );
    book.accept("policy.renew", renewal);
}

#[test]
fn the_covers_of_other_things_go_on_after_a_total_loss() {
    let mut book = TestBook::new();
    let liability = covers("liability", 1_000_000);
    let alone = book.answer("quote.request", request("Q", json!({"covers": liability})));
    let all = json!([{"cover": "theft", "sum_insured": 3_000_000}, liability[0],
        {"cover": "damage", "sum_insured": 3_000_000}, {"cover": "gap", "sum_insured": 500_000}]);
    book.write_policy("P", json!({"to": "2026-12-31", "covers": all}));
    book.on("2025-06-01").report_stolen("2025-06-01");
    book.on("2026-01-01");
    let second_year = book.emitted("policy.year_started")[0];
    assert_eq!(second_year["premium"], alone["premium"]);
    assert_eq!(second_year["sum_insured"], "1000000.00");

    let named = json!({"policy": "P", "renewal": "R", "covers": covers("damage", 1)});
    book.refuses("policy.renew", named, "covers", "`damage` is not renewed");
    let renewed = book.answer("policy.renew", json!({"policy": "P", "renewal": "R"}));
    assert_eq!(each(&renewed["covers"], "cover"), ["liability"]);
    assert_eq!(renewed["warnings"].as_array().unwrap().len(), 3);
}

#[test]
fn rework_stops_billing_for_an_old_total_loss() {
    let theft = json!({"claim": "K", "policy": "P", "loss_date": "2025-01-01",
        "loss": {"total": true}});
    let mut book = TestBook::of_edition_1(&[
        ("quote.request", request("P", json!({"to": "2027-12-31"}))),
        ("quote.bind", json!({"quote": "P", "policy": "P"})),
        ("claim.report", theft),
    ]);
    assert_eq!(book.on("2026-02-01").gross_premium(), "84000.00");
    book.accept("book.rework", json!({}));
    assert_eq!(book.on("2027-02-01").gross_premium(), "42000.00");
    assert_eq!(book.payments("P"), ["2025-01-01 42000.00"]);
}

#[test]
fn a_policy_cancelled_for_non_payment_is_reinstated_once_the_arrears_are_paid() {
    let mut book = TestBook::new();
    // 42,000 × 1.05 in four payments of 11,025.
    book.write_policy("P", json!({"attributes": {"payment_plan": "quarterly"}}));
    let agreed = book.payments("P");
    let pay = json!({"policy": "P", "amount": "11025"});
    book.accept("premium.receive", pay.clone());
    let reinstate = json!({"policy": "P"});
    book.refuses(
        "policy.reinstate",
        reinstate.clone(),
        "policy",
        "is not cancelled",
    );
    let lapse = json!({"policy": "P", "reason": "non_payment"});
    book.on("2025-04-20").accept("policy.cancel", lapse);
    // 44,100 × 110 / 365.
    assert_eq!(book.gross_premium(), "13290.41");

    book.on("2025-05-10");
    book.refuses(
        "policy.reinstate",
        reinstate.clone(),
        "policy",
        "11025.00 in arrears",
    );
    book.accept("premium.receive", pay);
    assert_eq!(
        book.answer("policy.reinstate", reinstate)["premium_change"],
        "30809.59"
    );
    assert_eq!(book.policy_now("P")["status"], "in_force");
    assert_eq!(book.payments("P"), agreed);
    assert_eq!(book.gross_premium(), "44100.00");
    // April keeps its cancellation.
    let april = book.query("position", json!({"as_at": "2025-04-30"}));
    assert_eq!(april[0]["premium"], "13290.41");
    book.on("2025-07-02");
    assert_eq!(book.emitted("premium.overdue")[0]["arrears"], "11025.00");

    book.accept(
        "policy.cancel",
        json!({"policy": "P", "reason": "policyholder"}),
    );
    book.refuses(
        "policy.reinstate",
        json!({"policy": "P"}),
        "policy",
        "not cancelled for non-",
    );
}
