//! When life and credit premiums are earned.

use super::*;

fn earned(book: &TestBook, date: &str) -> [String; 2] {
    ["gross", "treaty"].map(|scope| premium_through(book, date, scope, "earned"))
}

#[test]
fn a_single_premium_is_earned_by_day_over_the_term_and_what_is_kept_at_a_death() {
    let mut book = book_with(&[quota_share("QS", "0.5", json!({}))], loan(1_000_000));
    book.on("2026-01-15")
        .accept("period.close", json!({"to": "2025-12-31"}));
    // 365 and 730 of 1,826 days.
    assert_eq!(earned(&book, "2025-12-31"), ["2274.75", "1137.38"]);
    assert_eq!(earned(&book, "2026-12-31"), ["4549.51", "2274.75"]);
    assert_eq!(
        [
            book.balance("unearned", ""),
            book.balance("ceded_unearned", "")
        ],
        ["-9105.25", "4552.62"]
    );
    assert_eq!(book.balance("life_reserves", ""), "0.00");

    die(&mut book, "2027-01-01");
    assert_eq!(earned(&book, "2026-12-31"), ["4549.51", "2274.75"]);
    assert_eq!(earned(&book, "2027-01-02"), ["11380.00", "5690.00"]);
}

#[test]
fn a_layer_on_earned_premium_counts_the_days_of_a_single_premium_in_its_own_year() {
    let terms = json!({"kind": "risk_xl", "risk_attachment": "500000", "premium_rate": "1", "basis": "losses_occurring",
        "premium_basis": "earned", "from": "2026-01-01", "to": "2026-12-31"});
    let mut book = book_with(&[treaty("XL", terms)], loan(1_000_000));
    assert_eq!(
        book.on("2027-01-01").figure("treaty", "XL", "premium"),
        "2274.76"
    );
}

#[test]
fn a_cover_with_a_reserve_earns_each_premium_on_its_day() {
    let railway = request(
        "railway-life",
        "combined",
        300_000,
        "2049-12-31",
        json!({"age": 30}),
    );
    let mut book = book_with(&[quota_share("QS", "0.25", json!({}))], railway);
    // 504.00 a month.
    assert_eq!(earned(&book, "2025-01-01"), ["504.00", "126.00"]);
    assert_eq!(earned(&book, "2025-02-28"), ["1008.00", "252.00"]);
    assert_eq!(
        book.on("2025-03-01")
            .query("policy", json!({"policy": "P"}))["earned"],
        "1512.00"
    );

    book.on("2025-03-10")
        .accept("policy.surrender", json!({"policy": "P"}));
    assert_eq!(earned(&book, "2025-12-31"), ["1512.00", "378.00"]);
    assert_eq!(
        premium_through(&book, "2025-03-11", "gross", "unearned"),
        "0.00"
    );
}

/// The template's cover: 3.5% of 90% of the debt open at the start of each quarter.
fn credit_default(book: &mut TestBook) {
    let product = json!({"product": "credit-default", "name": "Default", "line": "credit", "currency": "RUB",
        "rate_digits": 4, "cancellation": {"refund": "none"}, "payment_plans": [{"plan": "quarterly", "payments_per_year": 4}],
        "covers": [{"cover": "default", "name": "Default", "tariff": {"credit-default": {"rate": "3.5%"}},
            "claims": {"basis": "income-shortfall", "share": "90%", "sum_falls_with_debt": true}}]});
    book.accept("product.publish", product);
    let attributes = json!({"attributes": {"loan_rate": "20%", "payment_plan": "quarterly"}});
    sell(
        book,
        "P",
        with(
            request(
                "credit-default",
                "default",
                1_000_000,
                "2025-12-31",
                json!({}),
            ),
            attributes,
        ),
    );
}

#[test]
fn each_instalment_of_credit_default_pays_for_its_own_quarter() {
    let mut book = TestBook::new();
    let first_half =
        json!({"basis": "losses_occurring", "premium_basis": "earned", "to": "2025-06-30"});
    book.accept("treaty.publish", quota_share("QS", "0.5", first_half));
    credit_default(&mut book);
    // The instalments are 37,800, 28,350, 18,900 and 9,450.
    assert_eq!(earned(&book, "2025-02-14"), ["18900.00", "9450.00"]);
    assert_eq!(earned(&book, "2025-09-30"), ["85050.00", "33075.00"]);

    let repaid = json!({"policy": "P", "reason": "loan_repaid"});
    let cancelled = book
        .on("2025-06-30")
        .accept("policy.cancel", repaid)
        .events
        .remove(0)
        .data;
    assert_eq!(
        [&cancelled["earned"], &cancelled["refund"]],
        ["66150.00", "28350.00"]
    );
    assert_eq!(earned(&book, "2025-03-31"), ["37800.00", "18900.00"]);
    assert_eq!(earned(&book, "2025-12-31"), ["66150.00", "33075.00"]);
}

#[test]
fn a_part_repaid_lowers_what_is_earned_from_its_day_and_keeps_the_share() {
    let mut book = book_with(&[surplus("S", json!({}))], loan(4_000_000));
    // Half of the first year's sum, with 1,645 of 1,826 days to run: 45,520 × (181 + 1,645 / 2) /
    // 1,826 stays.
    book.on("2025-07-01").accept(
        "policy.endorse",
        json!({"policy": "P", "repaid": "2000000"}),
    );
    assert_eq!(earned(&book, "2025-06-30"), ["4512.11", "2256.06"]);
    assert_eq!(earned(&book, "2029-12-31")[0], "25016.05");
    die(&mut book, "2025-08-01");
    assert_eq!(book.figure("treaty", "S", "paid"), "1000000.00");
}
