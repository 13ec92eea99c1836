//! When a policy's premium moved. The imported policy costs 10 a day.

use serde_json::{Value, json};

use super::internal_events::{day, warning};
use super::{covers, import, request};
use crate::harness::{TestBook, with};

fn book_on(date: &str) -> TestBook {
    let mut book = TestBook::new();
    book.accept(
        "policy.import",
        import("P", json!({"attributes": {"Use": "shop"}})),
    );
    book.on(date);
    book
}

fn listing(booked: Option<&str>, premium: i64) -> Value {
    import("L", json!({"booked": booked, "premium": premium}))
}

fn on_p(data: Value) -> Value {
    with(json!({"policy": "P"}), data)
}

#[test]
fn the_usual_policy_has_no_past() {
    let mut book = book_on("2025-03-05");
    assert_eq!(book.policy_months("P"), ["always: 3650"]);
    book.accept("policy.import", listing(Some("2024-12-15"), 100));
    book.accept("policy.import", listing(Some("2025-01-01"), 200));
    assert_eq!(book.policy_months("L"), ["always: 200"]);
    book.refuses(
        "policy.import",
        listing(Some("2025-03-06"), 300),
        "booked",
        "in the future",
    );
}

#[test]
fn an_undated_restatement_corrects_the_latest_version() {
    let mut book = book_on("2025-07-05");
    book.accept("policy.import", listing(None, 100));
    book.accept("policy.import", listing(None, 110));
    assert_eq!(book.policy_months("L"), ["always: 110"]);
    book.accept("policy.import", listing(Some("2025-04-30"), 120));
    book.accept("policy.import", listing(None, 125));
    assert_eq!(book.policy_months("L"), ["always: 110", "2025-04-30: 125"]);
    assert_eq!(book.policy_facts("L").booked, day("2025-04-30"));
}

#[test]
fn listings_load_twice_and_an_older_one_cannot_undo_a_newer() {
    let mut book = book_on("2025-07-05");
    let listings = [
        ("2025-02-28", 100),
        ("2025-04-10", 150),
        ("2025-04-30", 120),
        ("2025-06-30", 120),
    ];
    for (booked, premium) in listings {
        book.accept("policy.import", listing(Some(booked), premium));
    }
    assert_eq!(
        book.policy_months("L"),
        ["2025-02-28: 100", "2025-04-30: 120"]
    );
    for (booked, premium) in listings {
        book.accepts_without_change(
            "policy.import",
            with(listing(Some(booked), premium), json!({"line": "PROPERTY"})),
        );
    }
    book.refuses(
        "policy.import",
        listing(Some("2025-05-31"), 130),
        "booked",
        "before 2025-06-30",
    );
}

#[test]
fn a_corrected_currency_reaches_back() {
    let mut book = book_on("2025-07-05");
    book.accept("policy.import", listing(Some("2025-02-28"), 100));
    book.accept(
        "policy.import",
        with(listing(Some("2025-04-30"), 90), json!({"currency": "EUR"})),
    );
    assert_eq!(book.policy_months("L"), ["2025-02-28: 90"]);
    book.accepts_without_change("policy.import", listing(Some("2025-02-28"), 100));
}

#[test]
fn an_endorsement_takes_its_effective_date_or_a_later_booked() {
    let mut book = book_on("2025-06-20");
    // 92 days at 10 more.
    let later = on_p(json!({"effective": "2025-10-01", "premium": 7300, "booked": "2025-06-20"}));
    assert_eq!(book.answer("policy.endorse", later)["booked"], "2025-06-20");
    assert_eq!(
        book.policy_months("P"),
        ["always: 3650", "2025-10-01: 4570"]
    );
    // 306 days at 5 more, of which October's endorsement prices the last 92 anew.
    book.accept(
        "policy.endorse",
        on_p(json!({"effective": "2025-03-01", "premium": 5475, "booked": "2025-05-02"})),
    );
    assert_eq!(
        book.policy_months("P"),
        ["always: 3650", "2025-05-02: 5180", "2025-10-01: 5640"]
    );
    assert_eq!(book.policy_facts("P").booked, day("2025-05-02"));
}

#[test]
fn new_dates_alone_are_billed_when_they_are_agreed() {
    let mut book = book_on("2025-06-20");
    book.accept(
        "policy.endorse",
        on_p(json!({"to": "2026-01-10", "booked": "2025-05-31"})),
    );
    book.accept("policy.endorse", on_p(json!({"to": "2026-01-31"})));
    assert_eq!(
        book.policy_months("P"),
        ["always: 3650", "2025-05-31: 3750", "2025-06-20: 3960"]
    );
}

#[test]
fn attributes_hold_from_their_date_under_their_first_spelling() {
    let mut book = book_on("2025-12-01");
    book.accept(
        "policy.endorse",
        on_p(json!({"effective": "2025-04-01", "sum_insured": 200_000})),
    );
    book.accept(
        "policy.endorse",
        on_p(json!({"attributes": {"USE ": "vacant"}})),
    );
    let facts = json!(book.policy_facts("P"));
    assert_eq!(facts["attributes"], json!({"Use": "vacant"}));
    assert_eq!(
        super::each(&facts["described_before"], "until"),
        ["2025-11-30"]
    );
    assert_eq!(
        facts["described_before"][0]["attributes"],
        json!({"Use": "shop"})
    );
    assert_eq!(facts["earlier"][1]["attributes"], json!({"Use": "shop"}));
    book.refuses(
        "policy.endorse",
        on_p(json!({"attributes": {"use": "a", "Use": "b"}})),
        "attributes",
        "one name",
    );
}

