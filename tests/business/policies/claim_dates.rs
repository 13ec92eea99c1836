//! When a claim's money moved.

use cedent_contract::Status;
use serde_json::{Value, json};

use super::import;
use super::internal_events::{day, warning};
use crate::harness::{TestBook, with};

/// A book opened on 1 January 2025 with policy P, on a later date.
fn book_on(date: &str) -> TestBook {
    let mut book = TestBook::new();
    book.accept("policy.import", import("P", json!({"from": "2024-07-01"})));
    book.on(date);
    book
}

fn listing(booked: Option<&str>, paid: i64, outstanding: i64) -> Value {
    let claim = json!({"claim": "K", "policy": "P", "loss_date": "2025-02-10", "paid": paid, "outstanding": outstanding});
    with(claim, json!({"booked": booked}))
}

fn report(changes: Value) -> Value {
    with(
        json!({"claim": "K", "policy": "P", "loss_date": "2025-02-10", "loss": {"amount": 1000}}),
        changes,
    )
}

#[test]
fn listings_give_one_state_for_each_month_that_moved() {
    let mut book = book_on("2025-07-05");
    for (booked, paid, outstanding) in [
        ("2025-02-28", 0, 120),
        ("2025-03-10", 40, 80),
        ("2025-03-31", 100, 20),
        ("2025-04-10", 100, 50),
        ("2025-04-30", 100, 20),
        ("2025-06-30", 115, 0),
    ] {
        assert_eq!(
            book.answer("claim.import", listing(Some(booked), paid, outstanding))["booked"],
            booked
        );
        assert_eq!(book.claim_facts("K").booked, day(booked));
    }
    assert_eq!(
        book.claim_months("K"),
        [
            "2025-02-28: 0 + 120",
            "2025-03-31: 100 + 20",
            "2025-06-30: 115 + 0"
        ]
    );
    let movements = &book.query("claim", json!({"claim": "K"}))["movements"];
    assert_eq!(
        super::each(movements, "paid"),
        ["0.00", "40.00", "60.00", "0.00", "0.00", "15.00"]
    );
    assert_eq!(
        super::each(movements, "outstanding"),
        ["120.00", "-40.00", "-60.00", "30.00", "-30.00", "-20.00"]
    );
}

#[test]
fn an_undated_import_takes_the_loss_date_and_then_today() {
    let mut book = book_on("2025-04-05");
    book.accept("claim.import", listing(None, 10, 0));
    book.accept("claim.import", listing(None, 30, 0));
    assert_eq!(
        book.claim_months("K"),
        ["2025-02-10: 10 + 0", "2025-04-05: 30 + 0"]
    );
}

#[test]
fn an_undated_import_of_a_loss_before_the_book_is_history_until_the_claim_has_a_date() {
    let mut book = book_on("2025-04-05");
    let old = |booked, paid| with(listing(booked, paid, 0), json!({"loss_date": "2024-12-20"}));
    book.accept("claim.import", old(None, 10));
    book.accept("claim.import", old(None, 30));
    assert_eq!(book.claim_months("K"), ["2024-12-20: 30 + 0"]);
    book.accept("claim.import", old(Some("2025-02-28"), 40));
    book.accept("claim.import", old(None, 45));
    assert_eq!(
        book.claim_months("K"),
        ["2024-12-20: 30 + 0", "2025-02-28: 45 + 0"]
    );
}

#[test]
fn each_step_takes_its_booked_or_else_today() {
    let mut book = book_on("2025-12-05");
    book.accept("claim.report", report(json!({"booked": "2025-02-11"})));
    for (kind, booked, data) in [
        (
            "claim.revalue",
            "2025-03-01",
            json!({"loss": {"amount": 900}}),
        ),
        ("claim.pay", "2025-04-01", json!({"amount": 300})),
        (
            "claim.recover",
            "2025-05-01",
            json!({"amount": 300, "kind": "overpayment"}),
        ),
        ("claim.expense", "2025-06-01", json!({"amount": 7})),
        ("claim.close", "2025-07-01", json!({})),
        ("claim.reopen", "2025-08-01", json!({})),
        ("claim.decline", "2025-09-01", json!({"reason": "fraud"})),
    ] {
        let step = |booked: &str| with(json!({"claim": "K", "booked": booked}), data.clone());
        book.refuses(
            kind,
            step("2025-02-09"),
            "booked",
            "before the loss on 2025-02-10",
        );
        book.refuses(kind, step("2025-12-06"), "booked", "in the future");
        assert_eq!(book.answer(kind, step(booked))["booked"], booked);
    }
    assert_eq!(
        book.answer("claim.reopen", json!({"claim": "K"}))
            .get("booked"),
        None
    );
    let expected = [
        "2025-02-11: 0 + 1000",
        "2025-03-01: 0 + 900",
        "2025-04-01: 300 + 600",
        "2025-05-01: 0 + 900",
        "2025-06-01: 0 + 900",
        "2025-07-01: 0 + 0",
        "2025-08-01: 0 + 900",
        "2025-09-01: 0 + 0",
        "2025-12-05: 0 + 900",
    ];
    assert_eq!(book.claim_months("K"), expected);
}

#[test]
fn a_step_dated_before_a_later_one_leaves_no_month_below_zero() {
    let mut book = book_on("2025-04-05");
    book.accept("claim.report", report(json!({})));
    book.accept(
        "claim.pay",
        json!({"claim": "K", "amount": 400, "booked": "2025-03-20"}),
    );
    assert_eq!(
        book.claim_months("K"),
        ["2025-03-20: 400 + 0", "2025-04-05: 400 + 600"]
    );
    let recovery = json!({"claim": "K", "kind": "salvage", "amount": 50, "booked": "2025-03-19"});
    book.refuses("claim.recover", recovery, "booked", "after the payment");
    let valuation = json!({"claim": "K", "loss": {"amount": 500}, "booked": "2025-03-31"});
    book.refuses("claim.revalue", valuation, "booked", "2025-04-05");
}

