//! Reserves at a close, and their report.

use cedent_money::Decimal;

use super::*;
use crate::books::amount;

fn close(book: &mut TestBook, on: &str, to: &str) {
    book.on(on).accept("period.close", json!({"to": to}));
}

/// Without factors or bonuses it is the reserve.
fn surrender_value(book: &TestBook, date: &str) -> Amount {
    amount(&book.query("policy", json!({"policy": "P", "as_of": date}))["surrender_value"])
}

fn balance(book: &TestBook, account: &str, party: &str) -> Amount {
    money(&book.balance(account, party))
}

#[test]
fn a_close_posts_reserves_and_bonuses_for_each_holder_and_releases_them_at_the_end() {
    let treaties = [
        quota_share("QS", "0.5", json!({})),
        quota_share("YRT", "0.25", risk_premium(44)),
    ];
    let coinsurance = json!({"role": "lead", "others": [{"insurer": "Lakeside", "share": "0.2"}]});
    let mut book = book_with(
        &treaties,
        with(endowment(1_000_000), json!({"coinsurance": coinsurance})),
    );
    let reserve = surrender_value(&book, "2025-06-30");
    book.on("2025-02-01")
        .accept("bonus.declare", json!({"policy": "P", "amount": 1000}));
    close(&mut book, "2025-07-10", "2025-07-09");

    let is_share = |account, party, percent: i64| {
        let share = reserve.value() * Decimal::new(percent, 2);
        (balance(&book, account, party).value() - share).abs() <= Decimal::new(1, 2)
    };
    assert!(reserve > money("70000"));
    assert_eq!(balance(&book, "life_reserves", ""), -reserve);
    assert!(
        is_share("coinsured_life_reserves", "Lakeside", 20)
            && is_share("ceded_life_reserves", "North Re", 40)
    );
    let bonuses =
        ["bonuses", "coinsured_bonuses", "ceded_bonuses"].map(|account| book.balance(account, ""));
    assert_eq!(bonuses, ["-1000.00", "200.00", "400.00"]);
    assert_eq!(book.balance("unearned", ""), "0.00");
    let row = book.query("reserves", json!({"as_of": "2025-06-30"}))["items"][0].clone();
    assert_eq!(
        amount(&row["ceded"]["reserve"]),
        balance(&book, "ceded_life_reserves", "")
    );

    // The surrender value is paid on the last day of cover, so that day's close holds no reserve
    // beside it.
    book.on("2025-09-30")
        .accept("policy.surrender", json!({"policy": "P"}));
    close(&mut book, "2025-10-10", "2025-09-30");
    for account in [
        "life_reserves",
        "coinsured_life_reserves",
        "ceded_life_reserves",
        "bonuses",
        "gross_bonus_change",
    ] {
        assert_eq!(book.balance(account, ""), "0.00", "{account}");
    }
    book.assert_books_agree();
}

#[test]
fn a_death_that_is_booked_after_the_close_leaves_the_reserve_in_it() {
    let mut book = book_with(&[], endowment(1_000_000));
    let reserve = surrender_value(&book, "2025-03-31");
    book.on("2025-04-05").accept(
        "claim.report",
        json!({"claim": "D", "policy": "P", "loss_date": "2025-03-20"}),
    );
    close(&mut book, "2025-04-10", "2025-03-31");
    assert_eq!(balance(&book, "life_reserves", ""), -reserve);

    let rolled =
        book.query("reserves", json!({"since": "2025-03-31"}))["items"][0]["roll_forward"].clone();
    assert_eq!(
        [amount(&rolled["opening"]), amount(&rolled["released"])],
        [reserve, -reserve]
    );
    close(&mut book, "2025-05-10", "2025-04-30");
    assert_eq!(book.balance("life_reserves", ""), "0.00");
}

#[test]
fn only_an_accepted_close_of_the_whole_book_posts_and_a_commuted_treaty_holds_nothing() {
    let mut book = book_with(&[quota_share("QS", "0.5", json!({}))], endowment(1_000_000));
    book.on("2025-04-10")
        .accept("period.close", json!({"to": "2025-03-31", "treaty": "QS"}));
    assert_eq!(book.balance("life_reserves", ""), "0.00");
    close(&mut book, "2025-04-10", "2025-03-31");
    book.reject("period.close", json!({"to": "2025-02-28"}));
    assert_eq!(
        balance(&book, "life_reserves", ""),
        -surrender_value(&book, "2025-03-31")
    );

    book.accept("treaty.commute", json!({"treaty": "QS", "price": "40000"}));
    close(&mut book, "2025-07-10", "2025-06-30");
    assert_eq!(
        balance(&book, "life_reserves", ""),
        -surrender_value(&book, "2025-06-30")
    );
    assert_eq!(book.balance("ceded_life_reserves", ""), "0.00");
    assert_eq!(
        book.query("posted-reserves", json!({"before": "2025-06-30"}))["posted"]["date"],
        "2025-03-31"
    );
}