#[test]
fn a_cancellation_takes_the_first_day_without_cover_or_a_later_booked() {
    for (booked, state) in [
        (None, "2025-04-01: 900"),
        (Some("2025-05-06"), "2025-05-06: 900"),
    ] {
        let mut book = book_on("2025-08-20");
        book.accept(
            "policy.cancel",
            on_p(json!({"reason": "risk_ended", "last_day": "2025-03-31", "booked": booked})),
        );
        book.accept("policy.cancel", on_p(json!({"reason": "void"})));
        assert_eq!(
            book.policy_months("P"),
            ["always: 3650", state, "2025-08-20: 0"]
        );
    }
}

#[test]
fn a_cancellation_warns_of_the_claims_that_it_uncovers() {
    let mut book = book_on("2025-08-20");
    book.accept(
        "claim.import",
        json!({"claim": "K", "policy": "P", "loss_date": "2025-05-01", "paid": 5}),
    );
    let void = on_p(json!({"reason": "void", "booked": "2025-06-30", "despite_claims": true}));
    assert!(
        warning(&book.answer("policy.cancel", void)).contains("claim `K` is no longer covered")
    );
    assert_eq!(book.policy_months("P"), ["always: 3650", "2025-06-30: 0"]);
}

#[test]
fn binding_and_renewing_take_booked() {
    let mut book = TestBook::new();
    book.accept("quote.request", request("Q", json!({})));
    book.on("2025-01-10");
    let bind = |booked| json!({"quote": "Q", "policy": "B", "booked": booked});
    book.refuses("quote.bind", bind("2025-01-11"), "booked", "in the future");
    assert_eq!(
        book.answer("quote.bind", bind("2025-01-09"))["booked"],
        "2025-01-09"
    );
    assert_eq!(book.policy_months("B"), ["2025-01-09: 42000"]);
    book.on("2026-02-03").accept(
        "policy.renew",
        json!({"policy": "B", "renewal": "B2", "booked": "2026-02-02"}),
    );
    assert_eq!(book.policy_months("B2"), ["2026-02-02: 42000"]);
}

#[test]
fn a_later_policy_year_needs_no_state_of_its_own() {
    let mut book = TestBook::new();
    book.write_policy(
        "B",
        json!({"to": "2026-12-31", "attributes": {"payments_per_year": 1}}),
    );
    book.on("2026-01-05");
    let facts = book.policy_facts("B");
    assert_eq!(facts.segments.len(), 2);
    assert_eq!(facts.since, None);
    assert_eq!(facts.earlier, []);
}

/// An annuity of 1,200 a year from 2025, paid quarterly.
fn annuity_on(date: &str) -> TestBook {
    let mut book = TestBook::new();
    let attributes = json!({"age": 65, "sex": "male", "payments_per_year": 0, "payouts_per_year": 4, "payout_years": 3});
    let terms = json!({"product": "life-annuity", "covers": covers("immediate-annuity", 1200), "to": "2027-12-31"});
    book.write_policy("A", with(terms, json!({"attributes": attributes})));
    book.on(date);
    book
}

#[test]
fn a_payout_takes_its_due_date_and_a_late_death_takes_it_back_today() {
    let mut book = annuity_on("2025-11-20");
    let due = book
        .internal_events::<cedent_contract::ClaimFacts>()
        .pop()
        .unwrap();
    let payout = due.claim.as_str();
    assert_eq!(
        book.claim_months(payout),
        [format!("{}: 300 + 0", due.loss_date)]
    );
    book.accept(
        "claim.report",
        json!({"claim": "D", "policy": "A", "loss_date": "2025-05-31"}),
    );
    assert_eq!(
        book.claim_months(payout),
        [
            format!("{}: 300 + 0", due.loss_date),
            "2025-11-20: 0 + 0".to_owned()
        ]
    );
}

#[test]
fn a_death_ends_the_policy_from_the_next_day_until_it_is_declined() {
    let mut book = annuity_on("2025-08-20");
    let last_days = |book: &TestBook| {
        let facts = book.policy_facts("A");
        facts
            .earlier
            .iter()
            .chain([&facts])
            .map(|state| (state.since, Some(state.to)))
            .collect::<Vec<_>>()
    };
    book.accept(
        "claim.report",
        json!({"claim": "D", "policy": "A", "loss_date": "2025-05-31"}),
    );
    book.on("2025-09-10")
        .accept("claim.decline", json!({"claim": "D", "reason": "alive"}));
    book.on("2025-10-10")
        .accept("claim.reopen", json!({"claim": "D"}));
    let in_full = day("2027-12-31");
    let ended = day("2025-05-31");
    let expected = [
        (None, in_full),
        (day("2025-06-01"), ended),
        (day("2025-09-10"), in_full),
        (day("2025-10-10"), ended),
    ];
    assert_eq!(last_days(&book), expected);
}

#[test]
fn a_bonus_that_lowers_the_premium_is_dated() {
    let mut book = TestBook::new();
    let attributes = json!({"age": 45, "sex": "female", "payments_per_year": 12});
    let terms = json!({"product": "life-annuity", "covers": covers("endowment", 100_000), "to": "2027-12-31"});
    book.write_policy("E", with(terms, json!({"attributes": attributes})));
    book.on("2025-05-10");
    book.accept(
        "bonus.declare",
        json!({"policy": "E", "amount": 70, "option": "reduce-premiums", "booked": "2025-04-30"}),
    );
    let facts = book.policy_facts("E");
    assert_eq!(facts.since, day("2025-04-30"));
    assert_eq!(
        facts.earlier[0].segments[0].premium - facts.segments[0].premium,
        70.into()
    );
}
