//! Cash calls and bordereaux for occurrences.

use serde_json::{Value, json};

use super::{claim, policy, quota_share, summary};
use crate::books::total;
use crate::harness::{TestBook, with};

/// 1,000,000 xs 100,000 each occurrence, with cash calls from 250,000. `P` is in dollars and `E` in euros.
fn catastrophe_cover() -> TestBook {
    let mut book = TestBook::new();
    let layer = json!({"treaty": "CAT", "kind": "event_xl", "event_attachment": 100_000, "event_limit": 1_000_000,
        "share": null, "commission": null, "exchange_rates": {"EUR": "1.25"}});
    book.on("2025-02-10").accept("treaty.publish", with(quota_share(json!({"cash_call_limit": "250000"})), layer));
    book.accept("policy.import", policy("P", "2025-01-01", "1000"));
    book.accept("policy.import", with(policy("E", "2025-01-01", "1000"), json!({"currency": "EUR"})));
    book
}

fn in_ida(id: &str, policy: &str, paid: &str) -> Value {
    with(claim(id, policy, "2025-02-01", paid, "0"), json!({"occurrence": "Ida"}))
}

fn calls(book: &TestBook) -> Vec<String> {
    let described = |call: &Value| format!("{} {} {}", call["occurrence"], call["currency"], call["balance"]);
    book.emitted("statement.issued").into_iter().map(|call| described(call).replace('"', "")).collect()
}

#[test]
fn an_event_covers_limit_is_held_against_the_occurrence() {
    let mut book = catastrophe_cover();
    book.accept("claim.import", in_ida("K1", "P", "200000"));
    book.accept("claim.import", in_ida("K2", "P", "149999"));
    assert!(calls(&book).is_empty());
    book.accept("claim.import", in_ida("K3", "P", "50001"));
    assert_eq!(calls(&book), ["Ida USD -300000.00"]);
    assert_eq!(
        summary(&book.close_to("2025-03-31")[0]),
        "paid_losses -300000.00, cash_calls_credited 300000.00 = 0.00"
    );
    book.assert_accounts_agree();
}

#[test]
fn other_currencies_count_towards_the_limit_at_the_treatys_rates() {
    let mut book = catastrophe_cover();
    book.accept("claim.import", in_ida("K1", "P", "200000"));
    // 160,000 euros are 200,000 dollars, so the layer takes three quarters of each claim.
    book.accept("claim.import", in_ida("K2", "E", "160000"));
    assert_eq!(calls(&book), ["Ida USD -150000.00", "Ida EUR -120000.00"]);
    book.assert_accounts_agree();
}

#[test]
fn a_storms_bordereaux_list_its_claims_and_add_up_quarter_after_quarter() {
    let mut book = catastrophe_cover();
    for number in 0..120 {
        let reserved = json!({"outstanding": "1000.01"});
        book.accept("claim.import", with(in_ida(&format!("K{number}"), "P", "1500.07"), reserved));
    }
    book.on("2025-04-10").close_to("2025-03-31");
    for number in 0..60 {
        let paid_up = json!({"booked": "2025-04-05"});
        book.accept("claim.import", with(in_ida(&format!("K{number}"), "P", "2500.08"), paid_up));
    }
    let second = book.close_to("2025-06-30").remove(0);
    assert_eq!(summary(&second), "paid_losses -60000.60 = -60000.60");
    let rows = book.every("claims-bordereau", json!({"statement": second["statement"]}));
    assert_eq!(rows.as_array().unwrap().iter().filter(|row| row["claim"].is_string()).count(), 120);
    // 120 x 1,500.07 - 100,000.
    assert_eq!(total(&rows, json!({}), "paid_before").to_string(), "80008.40");
    book.assert_accounts_agree();
}
