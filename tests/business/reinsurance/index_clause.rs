//! The index clause, against figures worked out apart from the code.

use serde_json::{Value, json};

use super::line;
use crate::harness::{TestBook, with};

/// 1,000 xs 1,000. The index is within its franchise until the middle of January 2026.
fn layer(more: Value) -> Value {
    let index = json!([
        {"from": "2025-07-01", "value": 110}, {"from": "2026-01-16", "value": 125},
        {"from": "2027-01-01", "value": 200},
    ]);
    let terms = json!({
        "risk_attachment": 1000, "risk_limit": 1000, "premium": 100,
        "index_clause": {"base": 100, "franchise": "0.1", "index": index},
    });
    with(terms, more)
}

fn book(terms: Value) -> TestBook {
    let mut book = TestBook::new();
    book.put_treaty("XL", "risk_xl", terms)
        .put_policy("P", 100_000, json!({}))
        .on("2027-02-01");
    book
}

#[test]
fn each_payment_has_the_index_of_its_day_and_the_reserve_that_of_the_periods_end() {
    let mut book = book(layer(json!({})));
    book.put_payment("K", "2026-01-10", 600, 1400)
        .put_payment("K", "2026-01-20", 1000, -1000);
    // Paid: 1,600 − 1,000 × 1,600 / (600 + 800). Incurred: 2,000 − 1,000 × 2,000 / (1,400 + 200).
    assert_eq!(book.ceded("XL", "paid outstanding"), "457.14 292.86");
    let statement = book.statement_to("XL", "2026-03-31");
    assert_eq!(line(&statement, "paid_losses")["amount"], "-457.14");
    // 2,000 − 1,000 × 2,000 / (1,400 + 320) − 457.14
    assert_eq!(statement["outstanding_losses"], "380.07");

    let explained = book.query("explain", json!({"claim": "K"}));
    let working = [
        "Loss at this priority: 1,600.00 paid (2,000.00 incurred).",
        "Paid on 2026-01-10, gross: 600.00 USD, not deflated at an index of 110.",
        "Paid on 2026-01-20, gross: 1,000.00 USD × 100 / 125 = 800.00 USD.",
        "Our reserve: 400.00 USD × 100 / 200 = 200.00 USD.",
        "100% of the loss at this priority counts for 1,600.00 paid (2,000.00 incurred) USD, and \
         deflated for 1,400.00 paid (1,600.00 incurred).",
        "Risk: 1,400.00 paid (1,600.00 incurred) through 1,000.00 xs 1,000.00 gives 400.00 paid \
         (600.00 incurred).",
        "Indexed: attachment, limit and recovery grow by the total over the deflated total, \
         1.142857 on paid (1.25 on incurred).",
        "100% placed: 457.14 paid (750.00 incurred) USD.",
    ];
    assert_eq!(explained["steps"][0]["working"], json!(working));
    book.assert_books_agree();
}

#[test]
fn an_index_value_counts_for_a_reserve_only_once_its_day_has_come() {
    let mut book = TestBook::new();
    book.put_treaty("XL", "risk_xl", layer(json!({})))
        .put_policy("P", 100_000, json!({}))
        .on("2026-01-15")
        .put_payment("K", "2025-06-01", 0, 1900);
    // The attachment is 1,000 within the franchise, 1,250 at 125, and 2,000 at 200.
    assert_eq!(book.ceded("XL", "outstanding"), "900.00");
    let explained = book.query("explain", json!({"claim": "K"}));
    assert_eq!(
        explained["steps"][0]["working"][1],
        "Our reserve: 1,900.00 USD, not deflated at an index of 110."
    );
    assert_eq!(book.on("2026-01-16").ceded("XL", "outstanding"), "650.00");
    assert!(book.on("2026-12-31").emitted("cession.recorded").is_empty());
    assert_eq!(book.on("2027-03-01").ceded("XL", "outstanding"), "0.00");
    let statement = book.statement_to("XL", "2026-12-31");
    assert_eq!(statement["outstanding_losses"], "650.00");
    book.assert_books_agree();
}

#[test]
fn a_total_loss_uses_one_limit_of_the_aggregate_and_one_reinstatement() {
    let mut book = book(layer(json!({"reinstatements": [1]})));
    book.put_payment("A", "2026-02-01", 5000, 0);
    assert_eq!(
        book.ceded("XL", "paid reinstatement_premium"),
        "1250.00 100.00"
    );
    book.put_payment("B", "2027-01-05", 9000, 0)
        .put_payment("C", "2027-01-05", 9000, 0);
    assert_eq!(
        book.ceded("XL", "paid reinstatement_premium"),
        "3250.00 100.00"
    );
}

#[test]
fn the_claims_on_one_risk_are_indexed_together_and_an_amendment_reaches_them() {
    let mut book = book(layer(json!({"index_clause": null})));
    for (claim, booked) in [("A", "2025-08-01"), ("B", "2027-01-05")] {
        book.put_claim(
            claim,
            "P",
            1000,
            json!({"booked": booked, "occurrence": "crash"}),
        );
    }
    assert_eq!(book.ceded("XL", "paid"), "1000.00");
    book.put_treaty("XL", "risk_xl", layer(json!({})));
    // 2,000 − 1,000 × 2,000 / 1,500
    assert_eq!(book.ceded("XL", "paid"), "666.67");
}
