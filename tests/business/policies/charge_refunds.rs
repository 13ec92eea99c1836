//! The refund rules of fees and taxes hold for endorsements as they do for cancellations.

use serde_json::{Value, json};

use super::each;
use super::items::{bind, two_cars};
use crate::harness::TestBook;
use crate::pricing::manual::{car, definition, home};

/// A book with one policy `P`, whose product has these refund rules.
fn book_with(template: &str, fee: &str, tax: &str, request: Value) -> TestBook {
    let mut product = definition(template);
    product["fees"][0]["refund"] = fee.into();
    product["taxes"][0]["refund"] = tax.into();
    let mut book = TestBook::new();
    book.accept("product.publish", product);
    bind(&mut book, request);
    book
}

/// A premium of 145 in three instalments, a fee of 12, and a tax of 12% of the premium, 17.40.
fn home_with(refund: &str) -> TestBook {
    let request = home(json!({"payment_plan": "thrice"}));
    book_with("home", refund, refund, request)
}

/// The ledger, the policy and its payments all have these figures.
#[track_caller]
fn assert_charged(book: &TestBook, fee: &str, tax: &str, payable: &str) {
    assert_eq!(book.balance("fees", ""), format!("-{fee}"));
    assert_eq!(book.balance("premium_tax", ""), format!("-{tax}"));
    assert_eq!(book.balance("policyholders", ""), payable);
    let policy = book.query("policy", json!({"policy": "P", "as_of": "2025-12-31"}));
    assert_eq!(policy["payable"], payable);
    assert_eq!(policy["account"]["due"], payable);
}

#[test]
fn a_shorter_term_gives_back_what_a_cancellation_would() {
    // Two fifths of the year are left, from either end, at a premium of 58.
    for dates in [
        json!({"policy": "P", "to": "2025-05-26"}),
        json!({"policy": "P", "from": "2025-08-08"}),
    ] {
        let mut book = home_with("pro-rata");
        let endorsed = book.answer("policy.endorse", dates.clone());
        assert_eq!(endorsed["fees_change"], "-7.20");
        assert_eq!(endorsed["taxes_change"], "-10.44");
        assert_charged(&book, "4.80", "6.96", "69.76");

        let mut book = home_with("none");
        let endorsed = book.on("2025-05-26").answer("policy.endorse", dates);
        assert_eq!(endorsed["taxes_change"], "0.00");
        assert_charged(&book, "12.00", "17.40", "87.40");
    }
}

#[test]
fn a_term_that_is_restored_costs_what_it_did() {
    for refund in ["pro-rata", "none"] {
        let mut book = home_with(refund);
        for (day, to) in [("2025-02-01", "2025-05-26"), ("2025-03-01", "2025-12-31")] {
            book.on(day)
                .accept("policy.endorse", json!({"policy": "P", "to": to}));
        }
        assert_charged(&book, "12.00", "17.40", "174.40");
    }
}

#[test]
fn a_cancellation_after_a_shortening_counts_from_the_term_that_was_paid_for() {
    for (refund, fee, tax, payable) in [
        ("pro-rata", "4.80", "6.96", "69.76"),
        ("none", "12.00", "17.40", "87.40"),
    ] {
        let mut book = home_with(refund);
        book.accept("policy.endorse", json!({"policy": "P", "to": "2025-10-19"}));
        let cancellation = json!({"policy": "P", "reason": "risk_ended"});
        book.on("2025-05-26").accept("policy.cancel", cancellation);
        assert_charged(&book, fee, tax, payable);

        book.accept("policy.cancel", json!({"policy": "P", "reason": "void"}));
        assert_eq!(book.balance("policyholders", ""), "0.00");
    }
}

#[test]
fn a_tax_that_is_kept_falls_due_with_the_instalment_that_returns_the_premium() {
    let mut book = home_with("none");
    let contents = json!([{"cover": "contents", "sum_insured": 10_000}]);
    book.on("2025-05-27")
        .accept("policy.endorse", json!({"policy": "P", "covers": contents}));
    // Three fifths of 145 - 45 come off the last 48.33, which still has its tax of 5.80.
    let schedule = &book.policy_now("P")["schedule"];
    assert_eq!(each(schedule, "amount"), ["66.14", "54.13", "-5.87"]);
    assert_eq!(each(schedule, "due")[2], "2025-09-01");
    assert_charged(&book, "12.00", "17.40", "114.40");
}

#[test]
fn a_removed_item_leaves_the_fee_and_a_tax_that_is_not_refunded() {
    let removal = json!({"policy": "P", "remove_items": ["b"]});
    let addition = json!({"policy": "P", "items": [car("c", 41, 5_000_000)]});
    let without_b = || {
        let mut book = book_with("motor", "pro-rata", "none", two_cars());
        book.on("2025-03-15")
            .accept("policy.endorse", removal.clone());
        book
    };
    // The premium falls from 928.80 to 569.76. The tax stays 19% of 928.80 + 25.
    let mut book = without_b();
    assert_charged(&book, "25.00", "181.22", "775.98");
    // A second car for the last fifth of the year adds 89.76, which is taxed.
    book.on("2025-10-20")
        .accept("policy.endorse", addition.clone());
    assert_charged(&book, "25.00", "198.28", "882.80");

    // A replacement from the same day changes nothing.
    let mut book = without_b();
    book.accept("policy.endorse", addition);
    assert_charged(&book, "25.00", "181.22", "1135.02");

    // A car that was never insured is not taxed: 19% of 480 + 25.
    let mut book = book_with("motor", "pro-rata", "none", two_cars());
    let never = json!({"policy": "P", "remove_items": ["b"], "effective": "2025-01-01"});
    book.on("2025-03-15").accept("policy.endorse", never);
    assert_charged(&book, "25.00", "95.95", "600.95");
}

#[test]
fn no_tax_is_kept_for_a_year_that_was_never_charged() {
    let mut request = home(json!({"payment_plan": "thrice"}));
    request["to"] = "2026-12-31".into();
    let mut book = book_with("home", "pro-rata", "none", request);
    book.on("2025-06-01")
        .accept("policy.endorse", json!({"policy": "P", "to": "2025-12-31"}));
    assert_charged(&book, "6.00", "17.40", "168.40");
}