#[test]
fn a_valuation_of_several_steps_counts_each_policy_once() {
    const POLICIES: usize = 520;
    let one_year = || {
        request(
            "life-annuity",
            "endowment",
            100_000,
            "2025-12-31",
            json!({}),
        )
    };
    let mut book = book_with(&[], one_year());
    (1..POLICIES).for_each(|number| sell(&mut book, &format!("P{number}"), one_year()));
    close(&mut book, "2025-02-01", "2025-01-31");
    let each = surrender_value(&book, "2025-01-31");
    assert_eq!(
        -balance(&book, "life_reserves", "").value(),
        each.value() * Decimal::from(POLICIES)
    );

    let first = book.query("reserves", json!({"limit": 500}));
    let rest = book.query("reserves", json!({"after": first["next"]}));
    assert_eq!(rest["items"].as_array().unwrap().len(), POLICIES - 500);
}

#[test]
fn a_policy_that_is_taken_in_earns_its_reserve_at_once_and_one_handed_over_releases_it() {
    let take_in = |policy, terms| json!({"policy": policy, "direction": "in", "insurer": "Old Life", "terms": terms});
    let mut book = TestBook::new();
    book.accept("treaty.publish", quota_share("QS", "0.5", json!({})));
    book.accept(
        "treaty.publish",
        quota_share("YRT", "0.1", risk_premium(50)),
    );
    let since_2020 = with(
        endowment(120_000),
        json!({"from": "2020-01-01", "to": "2029-12-31"}),
    );
    // Once the sixth premium is paid, its reserve is 63,393.42.
    book.on("2025-01-02")
        .accept("policy.transfer", take_in("P", since_2020));
    assert_eq!(
        book.query("reserves", json!({"as_of": "2025-01-01"}))["items"],
        json!([])
    );
    assert_eq!(
        premium_through(&book, "2025-01-02", "gross", "earned"),
        "63393.42"
    );
    close(&mut book, "2025-04-01", "2025-03-31");
    assert_eq!(
        balance(&book, "life_reserves", ""),
        -surrender_value(&book, "2025-03-31")
    );
    assert_eq!(book.balance("unearned", ""), "0.00");

    book.on("2025-07-01").accept(
        "policy.transfer",
        json!({"policy": "P", "direction": "out", "insurer": "New Life"}),
    );
    close(&mut book, "2025-07-01", "2025-06-30");
    assert_eq!(book.balance("life_reserves", ""), "0.00");
    assert_eq!(book.figure("treaty", "YRT", "paid"), "0.00");

    // Of 11,380.00 for the 1,826 days from 1 July 2024, 1,461 days come to us.
    let mut book = TestBook::new();
    let since_2024 = with(
        loan(1_000_000),
        json!({"from": "2024-07-01", "to": "2029-06-30"}),
    );
    book.on("2025-07-01")
        .accept("policy.transfer", take_in("L", since_2024));
    assert_eq!(
        premium_through(&book, "2025-07-01", "gross", "written"),
        "9105.25"
    );
    assert_eq!(
        premium_through(&book, "2026-06-30", "gross", "earned"),
        "2274.76"
    );
}

#[test]
fn reopening_takes_back_the_reserves_that_the_close_posted() {
    let mut book = book_with(&[quota_share("QS", "0.5", json!({}))], endowment(1_000_000));
    let held =
        |book: &TestBook| ["life_reserves", "ceded_life_reserves"].map(|it| book.balance(it, ""));
    close(&mut book, "2025-04-10", "2025-03-31");
    let in_march = held(&book);
    close(&mut book, "2025-07-10", "2025-06-30");
    assert_ne!(held(&book), in_march);

    book.accept("period.reopen", json!({"reason": "Too early"}));
    assert_eq!(held(&book), in_march);
    assert_eq!(
        book.query("posted-reserves", json!({}))["posted"]["date"],
        "2025-03-31"
    );
    book.accept("period.reopen", json!({"reason": "Too early"}));
    assert_eq!(held(&book), ["0.00", "0.00"]);
}

#[test]
fn a_death_that_is_corrected_ends_the_right_policy_on_the_right_day() {
    let mut book = book_with(&[], endowment(1_000_000));
    sell(&mut book, "Other", endowment(500_000));
    let death = json!({"claim": "Death", "policy": "P", "loss_date": "2025-03-01"});
    book.on("2025-04-01").accept("claim.report", death);
    let correction = json!({"claim": "Death", "policy": "Other", "loss_date": "2025-03-05",
        "reason": "A namesake"});
    book.accept("claim.correct", correction);
    let policy = |id| book.query("policy", json!({"policy": id}));
    assert_eq!(policy("P")["last_day"], policy("P")["to"]);
    assert_eq!(policy("Other")["last_day"], "2025-03-05");
    assert_eq!(book.figure("gross", "", "outstanding"), "500000.00");
    book.assert_books_agree();
}
