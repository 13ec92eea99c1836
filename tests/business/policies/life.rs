use serde_json::{Value, json};

use super::{covers, each, request};
use crate::books::amount;
use crate::harness::{TestBook, with};

/// For a man of 40.
fn life(product: &str, cover: &str, sum: i64, to: &str, attributes: Value) -> Value {
    let attributes = with(json!({"age": 40, "sex": "male"}), attributes);
    json!({"product": product, "covers": covers(cover, sum), "to": to, "attributes": attributes})
}

/// 300,000 RUB for a worker of 30, who pays 504.00 a month.
fn railway() -> Value {
    life(
        "railway-life",
        "combined",
        300_000,
        "2049-12-31",
        json!({"age": 30}),
    )
}

fn claim(date: &str, loss: Value) -> Value {
    json!({"claim": "K", "policy": "P", "loss_date": date, "loss": loss})
}

#[test]
fn a_death_ends_the_premiums_and_a_decline_brings_them_back() {
    let mut book = TestBook::new();
    book.write_policy("P", railway());
    book.on("2027-02-01").refuses(
        "claim.report",
        claim("2026-03-10", json!({})),
        "loss.event",
        "disability",
    );
    assert_eq!(book.figure("gross", "", "premium"), "18144.00");

    // The fifteen premiums due by then come back.
    assert_eq!(
        book.answer(
            "claim.report",
            claim("2026-03-10", json!({"event": "death"}))
        )["indemnity"],
        "7560.00"
    );
    assert_eq!(
        (
            book.figure("gross", "", "premium"),
            &book.policy_now("P")["status"]
        ),
        ("7560.00".into(), &json!("terminated"))
    );
    book.refuses(
        "policy.surrender",
        json!({"policy": "P"}),
        "policy",
        "terminated",
    );
    let disabled = book.answer(
        "claim.revalue",
        json!({"claim": "K", "loss": {"event": "disability"}}),
    );
    assert_eq!(disabled["indemnity"], "300000.00");

    book.accept(
        "claim.decline",
        json!({"claim": "K", "reason": "fit for work"}),
    );
    assert_eq!(book.figure("gross", "", "premium"), "18144.00");
    assert_eq!(
        book.on("2028-01-01").emitted("policy.year_started")[0]["premium"],
        "6048.00"
    );
    assert_eq!(
        book.policy_now("P")["benefits"],
        json!([{"due": "2050-01-01", "kind": "maturity", "amount": "75600.00"}])
    );
}

#[test]
fn credit_life_pays_the_balance_of_the_year_and_days_off_by_the_loan_payment() {
    let mut book = TestBook::new();
    let both = json!([
        {"cover": "death", "sum_insured": 1_000_000},
        {"cover": "temporary_disability_illness_from_day_16", "sum_insured": 1_000_000},
    ]);
    book.write_policy(
        "P",
        with(
            life("credit-life", "", 0, "2029-12-31", json!({"loan_rate": 0})),
            json!({"covers": both}),
        ),
    );
    book.on("2027-06-01").refuses(
        "claim.report",
        claim("2027-01-01", json!({})),
        "cover",
        "death",
    );

    // An interest-free loan falls by a fifth a year, and costs 16,666.67 a month.
    let ill = json!({"claim": "ill", "cover": "temporary_disability_illness_from_day_16"});
    assert_eq!(
        book.answer(
            "claim.report",
            with(claim("2026-01-01", json!({"days": 45})), ill)
        )["indemnity"],
        "16666.67"
    );
    let died = with(claim("2027-01-01", json!({})), json!({"cover": "death"}));
    assert_eq!(
        book.answer("claim.report", died.clone())["indemnity"],
        "600000.00"
    );
    book.refuses(
        "claim.report",
        with(died, json!({"claim": "again"})),
        "cover",
        "`K`",
    );
}

#[test]
fn a_deferred_annuity_pays_after_its_term_and_takes_bonuses_by_its_option() {
    let mut book = TestBook::new();
    let annuity = life(
        "life-annuity",
        "deferred-annuity",
        1000,
        "2025-12-31",
        json!({"payout_years": 3}),
    );
    book.write_policy("P", with(annuity, json!({"bonus_option": "raise-annuity"})));
    book.refuses(
        "bonus.declare",
        json!({"policy": "P", "amount": 10}),
        "option",
        "in payment",
    );

    // A bonus as large as the reserve doubles the payouts and the reserve, so the same again adds a
    // half.
    let reserve = book.on("2026-06-01").policy_now("P")["surrender_value"].clone();
    for _ in 0..2 {
        book.accept("bonus.declare", json!({"policy": "P", "amount": reserve}));
    }
    book.accept(
        "bonus.declare",
        json!({"policy": "P", "amount": 7, "option": "pay-with-next-payout"}),
    );
    assert_eq!(
        each(&book.policy_now("P")["benefits"], "amount"),
        ["1000.00", "3007.00", "3000.00"]
    );
    assert_eq!(
        book.on("2029-01-01").emitted("policy.expired")[0]["last_day"],
        "2028-12-31"
    );
    assert_eq!(book.figure("gross", "", "paid"), "7007.00");
    book.refuses(
        "claim.reopen",
        json!({"claim": "P/annuity/2027-01-01"}),
        "claim",
        "benefit",
    );
}

