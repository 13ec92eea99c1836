//! Commands that are accepted with a warning in their outcome.

use serde_json::{Value, json};

use super::{book_with, claim, close, treaty};
use crate::harness::{TestBook, with};

/// Sends the command, whose outcome must have just one warning for each of `expected`.
#[track_caller]
fn assert_warns(book: &mut TestBook, kind: &str, data: Value, expected: &[&str]) {
    let outcome = book.accept(kind, data);
    let warnings: Vec<&str> = outcome.warnings().collect();
    assert_eq!(warnings.len(), expected.len(), "{warnings:?}");
    for (warning, expected) in warnings.iter().zip(expected) {
        assert!(warning.contains(expected), "{warning}");
    }
}

fn quota_share(terms: Value) -> Value {
    treaty("QS", "quota_share", with(json!({"share": "50%"}), terms))
}

#[test]
fn a_period_that_leaves_the_old_one_is_taken_for_a_renewal() {
    let renewal: &[&str] = &["replaces 2025-01-01 to 2025-12-31"];
    for (from, to, expected) in [
        ("2026-01-01", "2026-12-31", renewal),
        ("2025-12-31", "2026-12-31", renewal),
        ("2024-01-01", "2024-12-31", renewal),
        ("2025-01-01", "2026-03-31", &[]),
        ("2025-02-01", "2025-12-31", &[]),
    ] {
        let mut book = book_with(&[quota_share(json!({}))]);
        let again = quota_share(json!({"from": from, "to": to}));
        assert_warns(&mut book, "treaty.publish", again, expected);
    }
}

#[test]
fn another_panel_is_doubtful_only_after_a_statement() {
    let panel = |first: &str, second: &str| {
        let members = [first, second].map(|name| json!({"reinsurer": name, "share": "50%"}));
        quota_share(json!({"panel": members}))
    };
    let mut book = book_with(&[quota_share(json!({}))]);
    // Neither of these issues a statement.
    book.reject("period.close", json!({"to": "2025-03-31"}));
    book.accept("period.close", json!({"to": "2025-02-28"}));
    assert_warns(
        &mut book,
        "treaty.publish",
        panel("North Re", "Alpine Re"),
        &[],
    );

    close(&mut book, "2025-03-31", "2025-04-10");
    assert_warns(
        &mut book,
        "treaty.publish",
        panel("ALPINE RE", "North Re"),
        &[],
    );
    let changed = panel("North Re", "South Re");
    assert_warns(&mut book, "treaty.publish", changed, &["the panel changes"]);
}

#[test]
fn another_panel_is_doubtful_after_a_cash_call_or_an_instalment() {
    let south = json!({"panel": [{"reinsurer": "South Re", "share": 1}]});
    let calling = quota_share(json!({"accounts": {"cash_call_limit": 1000}}));
    let mut book = book_with(std::slice::from_ref(&calling));
    book.accept("claim.import", claim("K", json!({"paid": 5000})));
    let changed = with(calling, south.clone());
    assert_warns(&mut book, "treaty.publish", changed, &["a cash call"]);

    let billed: &[&str] = &["has had a statement"];
    for (due, expected) in [("2025-02-01", billed), ("2025-04-01", &[])] {
        let deposit = json!({"deposit_premium": {"amount": 500, "instalments": [due]}});
        let terms = json!({"risk_attachment": 100, "premium_rate": "5%", "accounts": deposit});
        let layer = treaty("XL", "risk_xl", terms);
        let mut book = book_with(std::slice::from_ref(&layer));
        let changed = with(layer, south.clone());
        assert_warns(&mut book, "treaty.publish", changed, expected);
    }
}

#[test]
fn another_length_of_period_is_explained() {
    let mut book = book_with(&[quota_share(json!({}))]);
    let monthly = quota_share(json!({"accounts": {"period": "monthly"}}));
    assert_warns(&mut book, "treaty.publish", monthly, &["its old periods"]);
}

