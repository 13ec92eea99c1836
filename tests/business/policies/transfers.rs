//! Life policies that come from another insurer, or go to one.

use serde_json::{Value, json};

use super::internal_events::warning;
use super::set_off::endowment;
use super::{covers, each};
use crate::books::{amount, total};
use crate::harness::{TestBook, with};

/// 120,000 for 2020 to 2029, at 11,204.52 a year. Once the sixth premium is paid, its reserve is
/// 63,393.42.
fn old_endowment() -> Value {
    with(
        endowment("yearly"),
        json!({"currency": "RUB", "from": "2020-01-01", "to": "2029-12-31"}),
    )
}

/// The filed example: 1,000,000 for 2025 to 2029, at 11,380.00 once.
fn single_premium_loan() -> Value {
    json!({
        "product": "credit-life", "currency": "RUB", "from": "2025-01-01", "to": "2029-12-31",
        "covers": covers("death", 1_000_000), "attributes": {"age": 40, "sex": "male"},
    })
}

fn take_in(terms: Value, changes: Value) -> Value {
    with(
        json!({"policy": "P", "direction": "in", "insurer": "Old Life", "terms": terms}),
        changes,
    )
}

fn hand_over(date: &str) -> Value {
    json!({"policy": "P", "direction": "out", "insurer": "New Life", "date": date})
}

fn book_with_quota_share() -> TestBook {
    let mut book = TestBook::new();
    let treaty = json!({
        "treaty": "QS", "kind": "quota_share", "priority": 1, "currency": "RUB", "basis": "risks_attaching",
        "panel": [{"reinsurer": "North Re", "share": "1"}], "from": "2025-01-01", "to": "2025-12-31", "share": "0.5",
    });
    book.accept("treaty.publish", treaty);
    book
}

#[test]
fn a_policy_comes_in_with_its_reserve_and_only_later_premium_is_ours() {
    let mut book = book_with_quota_share();
    let taken = book.on("2025-01-02").answer(
        "policy.transfer",
        take_in(old_endowment(), json!({"bonus": 1000})),
    );
    assert_eq!(taken["reserve"], "63393.42");
    assert_eq!(book.figure("gross", "", "premium"), "64393.42");
    assert_eq!(book.figure("treaty", "QS", "premium"), "32196.71");
    assert_eq!(book.balance("bank", ""), "64393.42");
    assert_eq!(book.balance("policyholders", ""), "0.00");
    let due = [
        "2025-01-02",
        "2026-01-01",
        "2027-01-01",
        "2028-01-01",
        "2029-01-01",
    ];
    assert_eq!(each(&book.policy_now("P")["schedule"], "due"), due);

    // Four more premiums. The bonus grows by 4% for five years.
    book.on("2030-01-01");
    assert_eq!(book.figure("gross", "", "premium"), "109211.50");
    assert_eq!(book.figure("gross", "", "paid"), "121216.65");
    book.assert_books_agree();
}

#[test]
fn a_surrender_in_that_year_pays_the_bonus_of_the_transfer_and_no_later_one() {
    let mut book = TestBook::new();
    book.write_policy("own", old_endowment());
    book.on("2025-03-01").accept(
        "policy.transfer",
        take_in(old_endowment(), json!({"bonus": 1000})),
    );
    book.accept("bonus.declare", json!({"policy": "P", "amount": 70}));
    book.on("2025-09-01");
    let mut value = |policy| {
        amount(&book.answer("policy.surrender", json!({"policy": policy}))["surrender_value"])
    };
    assert_eq!(value("P") - value("own"), 1000.into());
    book.assert_books_agree();
}