#[test]
fn an_import_is_booked_between_its_loss_and_today() {
    let mut book = book_on("2025-04-05");
    book.refuses(
        "claim.import",
        listing(Some("2025-02-09"), 1, 0),
        "booked",
        "2025-02-09 is before the loss",
    );
    book.refuses(
        "claim.import",
        listing(Some("2025-04-06"), 1, 0),
        "booked",
        "2025-04-06 is in the future",
    );
}

#[test]
fn a_listing_that_changed_nothing_still_bars_an_older_one() {
    let mut book = book_on("2025-07-05");
    book.accept("claim.import", listing(Some("2025-02-28"), 0, 100));
    book.accepts_without_change("claim.import", listing(Some("2025-04-30"), 0, 100));
    book.refuses(
        "claim.import",
        listing(Some("2025-03-31"), 0, 150),
        "booked",
        "before 2025-04-30",
    );
    book.accepts_without_change("claim.import", listing(Some("2025-03-31"), 0, 100));
    book.refuses(
        "claim.import",
        listing(Some("2025-02-27"), 0, 100),
        "booked",
        "before 2025-04-30",
    );
}

#[test]
fn a_year_of_listings_loads_twice_though_the_loss_was_described_anew() {
    let mut book = book_on("2025-07-05");
    let corrected = json!({"occurrence": "Ida", "loss_date": "2025-04-02"});
    let listings = [
        listing(Some("2025-02-28"), 0, 100),
        with(
            listing(Some("2025-03-31"), 20, 80),
            json!({"occurrence": "Storm"}),
        ),
        with(listing(Some("2025-04-30"), 20, 80), corrected.clone()),
        with(listing(Some("2025-05-31"), 60, 40), corrected),
    ];
    for row in &listings {
        book.accept("claim.import", row.clone());
    }
    assert_eq!(
        book.claim_months("K"),
        ["2025-04-02: 20 + 80", "2025-05-31: 60 + 40"]
    );
    listings
        .iter()
        .for_each(|row| book.accepts_without_change("claim.import", row.clone()));
    book.refuses(
        "claim.import",
        with(listings[0].clone(), json!({"occurrence": "Other"})),
        "booked",
        "differs",
    );

    book.accept("claim.pay", json!({"claim": "K"}));
    listings
        .iter()
        .for_each(|row| book.accepts_without_change("claim.import", row.clone()));
}

#[test]
fn an_amount_dated_at_the_loss_follows_a_corrected_loss_date() {
    let mut book = book_on("2025-07-05");
    book.accept("claim.import", listing(None, 10, 0));
    for loss_date in ["2025-01-10", "2025-05-10"] {
        book.accept(
            "claim.import",
            with(listing(None, 10, 0), json!({"loss_date": loss_date})),
        );
        assert_eq!(book.claim_months("K"), [format!("{loss_date}: 10 + 0")]);
    }
}

#[test]
fn another_spelling_or_a_stated_currency_is_no_change() {
    let mut book = book_on("2025-07-05");
    let row = |changes| with(listing(None, 10, 0), changes);
    book.accept("claim.import", row(json!({"peril": "Wind"})));
    book.accepts_without_change(
        "claim.import",
        row(json!({"peril": " WIND", "currency": "USD"})),
    );
    book.refuses(
        "claim.import",
        row(json!({"currency": "JPY"})),
        "currency",
        "give the amounts in USD",
    );
    let in_yen = import("P", json!({"from": "2024-07-01", "currency": "JPY"}));
    book.refuses("policy.import", in_yen, "currency", "claim `K` in USD");
}

#[test]
fn a_loss_outside_its_policy_draws_a_warning() {
    let mut book = book_on("2025-07-05");
    assert_eq!(
        book.answer("claim.import", listing(None, 10, 0))
            .get("warnings"),
        None
    );
    let early = book.answer(
        "claim.import",
        with(listing(None, 10, 0), json!({"loss_date": "2001-06-24"})),
    );
    assert!(
        warning(&early)
            .contains("2001-06-24 is outside the period of policy `P` (2024-07-01 to 2025-12-31)")
    );
}

#[test]
fn a_date_that_is_today_anywhere_on_earth_is_not_in_the_future() {
    let mut book = book_on("2025-04-05");
    // Kiritimati, 14 hours ahead of UTC, starts 6 April at 10:00 UTC.
    for (time, status) in [
        ("09:59:59", Status::Rejected),
        ("10:00:00", Status::Accepted),
    ] {
        book.at(&format!("2025-04-05T{time}Z"));
        for (kind, data) in [
            (
                "claim.report",
                report(json!({"claim": "R", "loss_date": "2025-04-06"})),
            ),
            ("claim.import", listing(Some("2025-04-06"), 1, 0)),
            (
                "premium.receive",
                json!({"policy": "P", "amount": 4000, "date": "2025-04-06"}),
            ),
        ] {
            assert_eq!(book.send(kind, data).status, status, "{kind} at {time}");
        }
    }
    assert_eq!(book.claim_months("R"), ["2025-04-06: 0 + 1000"]);
    let refund = json!({"policy": "P", "amount": 350, "date": "2025-04-06"});
    assert_eq!(
        book.answer("premium.refund", refund.clone())["balance"],
        "0.00"
    );
    book.refuses("premium.refund", refund, "amount", "in credit");
}
