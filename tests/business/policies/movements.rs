//! Dated payments, changes of reserve and premiums.

use serde_json::{Value, json};

use super::internal_events::warning;
use super::{each, import};
use crate::harness::{TestBook, with};

fn book() -> TestBook {
    let mut book = TestBook::new();
    book.accept(
        "policy.import",
        import("P", json!({"premium": 1000, "commission": 100})),
    );
    book.on("2025-07-05");
    book
}

fn movement(reference: &str, booked: &str, changes: Value) -> Value {
    let loss = json!({"claim": "K", "policy": "P", "loss_date": "2025-02-10", "reference": reference, "booked": booked});
    with(loss, changes)
}

fn premium(reference: &str, booked: &str, premium: i64) -> Value {
    json!({"policy": "P", "reference": reference, "booked": booked, "premium": premium})
}

#[test]
fn a_listing_that_may_be_older_than_a_movement_draws_a_warning() {
    let listing = |booked: Value| json!({"claim": "K", "policy": "P", "loss_date": "2025-02-10", "paid": 100, "booked": booked});
    for (booked, is_doubtful) in [
        (json!(null), true),
        (json!("2025-04-30"), true),
        (json!("2025-05-31"), false),
    ] {
        let mut book = book();
        book.accept("claim.import", listing(json!("2025-03-31")));
        let payment = movement("1", "2025-04-30", json!({"paid": 50}));
        book.accept("claim.movement", payment);
        let outcome = book.accept("claim.import", listing(booked));
        let mut warnings = outcome.warnings();
        let is_warned = warnings.any(|it| it.contains("stood at 150.00 paid"));
        assert_eq!(is_warned, is_doubtful);
    }
}

#[test]
fn a_claims_movements_come_in_any_order() {
    let rows = [
        movement("1", "2025-02-15", json!({"outstanding": 900})),
        movement(
            "2",
            "2025-03-10",
            json!({"paid": 400, "outstanding": -400, "occurrence": "Ida"}),
        ),
        movement("3", "2025-03-20", json!({"paid": -50})),
        movement(
            "4",
            "2025-05-02",
            json!({"salvage": 30, "outstanding": -500}),
        ),
    ];
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..6 {
        let mut book = book();
        let mut rows = rows.clone();
        rng.shuffle(&mut rows);
        for row in &rows {
            book.accept("claim.movement", row.clone());
        }
        assert_eq!(
            book.claim_months("K"),
            [
                "2025-02-15: 0 + 900",
                "2025-03-20: 350 + 500",
                "2025-05-02: 320 + 0"
            ]
        );
        assert_eq!(book.claim_facts("K").occurrence.as_deref(), Some("Ida"));
        assert_eq!(
            book.query("claim", json!({"claim": "K"}))["status"],
            "closed"
        );
        assert_eq!(book.figure("gross", "", "paid"), "320.00");
        rows.iter()
            .for_each(|row| book.accepts_without_change("claim.movement", row.clone()));
    }
}

#[test]
fn a_movement_adds_to_a_listing_and_to_every_later_month() {
    let mut book = book();
    let listing = json!({"claim": "K", "policy": "P", "loss_date": "2025-02-10", "paid": 40_000, "booked": "2025-06-30"});
    book.accept("claim.import", listing);
    let bare = json!({"claim": "K", "reference": "a", "booked": "2025-03-31", "paid": 100});
    let moved = book.answer("claim.movement", bare);
    assert_eq!(moved["paid"], "40100.00");
    assert_eq!(moved["change"]["paid"], "100.00");
    assert_eq!(
        book.claim_months("K"),
        ["2025-03-31: 100 + 0", "2025-06-30: 40100 + 0"]
    );
}

#[test]
fn a_total_below_zero_draws_a_warning_and_cannot_be_paid() {
    let mut book = book();
    let released = book.answer(
        "claim.movement",
        movement("1", "2025-03-10", json!({"outstanding": -400})),
    );
    assert!(warning(&released).contains("-400.00 as `outstanding`"));
    book.refuses(
        "claim.pay",
        json!({"claim": "K"}),
        "amount",
        "cannot be paid",
    );
    let reserved = book.answer(
        "claim.movement",
        movement("2", "2025-02-15", json!({"outstanding": 900})),
    );
    assert_eq!(reserved.get("warnings"), None);
    assert!(
        warning(&book.answer("premium.movement", premium("1", "2025-03-10", -1001)))
            .contains("-1.00 as `premium`")
    );
}