#[test]
fn a_policy_goes_with_its_reserve_and_every_bonus() {
    let mut book = book_with_quota_share();
    let excess_of_loss = json!({
        "treaty": "XL", "kind": "risk_xl", "priority": 2, "currency": "RUB", "basis": "losses_occurring",
        "panel": [{"reinsurer": "South Re", "share": "1"}], "from": "2030-01-01", "to": "2030-12-31",
        "risk_attachment": 1000, "risk_limit": 50_000,
    });
    book.accept("treaty.publish", excess_of_loss);
    book.write_policy("P", endowment("yearly"));
    book.on("2030-01-01").accept(
        "premium.receive",
        json!({"policy": "P", "amount": "56022.60"}),
    );
    book.accept("bonus.declare", json!({"policy": "P", "amount": 500}));
    book.refuses("policy.transfer", hand_over("2030-01-01"), "date", "bonus");
    assert_eq!(
        book.on("2030-02-01")
            .answer("policy.transfer", hand_over("2030-01-02"))["amount"],
        "63893.42"
    );
    let paid = book.emitted("policy.benefit_paid")[0];
    assert_eq!(paid["kind"], "portfolio_transfer");
    assert_eq!(paid["set_off"], "11204.52");
    assert_eq!(book.policy_now("P")["status"], "transferred");
    book.refuses(
        "claim.report",
        json!({"claim": "K", "policy": "P", "loss_date": "2030-01-02"}),
        "loss_date",
        "transf",
    );

    // Six premiums came in, and nothing matures here.
    book.on("2035-06-01");
    assert_eq!(book.figure("gross", "", "premium"), "67227.12");
    assert_eq!(book.figure("gross", "", "paid"), "63893.42");
    assert_eq!(book.figure("treaty", "XL", "paid"), "0.00");
    assert_eq!(book.balance("bank", ""), "3333.70");
    book.assert_books_agree();
}

#[test]
fn credit_life_moves_with_its_unearned_premium() {
    // 1,461 of its 1,826 days are left.
    let mut giver = TestBook::new();
    giver.write_policy("P", single_premium_loan());
    assert_eq!(
        giver
            .on("2026-01-01")
            .answer("policy.transfer", hand_over("2026-01-01"))["amount"],
        "9105.25"
    );

    let mut taker = TestBook::new();
    taker
        .on("2026-01-01")
        .accept("policy.transfer", take_in(single_premium_loan(), json!({})));
    assert_eq!(taker.figure("gross", "", "premium"), "9105.25");
    // A year on, the loan is repaid. We have earned 365 days.
    let repaid = taker.on("2026-12-31").answer(
        "policy.cancel",
        json!({"policy": "P", "reason": "loan_repaid"}),
    );
    assert_eq!(repaid["earned"], "2274.76");
    assert_eq!(repaid["balance"], "-6830.49");
    taker.assert_books_agree();
}

#[test]
fn an_annuity_in_payment_brings_only_its_later_payouts() {
    let annuity = json!({
        "product": "life-annuity", "currency": "RUB", "from": "2020-01-01", "to": "2022-12-31",
        "covers": covers("deferred-annuity", 1000), "attributes": {"age": 60, "sex": "male", "payout_years": 5},
    });
    let mut book = book_with_quota_share();
    let taken = book.on("2025-07-01").answer(
        "policy.transfer",
        take_in(annuity, json!({"reserve": 1900})),
    );
    assert!(warning(&taken).contains("not 1900.00"));
    assert_eq!(
        each(&book.policy_now("P")["benefits"], "due"),
        ["2026-01-01", "2027-01-01"]
    );
    book.on("2028-06-01");
    assert_eq!(book.figure("gross", "", "premium"), "1900.00");
    assert_eq!(book.balance("bank", ""), "-100.00");
    book.assert_books_agree();
}

