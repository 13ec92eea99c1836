//! Reinstatement premium and handling expenses that go with a reserve are accrued, not billed.

use serde_json::{Value, json};

use super::{book_with, claim, close, policy, treaty};
use crate::harness::{TestBook, with};

/// 400,000 xs 100,000 for 40,000.
fn layer(terms: Value) -> Value {
    let usual = json!({"risk_attachment": 100_000, "risk_limit": 400_000, "premium": 40_000});
    treaty("XL", "risk_xl", with(usual, terms))
}

fn restate(book: &mut TestBook, paid: u64, outstanding: u64, expenses: u64) {
    let figures = json!({"paid": paid, "outstanding": outstanding, "expenses": expenses});
    book.accept("claim.import", claim("K", figures));
    book.assert_books_agree();
}

#[test]
fn reinstatement_premium_is_accrued_on_a_reserve_and_billed_as_it_is_paid() {
    let mut book = book_with(&[layer(json!({"reinstatements": ["100%"]}))]);
    // 300,000 of the layer is reserved: 40,000 × 300,000 / 400,000.
    restate(&mut book, 0, 400_000, 0);
    assert_eq!(
        book.balance("accrued_reinstatement", "North Re"),
        "-30000.00"
    );
    assert_eq!(book.balance("reinstatement_accrual_change", ""), "30000.00");
    assert_eq!(
        close(&mut book, "2025-03-31", "2025-04-10"),
        ["premium 40000.00"]
    );
    assert_eq!(book.query("unbilled", json!({})), json!([]));

    restate(&mut book, 200_000, 200_000, 0);
    assert_eq!(
        book.balance("accrued_reinstatement", "North Re"),
        "-20000.00"
    );
    assert_eq!(
        close(&mut book, "2025-06-30", "2025-07-10"),
        ["reinstatement_premium 10000.00", "paid_losses -100000.00"]
    );
    let march = book.query("position", json!({"as_at": "2025-03-31"}));
    assert_eq!(march[1]["accrued_reinstatement_premium"], "30000.00");

    restate(&mut book, 200_000, 0, 0);
    assert_eq!(book.balance("accrued_reinstatement", ""), "0.00");
    assert_eq!(book.balance("reinstatement_premium", ""), "10000.00");
}

#[test]
fn the_accrual_follows_each_reinstatements_rate_and_the_time_left() {
    let terms = json!({"reinstatements": ["0%", "50%"], "reinstatements_pro_rata_time": true});
    let mut book = book_with(&[layer(terms)]);
    book.on("2025-11-01");
    // The first loss uses the free reinstatement. The second has 73 of 365 days left:
    // 40,000 × 50% × 200,000 / 400,000 × 0.2.
    book.accept("claim.import", claim("A", json!({"outstanding": 500_000})));
    let second = json!({"outstanding": 300_000, "loss_date": "2025-10-20"});
    book.accept("claim.import", claim("B", second));
    assert_eq!(book.balance("accrued_reinstatement", ""), "-2000.00");
}

#[test]
fn a_commutation_releases_both_accruals_also_for_common_account() {
    let cover = layer(json!({"reinstatements": ["100%"], "common_account": true}));
    let panel = json!([{"reinsurer": "South Re", "share": 1}]);
    let quota = treaty(
        "QS",
        "quota_share",
        json!({"share": "25%", "priority": 2, "panel": panel}),
    );
    let mut book = book_with(&[cover, quota]);
    restate(&mut book, 0, 400_000, 8_000);
    assert_eq!(book.balance("accrued_reinstatement", "South Re"), "7500.00");
    assert_eq!(
        book.balance("ceded_accrued_expenses", "North Re"),
        "6000.00"
    );
    book.accept("treaty.commute", json!({"treaty": "XL", "price": 250_000}));
    for party in ["North Re", "South Re"] {
        assert_eq!(book.balance("accrued_reinstatement", party), "0.00");
        assert_eq!(book.balance("ceded_accrued_expenses", party), "0.00");
    }
    book.assert_books_agree();
}

#[test]
fn a_layer_is_billed_for_expenses_as_it_pays() {
    let mut book = book_with(&[layer(json!({"premium": null}))]);
    // The layer has three quarters of the loss, so 6,000 of the expenses, but has paid nothing.
    restate(&mut book, 50_000, 350_000, 8_000);
    assert!(close(&mut book, "2025-03-31", "2025-04-10").is_empty());
    assert_eq!(
        book.balance("ceded_accrued_expenses", "North Re"),
        "6000.00"
    );

    // 8,000 × 100,000 / 400,000
    restate(&mut book, 200_000, 200_000, 8_000);
    assert_eq!(
        close(&mut book, "2025-06-30", "2025-07-10"),
        ["paid_losses -100000.00", "claim_expenses -2000.00"]
    );
    assert_eq!(
        book.balance("ceded_accrued_expenses", "North Re"),
        "4000.00"
    );

    restate(&mut book, 400_000, 0, 8_000);
    assert_eq!(
        close(&mut book, "2025-09-30", "2025-10-10"),
        ["paid_losses -200000.00", "claim_expenses -4000.00"]
    );
    assert_eq!(book.balance("ceded_accrued_expenses", ""), "0.00");
}

#[test]
fn a_proportional_treaty_is_billed_for_its_whole_share_of_expenses() {
    let quota = treaty("QS", "quota_share", json!({"share": "50%", "priority": 2}));
    let mut book = book_with(&[layer(json!({"premium": null})), quota]);
    // Half of the 2,000 that the layer leaves, whether or not that has been billed for its 6,000.
    restate(&mut book, 0, 400_000, 8_000);
    assert_eq!(
        close(&mut book, "2025-03-31", "2025-04-10"),
        ["premium 5000.00", "claim_expenses -1000.00"]
    );
}

#[test]
fn a_stop_loss_is_billed_for_expenses_as_it_pays() {
    let mut book = book_with(&[treaty(
        "SL",
        "stop_loss",
        json!({"attachment_ratio": "100%"}),
    )]);
    // Of 40,000 it has 30,000, and has paid 10,000.
    restate(&mut book, 20_000, 20_000, 4_000);
    assert_eq!(book.balance("ceded_expenses", ""), "-1000.00");
    assert_eq!(book.balance("ceded_accrued_expenses", ""), "2000.00");
}

#[test]
fn a_storm_is_billed_only_for_the_expenses_of_its_paid_claims() {
    let terms = json!({"event_attachment": 60_000, "event_limit": 1_000_000});
    let mut book = book_with(&[treaty("CAT", "event_xl", terms)]);
    for number in 0..120 {
        let name = format!("P{number}");
        book.accept("policy.import", policy(&name, json!({})));
        let figures = if number < 90 {
            json!({"paid": 1_000, "expenses": 10})
        } else {
            json!({"outstanding": 1_000, "expenses": 200})
        };
        let facts = with(figures, json!({"policy": name, "occurrence": "Ida"}));
        book.accept("claim.import", claim(&name, facts));
    }
    // The cover has half of 120,000, so half of 6,900 expenses. It has paid a third of the 90,000
    // paid, so a third of those claims' 900.
    assert_eq!(book.balance("ceded_expenses", ""), "-300.00");
    assert_eq!(book.balance("ceded_accrued_expenses", ""), "3150.00");
}