#[test]
fn bonuses_reduce_the_next_premiums_in_turn() {
    let mut book = TestBook::new();
    book.write_policy(
        "P",
        with(railway(), json!({"bonus_option": "reduce-premiums"})),
    );
    for _ in 0..2 {
        book.accept("bonus.declare", json!({"policy": "P", "amount": 300}));
    }
    let schedule = book.policy_now("P")["schedule"].clone();
    assert_eq!(
        schedule[1],
        json!({"due": "2025-03-01", "amount": "408.00"})
    );
    assert_eq!(book.figure("gross", "", "premium"), "5448.00");
    book.refuses(
        "bonus.declare",
        json!({"policy": "P", "amount": 1_000_000}),
        "amount",
        "still to come",
    );
}

#[test]
fn this_years_bonus_is_paid_on_death_but_not_on_surrender() {
    let mut book = TestBook::new();
    book.write_policy(
        "P",
        life(
            "life-annuity",
            "endowment",
            100_000,
            "2027-12-31",
            json!({}),
        ),
    );
    let reserve = book.on("2025-06-01").policy_now("P")["surrender_value"].clone();
    book.accept("bonus.declare", json!({"policy": "P", "amount": 500}));
    assert_eq!(
        book.answer("policy.surrender", json!({"policy": "P"}))["surrender_value"],
        reserve
    );
    assert_eq!(
        book.figure("gross", "", "paid"),
        amount(&reserve).to_string()
    );

    // A death on the last day of cover takes the place of the surrender.
    assert_eq!(
        book.answer("claim.report", claim("2025-06-01", json!({})))["indemnity"],
        "100500.00"
    );
    assert_eq!(book.figure("gross", "", "paid"), "0.00");
}

#[test]
fn what_needs_a_reserve_is_refused_without_one_and_the_reverse() {
    let mut book = TestBook::new();
    book.write_policy("machine", json!({}));
    book.write_policy("P", railway());
    book.refuses(
        "quote.request",
        request("Q", json!({"bonus_option": "raise-annuity"})),
        "bonus_option",
        "reserve",
    );
    book.refuses(
        "bonus.declare",
        json!({"policy": "machine", "amount": 1}),
        "cover",
        "reserve",
    );
    book.refuses(
        "policy.surrender",
        json!({"policy": "machine"}),
        "policy",
        "no surrender value",
    );
    let doubled = |effective: &str| json!({"policy": "P", "effective": effective, "covers": covers("combined", 600_000)});
    book.refuses(
        "policy.endorse",
        doubled("2025-01-02"),
        "effective",
        "from its start",
    );
    book.accept("policy.endorse", doubled("2025-01-01"));
    assert!(
        each(&book.policy_now("P")["schedule"], "amount")
            .iter()
            .all(|payment| *payment == "1008.00")
    );
}

#[test]
fn a_substandard_life_is_valued_and_paid_on_its_own_mortality() {
    // Worked from the table apart from the code, for 120,000 over ten years, once the sixth premium
    // is paid.
    for (cover, multiple, value) in [
        ("term", 1, "2007.35"),
        ("term", 2, "3997.80"),
        ("endowment", 1, "63393.42"),
        ("endowment", 2, "63059.83"),
    ] {
        let mut book = TestBook::new();
        let attributes = json!({"payment_plan": "yearly", "mortality_multiple": multiple});
        book.write_policy(
            "P",
            life("life-annuity", cover, 120_000, "2034-12-31", attributes),
        );
        assert_eq!(
            book.on("2030-01-01")
                .answer("policy.surrender", json!({"policy": "P"}))["surrender_value"],
            value
        );
    }

    // A death brings back the single premium of 86,877.36, less its load. A standard life would pay
    // 88,508.16.
    let mut book = TestBook::new();
    let twice = json!({"mortality_multiple": 2});
    book.write_policy(
        "P",
        life(
            "life-annuity",
            "pure-endowment-refund",
            120_000,
            "2034-12-31",
            twice,
        ),
    );
    assert_eq!(
        book.answer("claim.report", claim("2025-01-01", json!({})))["indemnity"],
        "78189.62"
    );
}
