//! Cash calls and bordereaux for occurrences.

use serde_json::{Value, json};

use super::{claim, policy, quota_share, summary};
use crate::books::total;
use crate::harness::{TestBook, with};

/// 1,000,000 xs 100,000 each occurrence, with cash calls from 250,000. `P` is in dollars and `E` in
/// euros.
fn catastrophe_cover() -> TestBook {
    let mut book = TestBook::new();
    let layer = json!({"treaty": "CAT", "kind": "event_xl", "event_attachment": 100_000, "event_limit": 1_000_000,
        "share": null, "commission": null, "exchange_rates": {"EUR": "1.25"}});
    book.on("2025-02-10").accept(
        "treaty.publish",
        with(quota_share(json!({"cash_call_limit": "250000"})), layer),
    );
    book.accept("policy.import", policy("P", "2025-01-01", "1000"));
    book.accept(
        "policy.import",
        with(
            policy("E", "2025-01-01", "1000"),
            json!({"currency": "EUR"}),
        ),
    );
    book
}

fn in_ida(id: &str, policy: &str, paid: &str) -> Value {
    with(
        claim(id, policy, "2025-02-01", paid, "0"),
        json!({"occurrence": "Ida"}),
    )
}

fn calls(book: &TestBook) -> Vec<String> {
    let described = |call: &Value| {
        format!(
            "{} {} {}",
            call["occurrence"], call["currency"], call["balance"]
        )
    };
    book.emitted("statement.issued")
        .into_iter()
        .map(|call| described(call).replace('"', ""))
        .collect()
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
        book.accept(
            "claim.import",
            with(in_ida(&format!("K{number}"), "P", "1500.07"), reserved),
        );
    }
    book.on("2025-04-10").close_to("2025-03-31");
    for number in 0..60 {
        let paid_up = json!({"booked": "2025-04-05"});
        book.accept(
            "claim.import",
            with(in_ida(&format!("K{number}"), "P", "2500.08"), paid_up),
        );
    }
    let second = book.close_to("2025-06-30").remove(0);
    assert_eq!(summary(&second), "paid_losses -60000.60 = -60000.60");
    let rows = book.every(
        "claims-bordereau",
        json!({"statement": second["statement"]}),
    );
    assert_eq!(
        rows.as_array()
            .unwrap()
            .iter()
            .filter(|row| row["claim"].is_string())
            .count(),
        120
    );
    // 120 x 1,500.07 - 100,000.
    assert_eq!(
        total(&rows, json!({}), "paid_before").to_string(),
        "80008.40"
    );
    book.assert_accounts_agree();
}

/// A layer over 100,000 that joins losses by the hour, and then a quota share of half. One of them
/// has cash calls.
fn programme(with_calls: &str, limit: &str) -> TestBook {
    let mut book = TestBook::new();
    let accounts = |treaty| {
        if treaty == with_calls {
            json!({"cash_call_limit": limit})
        } else {
            json!({})
        }
    };
    let layer = json!({"treaty": "CAT", "kind": "event_xl", "event_attachment": 100_000, "event_limit": 2_000_000,
        "share": null, "commission": null, "hours_clause": [{"hours": 72}]});
    book.on("2025-02-10")
        .accept("treaty.publish", with(quota_share(accounts("CAT")), layer));
    book.accept(
        "treaty.publish",
        with(quota_share(accounts("QS")), json!({"priority": 2})),
    );
    book.accept("policy.import", policy("P", "2025-01-01", "1000"));
    book
}

fn called_in_all(book: &TestBook) -> String {
    format!(
        "{:.2}",
        total(&book.every("statements", json!({})), json!({}), "balance")
    )
}

fn name_them_all(book: &mut TestBook) {
    book.accept(
        "occurrence.assign",
        json!({"occurrence": "Ida", "from": "2025-02-01", "to": "2025-02-01"}),
    );
}

#[test]
fn a_recovery_is_not_called_again_when_its_claims_are_summed() {
    let mut book = programme("CAT", "300000");
    for number in 0..101 {
        book.accept(
            "claim.import",
            claim(&format!("K{number}"), "P", "2025-02-01", "5000", "0"),
        );
    }
    assert_eq!(book.figure("treaty", "CAT", "paid"), "405000.00");
    assert_eq!(called_in_all(&book), "-300000.00");
    book.assert_accounts_agree();
}

#[test]
fn naming_an_occurrence_calls_for_nothing_if_no_recovery_changes() {
    for (with_calls, called) in [("QS", "0.00"), ("CAT", "-60000.00")] {
        let mut book = programme(with_calls, "40000");
        book.accept("claim.import", claim("K1", "P", "2025-02-01", "70000", "0"));
        book.accept("claim.import", claim("K2", "P", "2025-02-01", "90000", "0"));
        name_them_all(&mut book);
        assert_eq!(called_in_all(&book), called);
        book.assert_accounts_agree();
    }
}
