//! Layers at the book's rates of exchange, against figures worked out apart from the code.

use serde_json::{Value, json};

use super::line;
use crate::books::total;
use crate::harness::TestBook;

impl TestBook {
    #[track_caller]
    fn put_euro_rate(&mut self, date: &str, rate: &str) -> &mut Self {
        let rates = json!({"date": date, "currency": "USD", "rates": {"EUR": rate}});
        self.accept("exchange.publish", rates);
        self
    }

    fn gaps(&self) -> Value {
        self.query("gaps", json!({}))["items"].clone()
    }
}

/// A dollar layer of 2,000 xs 1,000 at 10% of the premium, and a euro policy.
fn book() -> TestBook {
    let mut book = TestBook::new();
    let terms = json!({
        "risk_attachment": 1000, "risk_limit": 2000, "premium_rate": "0.1", "exchange": "booking_day",
    });
    book.put_treaty("XL", "risk_xl", terms)
        .put_policy("P", 100_000, json!({"currency": "EUR"}))
        .on("2026-01-05");
    book
}

#[test]
fn payments_keep_the_rate_of_their_day_and_the_reserve_follows_the_latest() {
    let mut book = book();
    book.put_euro_rate("2025-01-01", "1.1")
        .put_euro_rate("2025-06-15", "1.2");
    book.put_payment("K", "2025-06-14", 1000, 1500)
        .put_payment("K", "2025-06-15", 1000, -1000);
    // Paid 1,100 + 1,200, and a reserve of 500 × 1.2.
    assert_eq!(
        book.ceded("XL", "premium paid outstanding"),
        "1100.00 1300.00 600.00"
    );
    book.put_euro_rate("2025-08-01", "1.25");
    assert_eq!(book.ceded("XL", "paid outstanding"), "1300.00 625.00");
    let statement = book.statement_to("XL", "2025-06-30");
    assert_eq!(statement["currency"], "USD");
    assert_eq!(statement["outstanding_losses"], "600.00");

    // A corrected rate of a closed period is a late item.
    book.put_euro_rate("2025-06-15", "1.22");
    let statement = book.statement_to("XL", "2025-09-30");
    assert_eq!(line(&statement, "paid_losses")["amount"], "-20.00");
    book.assert_books_agree();

    let explained = book.query("explain", json!({"claim": "K"}));
    assert_eq!(
        explained["steps"][0]["working"][2],
        "Paid on 2025-06-15, gross: 1,000.00 EUR × 1.22 (rate of 2025-06-15) = 1,220.00 USD."
    );
    // 1,320 of the 2,320 dollars, in euros.
    assert_eq!(explained["steps"][0]["amounts"]["paid"], "1137.93");
}

#[test]
fn a_rate_for_a_later_day_counts_for_a_reserve_only_once_that_day_has_come() {
    let mut book = book();
    book.put_euro_rate("2025-01-01", "1.1")
        .put_payment("K", "2025-06-14", 0, 2000)
        .put_euro_rate("2026-01-20", "1.2");
    assert_eq!(book.ceded("XL", "outstanding"), "1200.00");
    assert_eq!(book.on("2026-01-25").ceded("XL", "outstanding"), "1400.00");
    book.assert_books_agree();
}

#[test]
fn a_later_treaty_sees_what_the_layer_leaves_in_the_policys_currency() {
    let mut book = book();
    let quota_share = json!({"priority": 2, "share": "0.5", "currency": "EUR"});
    book.put_treaty("QS", "quota_share", quota_share)
        .put_euro_rate("2025-01-01", "1.25")
        .put_payment("K", "2025-07-01", 2000, 0);
    assert_eq!(book.ceded("XL", "paid"), "1500.00");
    // We keep 1,000 dollars, which is 800 euros.
    assert_eq!(book.ceded("QS", "paid"), "400.00");
}

#[test]
fn a_missing_rate_is_a_gap_until_it_comes() {
    let mut book = book();
    assert_eq!(book.gaps()[0]["reason"], "no_exchange_rate");
    book.put_payment("K", "2025-07-01", 2000, 0)
        .put_euro_rate("2025-08-01", "1.2");
    assert_eq!(book.ceded("XL", "paid"), "0.00");
    assert_eq!(
        book.query("explain", json!({"claim": "K"}))["notes"][1],
        "XL recovers nothing until the book has a rate of EUR in USD for 2025-07-01 or earlier."
    );
    book.put_euro_rate("2025-07-01", "1.15");
    assert_eq!(book.ceded("XL", "premium paid"), "0.00 1300.00");
    assert_eq!(book.gaps()[0]["policy"], "P");
    book.put_euro_rate("2025-01-01", "1.1");
    assert_eq!(book.emitted("cession.gap_closed").len(), 1);
    assert_eq!(book.ceded("XL", "premium paid"), "1100.00 1300.00");
    assert_eq!(book.gaps(), json!([]));
}