#[test]
fn doubtful_terms_are_named() {
    let share: &[&str] = &["cuts each loss to 60%"];
    let no_premium: &[&str] = &["in force on 2025-01-01, but gets no premium"];
    let scope = json!([{"line": "marine", "share": "60%"}]);
    let occurring = json!({"share": "50%", "basis": "losses_occurring"});
    let surplus = json!({"retention": 100, "lines": 4, "basis": "losses_occurring"});
    for (kind, terms, expected) in [
        (
            "risk_xl",
            json!({"risk_attachment": 100, "share": "60%"}),
            share,
        ),
        (
            "event_xl",
            json!({"event_attachment": 100, "scope": scope}),
            share,
        ),
        (
            "stop_loss",
            json!({"attachment_ratio": 1, "share": "60%"}),
            share,
        ),
        (
            "risk_xl",
            json!({"risk_attachment": 100, "share": "100%"}),
            &[],
        ),
        ("quota_share", occurring.clone(), no_premium),
        ("surplus", surplus, no_premium),
        (
            "quota_share",
            with(occurring, json!({"premium_basis": "earned"})),
            &[],
        ),
    ] {
        assert_warns(
            &mut TestBook::new(),
            "treaty.publish",
            treaty("T", kind, terms),
            expected,
        );
    }
}

#[test]
fn a_clean_cut_brings_the_premium_of_the_policies_in_force() {
    let occurring = json!({"share": "50%", "basis": "losses_occurring"});
    let cut = json!({"accounts": {"clean_cut": {"into": "QS-26", "losses": 1}}});
    let mut book = book_with(&[quota_share(with(occurring.clone(), cut))]);
    let next_year = with(occurring, json!({"from": "2026-01-01", "to": "2026-12-31"}));
    assert_warns(
        &mut book,
        "treaty.publish",
        treaty("QS-26", "quota_share", next_year),
        &[],
    );
}

#[test]
fn a_payment_in_the_future_or_above_what_is_owed_is_booked_with_a_warning() {
    let pay = json!({"statement": "S-000001", "currency": "USD"});
    let net = json!({"counterparty": "North Re", "currency": "USD"});
    for (kind, usual) in [("statement.pay", pay), ("settlement.net", net)] {
        let mut book = book_with(&[quota_share(json!({}))]);
        assert_eq!(
            close(&mut book, "2025-03-31", "2025-04-10"),
            ["premium 5000.00"]
        );
        let mut pay = |payment: Value, expected: &[&str]| {
            assert_warns(&mut book, kind, with(usual.clone(), payment), expected);
        };
        pay(json!({"amount": 1_000, "date": "2025-04-10"}), &[]);
        pay(
            json!({"amount": 1_000, "date": "2025-10-04"}),
            &["2025-10-04, which is in the future"],
        );
        pay(json!({"amount": 30_000}), &["27,000.00 USD more than"]);
        assert_eq!(book.balance("bank", ""), "-32000.00");
    }
}

#[test]
fn netting_that_clears_a_credit_is_no_overpayment() {
    let mut book = book_with(&[quota_share(json!({}))]);
    close(&mut book, "2025-03-31", "2025-04-10");
    let too_much = json!({"statement": "S-000001", "currency": "USD", "amount": 6_000});
    book.accept("statement.pay", too_much);
    let refund = json!({"counterparty": "North Re", "currency": "USD"});
    assert_warns(&mut book, "settlement.net", refund, &[]);
    assert_eq!(book.balance("bank", ""), "-5000.00");
}

#[test]
fn a_receipt_above_the_whole_premium_is_booked_with_a_warning() {
    let mut book = book_with(&[]);
    let receipt = |amount: u64| json!({"policy": "P", "amount": amount});
    assert_warns(&mut book, "premium.receive", receipt(10_000), &[]);
    assert_warns(
        &mut book,
        "premium.receive",
        receipt(500),
        &["500.00 USD more than"],
    );
}
