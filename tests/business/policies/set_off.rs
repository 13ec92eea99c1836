//! Arrears come out of what a life policy pays.

use serde_json::{Value, json};

use super::{covers, request};
use crate::books::amount;
use crate::harness::TestBook;

/// 120,000 over ten years for a man of 40. Paid yearly, it costs 11,204.52.
pub fn endowment(plan: &str) -> Value {
    let attributes = json!({"age": 40, "sex": "male", "payment_plan": plan});
    json!({"product": "life-annuity", "covers": covers("endowment", 120_000), "to": "2034-12-31", "attributes": attributes})
}

fn book_with(policy: Value) -> TestBook {
    let mut book = TestBook::new();
    book.write_policy("P", policy);
    book
}

#[test]
fn a_death_benefit_clears_the_arrears_and_an_overpayment_brings_them_back() {
    let mut book = book_with(endowment("yearly"));
    book.accept(
        "premium.receive",
        json!({"policy": "P", "amount": "11204.52"}),
    );
    book.on("2026-06-01").accept(
        "claim.report",
        json!({"claim": "K", "policy": "P", "loss_date": "2026-05-01"}),
    );
    assert_eq!(
        book.answer("claim.pay", json!({"claim": "K", "amount": 10_000}))["set_off"],
        "10000.00"
    );
    assert_eq!(book.emitted("premium.received")[0]["set_off_against"], "K");
    assert_eq!(
        book.answer("claim.pay", json!({"claim": "K"}))["set_off"],
        "1204.52"
    );
    assert_eq!(book.figure("gross", "", "paid"), "120000.00");
    assert_eq!(book.balance("bank", ""), "-97590.96");
    assert_eq!(book.balance("policyholders", ""), "0.00");
    assert_eq!(
        book.query("policies", json!({"in_arrears": true}))["items"],
        json!([])
    );

    let recover = |amount: &str| json!({"claim": "K", "kind": "overpayment", "amount": amount});
    assert_eq!(
        book.answer("claim.recover", recover("108795.48"))["set_off"],
        Value::Null
    );
    assert_eq!(
        book.answer("claim.recover", recover("11204.52"))["set_off"],
        "-11204.52"
    );
    assert_eq!(book.balance("bank", ""), "11204.52");
    book.assert_books_agree();
}

#[test]
fn a_defaulter_gets_no_money_and_a_void_undoes_the_set_off() {
    let mut book = book_with(endowment("yearly"));
    let cancelled = book.on("2025-03-01").answer(
        "policy.cancel",
        json!({"policy": "P", "reason": "non_payment"}),
    );
    let value = amount(&cancelled["surrender_value"]);
    assert!(value.is_positive());
    assert_eq!(amount(&cancelled["set_off"]), value);
    assert_eq!(
        amount(&cancelled["balance"]),
        amount(&json!("11204.52")) - value
    );
    assert_eq!(
        book.emitted("policy.benefit_paid")[0]["set_off"],
        cancelled["set_off"]
    );
    assert_eq!(book.balance("bank", ""), "0.00");

    book.accept("policy.cancel", json!({"policy": "P", "reason": "void"}));
    assert_eq!(book.balance("bank", ""), "0.00");
    assert_eq!(book.balance("policyholders", ""), "0.00");
}

#[test]
fn a_surrender_on_the_day_of_an_unpaid_premium_does_not_pay_that_back() {
    let mut book = book_with(endowment("single"));
    book.accept("policy.surrender", json!({"policy": "P"}));
    assert_eq!(book.balance("bank", ""), "0.00");
}

#[test]
fn a_maturity_pays_what_ten_unpaid_premiums_leave() {
    let mut book = book_with(endowment("yearly"));
    assert_eq!(
        book.on("2035-02-01").emitted("policy.benefit_paid")[0]["set_off"],
        "112045.20"
    );
    assert_eq!(book.figure("gross", "", "paid"), "120000.00");
    assert_eq!(book.balance("bank", ""), "-7954.80");
    book.assert_books_agree();
}

#[test]
fn an_annuity_is_kept_back_until_its_premium_is_in() {
    let attributes = json!({"age": 40, "sex": "male", "payout_years": 3});
    let covers = covers("deferred-annuity", 1000);
    let mut book =
        book_with(json!({"product": "life-annuity", "covers": covers, "attributes": attributes}));
    let premium = amount(&book.policy_now("P")["premium"]);
    book.accept(
        "premium.receive",
        json!({"policy": "P", "amount": premium - 1500.into()}),
    );
    let paid = book.on("2029-01-01").emitted("policy.benefit_paid");
    let set_offs: Vec<_> = paid
        .iter()
        .map(|benefit| benefit["set_off"].as_str())
        .collect();
    assert_eq!(set_offs, [Some("1000.00"), Some("500.00"), None]);
}

#[test]
fn nothing_is_set_off_against_damage_or_by_a_tick_on_old_business() {
    let mut book = book_with(json!({}));
    let theft =
        json!({"claim": "K", "policy": "P", "loss_date": "2025-02-01", "loss": {"amount": 5000}});
    book.on("2025-03-01").accept("claim.report", theft);
    book.accept("claim.pay", json!({"claim": "K"}));
    assert_eq!(book.balance("bank", ""), "-5000.00");

    let mut old = TestBook::of_edition_1(&[
        ("quote.request", request("P", endowment("yearly"))),
        ("quote.bind", json!({"quote": "P", "policy": "P"})),
    ]);
    assert_eq!(old.on("2035-02-01").balance("bank", ""), "-120000.00");
}