#[test]
fn a_loss_before_its_policys_cover_raises_the_gap_itself() {
    let mut book = book();
    book.put_policy(
        "P",
        100_000,
        json!({"currency": "EUR", "from": "2025-09-01"}),
    )
    .put_euro_rate("2025-09-01", "1.2");
    assert_eq!(book.gaps(), json!([]));
    book.put_payment("K", "2025-07-01", 2000, 0);
    assert_eq!(book.emitted("cession.gap")[0]["reason"], "no_exchange_rate");
    book.put_euro_rate("2025-07-01", "1.1");
    assert_eq!(book.gaps(), json!([]));
    assert_eq!(book.ceded("XL", "paid"), "1200.00");
}

#[test]
fn a_storm_in_sums_counts_each_payment_at_its_own_rate() {
    let mut book = book();
    let terms = json!({"event_attachment": 10_000, "exchange": "booking_day"});
    book.put_treaty("XL", "event_xl", terms)
        .put_euro_rate("2025-01-01", "1.1")
        .put_euro_rate("2025-07-15", "1.2");
    for number in 0..120 {
        let booked = if number % 3 == 0 {
            "2025-07-10"
        } else {
            "2025-07-20"
        };
        let facts = json!({"booked": booked, "occurrence": "Ida", "outstanding": 10});
        book.put_claim(&format!("K{number}"), "P", 100, facts);
    }
    assert!(book.emitted("cession.recorded")[0]["claim"].is_null());
    // 4,000 × 1.1 + 8,000 × 1.2, and reserves of 1,200.
    assert_eq!(book.ceded("XL", "paid outstanding"), "4000.00 1440.00");
    book.put_euro_rate("2025-07-20", "1.25");
    assert_eq!(book.ceded("XL", "paid outstanding"), "4400.00 1500.00");
    let statement = book.statement_to("XL", "2025-09-30");
    let rows = book.query(
        "claims-bordereau",
        json!({"statement": statement["statement"]}),
    );
    // 110 × 4,400 / 14,400
    assert_eq!(
        total(&rows["items"], json!({"claim": "K0"}), "paid").to_string(),
        "33.61"
    );
}

#[test]
fn rates_are_turned_round_and_crossed_and_the_most_recent_holds() {
    let mut book = TestBook::new();
    book.on("2025-06-01");
    let in_dollars =
        json!({"date": "2025-01-01", "currency": "USD", "rates": {"EUR": "1.25", "GBP": "1.5"}});
    book.accept("exchange.publish", in_dollars.clone());
    assert!(
        book.accept("exchange.publish", in_dollars)
            .events
            .is_empty()
    );
    book.accept(
        "exchange.publish",
        json!({"date": "2025-03-01", "currency": "EUR", "rates": {"GBP": "1.1"}}),
    );
    let in_euros =
        |on| book.query("exchange-rates", json!({"currency": "EUR", "on": on}))["rates"].clone();
    assert_eq!(in_euros("2024-12-31"), json!({}));
    assert_eq!(in_euros("2025-02-28")["USD"]["rate"], "0.8");
    assert_eq!(in_euros("2025-02-28")["GBP"]["rate"], "1.2");
    assert_eq!(
        in_euros("2025-03-01")["GBP"],
        json!({"rate": "1.1", "date": "2025-03-01"})
    );
}

#[test]
fn an_absurd_rate_is_refused_and_a_doubtful_one_warned_of() {
    let mut book = TestBook::new();
    for rates in [
        json!({}),
        json!({"EUR": 0}),
        json!({"EUR": -1}),
        json!({"USD": 1}),
    ] {
        let command = json!({"date": "2025-01-01", "currency": "USD", "rates": rates});
        assert!(
            book.reject("exchange.publish", command)
                .field
                .starts_with("rates")
        );
    }
    book.put_euro_rate("2025-01-01", "1.1")
        .put_euro_rate("2025-01-02", "0.91");
    let warnings = book.emitted("exchange.published")[0]["warnings"].to_string();
    assert!(
        warnings.contains("right way round") && warnings.contains("future"),
        "{warnings}"
    );
}