#[test]
fn what_belongs_to_the_other_insurer_is_refused() {
    let mut book = TestBook::new();
    book.on("2025-06-01").write_policy("machine", json!({}));
    let unknown = with(old_endowment(), json!({"product": "theirs"}));
    for (command, field, says) in [
        (take_in(json!(null), json!({})), "terms", "sold"),
        (
            take_in(unknown, json!({})),
            "terms.product",
            "not a product",
        ),
        (
            take_in(old_endowment(), json!({"date": "2020-01-01"})),
            "date",
            "after 2020-01-01",
        ),
        (
            take_in(old_endowment(), json!({"date": "2025-07-01"})),
            "date",
            "future",
        ),
        (
            take_in(old_endowment(), json!({"policy": "machine"})),
            "policy",
            "taken",
        ),
        (
            take_in(old_endowment(), json!({"reserve": "0.001"})),
            "reserve",
            "minor units",
        ),
        (
            take_in(single_premium_loan(), json!({"bonus": 5})),
            "bonus",
            "reserve",
        ),
        (
            with(hand_over("2025-06-01"), json!({"policy": "machine"})),
            "policy",
            "life product",
        ),
        (
            with(hand_over("2025-06-01"), json!({"bonus": 5})),
            "bonus",
            "comes in",
        ),
    ] {
        book.refuses("policy.transfer", command, field, says);
    }

    book.accept("policy.transfer", take_in(single_premium_loan(), json!({})));
    let early = "2025-05-31";
    book.refuses(
        "claim.report",
        json!({"claim": "K", "policy": "P", "loss_date": early}),
        "loss_date",
        "Old Life",
    );
    book.refuses(
        "policy.endorse",
        json!({"policy": "P", "effective": early, "repaid": 5}),
        "effective",
        "Old Life",
    );
    let cancel = |reason| json!({"policy": "P", "reason": reason});
    book.refuses(
        "policy.cancel",
        with(cancel("loan_repaid"), json!({"last_day": early})),
        "last_day",
        "Old Life",
    );
    book.refuses(
        "policy.cancel",
        cancel("cooling_off"),
        "reason",
        "no cooling-off",
    );
    book.refuses(
        "policy.cancel",
        cancel("transferred"),
        "reason",
        "policy.transfer",
    );
    book.accept("policy.cancel", cancel("void"));
    assert_eq!(book.figure("gross", "", "premium"), "42000.00");
}

fn earned(book: &TestBook, through: &str) -> String {
    format!(
        "{:.2}",
        total(
            &book.query("earned-premium", json!({"to": through})),
            json!({"scope": "gross"}),
            "earned"
        )
    )
}

#[test]
fn a_reserve_that_comes_in_is_earned_at_once_and_held_until_it_goes() {
    let mut book = book_with_quota_share();
    let twice_a_year =
        json!({"attributes": {"age": 40, "sex": "male", "payment_plan": "half-yearly"}});
    let command = take_in(
        with(old_endowment(), twice_a_year),
        json!({"bonus": 1000, "date": "2025-04-01"}),
    );
    let taken = book.on("2025-04-10").answer("policy.transfer", command);
    book.accept("period.close", json!({"to": "2025-03-31"}));
    assert_eq!(book.balance("life_reserves", ""), "0.00");
    assert_eq!(earned(&book, "2025-03-31"), "0.00");

    book.on("2025-07-10")
        .accept("period.close", json!({"to": "2025-06-30"}));
    assert_eq!(earned(&book, "2025-04-01"), taken["amount"]);
    assert_eq!(earned(&book, "2025-06-30"), taken["amount"]);
    assert_eq!(
        earned(&book, "2025-07-01"),
        book.figure("gross", "", "premium")
    );
    let held = book.balance("life_reserves", "");
    assert_eq!(book.balance("bonuses", ""), "-1000.00");

    // What goes out on 1 July is what the close of 30 June held.
    let gone = book.answer("policy.transfer", hand_over("2025-07-01"));
    assert_eq!(amount(&gone["reserve"]), -amount(&json!(held)));
    book.on("2025-10-10")
        .accept("period.close", json!({"to": "2025-09-30"}));
    for account in [
        "life_reserves",
        "ceded_life_reserves",
        "bonuses",
        "unearned",
        "policyholders",
    ] {
        assert_eq!(book.balance(account, ""), "0.00", "{account}");
    }
    let ceded = amount(&json!(book.figure("treaty", "QS", "paid")));
    assert!((ceded + ceded - amount(&gone["amount"])).abs() < 1.into());
    book.assert_books_agree();
}

#[test]
fn a_single_premium_that_comes_in_is_earned_over_the_rest_of_the_term() {
    // By the end of 2026, 730 of 1,826 days have earned 4,549.51. The other insurer had 1,128.03 or
    // 2,274.75.
    for (date, taken, by_2026) in [
        ("2025-07-01", "10251.97", "3421.48"),
        ("2026-01-01", "9105.25", "2274.76"),
    ] {
        let mut book = TestBook::new();
        let transferred = book
            .on(date)
            .answer("policy.transfer", take_in(single_premium_loan(), json!({})));
        assert_eq!(transferred["amount"], taken);
        book.on("2030-01-05");
        assert_eq!(earned(&book, "2026-12-31"), by_2026);
        assert_eq!(earned(&book, "2029-12-31"), taken);
    }
}
