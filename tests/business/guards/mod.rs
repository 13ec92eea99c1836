//! What keeps money from moving in silence: warnings, the draft close, and accruals on reserves.

mod accruals;
mod draft_close;
mod templates;
mod warnings;

use serde_json::{Value, json};

use crate::harness::{TestBook, with};

/// A treaty for 2025 in dollars, all placed with North Re, unless `terms` say otherwise.
fn treaty(name: &str, kind: &str, terms: Value) -> Value {
    let usual = json!({
        "treaty": name, "kind": kind, "priority": 1, "currency": "USD",
        "from": "2025-01-01", "to": "2025-12-31", "basis": "risks_attaching",
        "panel": [{"reinsurer": "North Re", "share": 1}],
    });
    with(usual, terms)
}

/// A policy for 2025 with a premium of 10,000.
fn policy(name: &str, facts: Value) -> Value {
    let usual = json!({
        "policy": name, "line": "property", "currency": "USD", "sum_insured": 1_000_000,
        "premium": 10_000, "from": "2025-01-01", "to": "2025-12-31",
    });
    with(usual, facts)
}

/// A loss under the policy `P` on 1 February 2025.
fn claim(name: &str, facts: Value) -> Value {
    with(
        json!({"claim": name, "policy": "P", "loss_date": "2025-02-01", "paid": 0}),
        facts,
    )
}

/// A book on 1 March 2025, with the policy `P` under these treaties.
fn book_with(treaties: &[Value]) -> TestBook {
    let mut book = TestBook::new();
    book.on("2025-03-01");
    for treaty in treaties {
        book.accept("treaty.publish", treaty.clone());
    }
    book.accept("policy.import", policy("P", json!({})));
    book
}

/// Closes up to `to` on the day `today`, and gives the lines of all the statements issued.
fn close(book: &mut TestBook, to: &str, today: &str) -> Vec<String> {
    book.on(today).accept("period.close", json!({"to": to}));
    let statements = book.emitted("statement.issued");
    let lines = statements
        .iter()
        .flat_map(|it| it["lines"].as_array().unwrap());
    let text = |value: &Value| value.as_str().unwrap().to_owned();
    lines
        .map(|line| format!("{} {}", text(&line["item"]), text(&line["amount"])))
        .collect()
}