#[test]
fn a_faulty_claim_movement_is_refused_with_the_way_out() {
    let mut book = book();
    book.accept("policy.import", import("Q", json!({})));
    let row = |reference, changes| {
        movement(
            reference,
            "2025-03-10",
            with(json!({"paid": 5, "peril": "Wind"}), changes),
        )
    };
    let unknown = with(row("1", json!({})), json!({"loss_date": null}));
    book.refuses(
        "claim.movement",
        unknown,
        "claim",
        "give its `policy` and `loss_date`",
    );
    book.accept("claim.movement", row("1", json!({})));
    book.accepts_without_change(
        "claim.movement",
        row(
            "1",
            json!({"peril": "WIND", "paid": "5.00", "currency": "USD"}),
        ),
    );
    let too_long = "r".repeat(129);
    let most = cedent_money::Amount::LIMIT;
    for (reference, changes, field, says) in [
        (
            "1",
            json!({"paid": 6}),
            "reference",
            "a reference of its own",
        ),
        (
            "1",
            json!({"booked": "2025-03-11"}),
            "reference",
            "booked on 2025-03-10",
        ),
        (" ", json!({}), "reference", "empty"),
        (&too_long, json!({}), "reference", "128"),
        (
            "2",
            json!({"booked": "2025-02-09"}),
            "booked",
            "before the loss",
        ),
        (
            "2",
            json!({"booked": "2025-07-06"}),
            "booked",
            "in the future",
        ),
        ("2", json!({"currency": "EUR"}), "currency", "in USD"),
        ("2", json!({"policy": "Q"}), "policy", "`claim.import`"),
        (
            "2",
            json!({"loss_date": "2025-02-11"}),
            "loss_date",
            "`claim.import`",
        ),
        ("2", json!({"peril": "fire"}), "peril", "`Wind`"),
        ("2", json!({"paid": most}), "paid", "at most"),
    ] {
        book.refuses("claim.movement", row(reference, changes), field, says);
    }
    book.accept("claim.expense", json!({"claim": "K", "amount": 1}));
    book.refuses(
        "claim.movement",
        row("2", json!({})),
        "claim",
        "handled here",
    );
    book.accepts_without_change("claim.movement", row("1", json!({})));
}

#[test]
fn premium_movements_come_in_any_order_and_count_in_a_refund() {
    let rows = [
        premium("1", "2025-05-10", 2900),
        with(premium("2", "2025-03-10", -250), json!({"commission": -25})),
    ];
    for order in [[0, 1], [1, 0]] {
        let mut book = book();
        for row in order {
            book.accept("premium.movement", rows[row].clone());
        }
        assert_eq!(
            book.policy_months("P"),
            ["always: 1000", "2025-03-10: 750", "2025-05-10: 3650"]
        );
        assert_eq!(book.figure("gross", "", "commission"), "75.00");
        rows.iter()
            .for_each(|row| book.accepts_without_change("premium.movement", row.clone()));
        book.refuses(
            "premium.movement",
            premium("1", "2025-05-10", 1),
            "reference",
            "taken",
        );
        let cancel = json!({"policy": "P", "reason": "risk_ended", "last_day": "2025-06-30"});
        assert_eq!(book.answer("policy.cancel", cancel)["earned"], "1810.00");
        book.refuses(
            "premium.movement",
            premium("3", "2025-05-10", 1),
            "policy",
            "cancelled",
        );
    }
}

#[test]
fn the_same_policy_file_does_not_undo_movements_but_a_later_listing_states_the_total() {
    let mut book = book();
    book.accept("premium.movement", premium("1", "2025-03-10", -250));
    let row = import("P", json!({"premium": 1000, "commission": 100}));
    book.accepts_without_change("policy.import", row.clone());
    let restated = book.answer("policy.import", with(row, json!({"booked": "2025-06-30"})));
    assert!(warning(&restated).contains("stood at 750.00"));
    assert_eq!(
        book.policy_months("P"),
        ["always: 1000", "2025-03-10: 750", "2025-06-30: 1000"]
    );
}

#[test]
fn a_premium_movement_is_for_the_term_that_it_names_or_that_holds_its_date() {
    let mut book = book();
    let earlier =
        json!({"from": "2024-01-01", "to": "2024-12-31", "premium": 500, "renewal": true});
    book.accept("policy.import", import("P", earlier));
    let for_term = |from| with(premium("1", "2025-03-10", 7), json!({"from": from}));
    book.refuses(
        "premium.movement",
        for_term("2024-02-01"),
        "from",
        "2024-01-01 to 2024-12-31",
    );
    book.refuses(
        "premium.movement",
        with(for_term("2024-01-01"), json!({"currency": "EUR"})),
        "currency",
        "USD",
    );
    book.accept("premium.movement", for_term("2024-01-01"));
    book.accept("premium.movement", premium("2", "2025-03-10", 20));
    book.accept("premium.movement", premium("3", "2024-03-10", 300));
    assert_eq!(
        each(&book.policy_now("P")["terms"], "premium"),
        ["807.00", "1020.00"]
    );
}

#[test]
fn commission_remains_when_all_premium_has_gone_back() {
    let mut book = book();
    book.accept("premium.movement", premium("1", "2025-03-10", -1000));
    assert_eq!(book.figure("gross", "", "commission"), "100.00");
}

#[test]
fn a_policys_past_is_bounded() {
    let mut book = book();
    // Each day's version keeps these 700 kB, so 16 MB hold fewer than 24 of them.
    let attributes: serde_json::Map<_, _> = (0..175)
        .map(|name| (name.to_string(), json!("x".repeat(4000))))
        .collect();
    book.accept(
        "policy.import",
        import("P", json!({"attributes": attributes})),
    );
    let mut outcomes = (1..=24).map(|day| {
        book.send(
            "premium.movement",
            premium(&day.to_string(), &format!("2025-01-{day:02}"), 1),
        )
        .errors
    });
    assert_eq!(outcomes.next(), Some(Vec::new()));
    assert!(
        outcomes
            .flatten()
            .any(|fault| fault.message.contains("over 16 MB"))
    );
}
