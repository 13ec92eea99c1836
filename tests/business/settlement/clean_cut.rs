//! Clean cut. The figures are worked out by hand; the first test's are those of docs/panels.md.

use serde_json::{Value, json};

use super::{claim, policy, quota_share, summary};
use crate::books::total;
use crate::harness::{TestBook, with};

fn outgoing(clause: Value, accounts: Value) -> Value {
    let clause = with(json!({"into": "QS-26", "losses": "0.9"}), clause);
    quota_share(with(accounts, json!({"clean_cut": clause})))
}

fn incoming(terms: Value) -> Value {
    let renewal = json!({"treaty": "QS-26", "from": "2026-01-01", "to": "2026-12-31",
        "panel": [{"reinsurer": "Harbour Re", "share": "1"}]});
    with(with(quota_share(json!({})), renewal), terms)
}

/// Half of a premium of 730,000 for the year from 1 July, and of 100,000 outstanding. Q3 is closed.
fn before_the_cut(treaties: &[Value]) -> TestBook {
    let mut book = TestBook::new();
    for treaty in treaties {
        book.accept("treaty.publish", treaty.clone());
    }
    let running = with(
        policy("P", "2025-07-01", "730000"),
        json!({"to": "2026-06-30"}),
    );
    book.accept("policy.import", running);
    book.on("2025-09-15");
    book.accept(
        "claim.import",
        claim("K1", "P", "2025-09-01", "0", "100000"),
    );
    book.close_to("2025-09-30");
    book
}

fn usual_book() -> TestBook {
    before_the_cut(&[outgoing(json!({}), json!({})), incoming(json!({}))])
}

fn closed(book: &mut TestBook, to: &str) -> Vec<String> {
    book.close_to(to).iter().map(summary).collect()
}

#[test]
fn the_portfolios_pass_on_the_last_day_and_the_next_panel_bears_what_follows() {
    let mut book = usual_book();
    assert_eq!(book.figure("treaty", "QS", "outstanding"), "50000.00");
    book.on("2026-01-15");
    let statements = book.close_to("2025-12-31");
    // 181 of 365 days are still to run.
    assert_eq!(
        summary(&statements[0]),
        "premium_portfolio_withdrawal -181000.00, portfolio_commission 54300.00, \
         loss_portfolio_withdrawal -45000.00 = -171700.00"
    );
    assert_eq!(statements[0]["outstanding_losses"], "0.00");
    assert_eq!(
        statements[0]["lines"][2]["working"],
        "90% of 50,000.00 outstanding at the clean cut, handed to QS-26"
    );

    book.on("2026-03-01");
    book.accept(
        "claim.import",
        claim("K1", "P", "2025-09-01", "120000", "0"),
    );
    book.accept("claim.import", claim("K2", "P", "2026-02-01", "40000", "0"));
    assert_eq!(
        closed(&mut book, "2026-03-31"),
        [
            "premium_portfolio_entry 181000.00, portfolio_commission -54300.00, \
          paid_losses -80000.00, loss_portfolio_entry 45000.00 = 91700.00"
        ]
    );
    let earned = book.query("earned-premium", json!({"to": "2026-03-31"}));
    let unearned = |name| total(&earned, json!({"name": name}), "unearned").to_string();
    assert_eq!([unearned("QS"), unearned("QS-26")], ["0.00", "91000.00"]);
    let explained = book.query("explain", json!({"claim": "K1"})).to_string();
    assert!(
        explained
            .contains("hands over outstanding losses of 50,000.00 with a payment of 45,000.00"),
        "{explained}"
    );
    book.assert_accounts_agree();
}

#[test]
fn a_flat_rate_replaces_the_unearned_premium_and_deposits_are_released() {
    let deposits = json!({"premium_deposit": {"rate": "0.4"}, "loss_deposit": {"rate": "1"},
        "profit_commission": {"rate": "0.2"}});
    let treaties = [
        outgoing(json!({"premium": "0.35"}), deposits),
        incoming(json!({})),
    ];
    let mut book = before_the_cut(&treaties);
    book.on("2026-01-15");
    // The profit is (365,000 − 127,750) × 70% − 45,000 = 121,075.
    assert_eq!(
        closed(&mut book, "2025-12-31"),
        [
            "premium_portfolio_withdrawal -127750.00, portfolio_commission 38325.00, \
          profit_commission -24215.00, loss_portfolio_withdrawal -45000.00, \
          premium_deposit_released 146000.00, loss_deposit_released 50000.00 = 37360.00"
        ]
    );
    let earned = book.query("earned-premium", json!({"to": "2026-01-31"}));
    assert_eq!(
        total(&earned, json!({"name": "QS"}), "unearned").to_string(),
        "0.00"
    );
    book.assert_accounts_agree();
}

#[test]
fn a_claim_dated_before_the_cut_corrects_both_portfolios_and_one_dated_after_does_not() {
    let mut book = usual_book();
    book.on("2026-04-15").close_to("2026-03-31");
    let dated = |id, booked| {
        with(
            claim(id, "P", "2025-11-01", "0", "20000"),
            json!({"booked": booked}),
        )
    };
    book.accept("claim.import", dated("BEFORE", "2025-12-31"));
    book.accept("claim.import", dated("AFTER", "2026-01-01"));
    let statements = book.close_to("2026-06-30");
    assert_eq!(
        summary(&statements[0]),
        "loss_portfolio_withdrawal -9000.00 = -9000.00"
    );
    assert_eq!(
        summary(&statements[1]),
        "loss_portfolio_entry 9000.00 = 9000.00"
    );
    assert_eq!(statements[1]["outstanding_losses"], "70000.00");
    book.assert_accounts_agree();
}

#[test]
fn the_cut_waits_for_its_treaty_follows_its_panel_and_can_be_taken_back() {
    let mut book = before_the_cut(&[outgoing(json!({}), json!({}))]);
    book.on("2026-01-15").close_to("2025-12-31");
    let warning = book.emitted("settlement.warning")[0]["message"].to_string();
    assert!(
        warning.contains("closes without the clean cut"),
        "{warning}"
    );

    book.accept("treaty.publish", incoming(json!({})));
    assert_eq!(
        book.figure("reinsurer", "Harbour Re", "outstanding"),
        "50000.00"
    );
    let panel = json!([{"reinsurer": "Alpine Re", "share": "0.8"}]);
    book.accept("treaty.publish", incoming(json!({"panel": panel})));
    assert_eq!(book.figure("reinsurer", "Harbour Re", "premium"), "0.00");
    assert_eq!(
        book.figure("reinsurer", "Alpine Re", "premium"),
        "144800.00"
    );

    book.accept("treaty.publish", quota_share(json!({})));
    assert_eq!(book.figure("reinsurer", "Alpine Re", "premium"), "0.00");
    assert_eq!(
        book.figure("reinsurer", "North Re", "outstanding"),
        "50000.00"
    );
    book.close_to("2026-03-31");
    book.assert_accounts_agree();
}

#[test]
fn a_commutation_before_the_cut_stops_it_and_one_after_is_of_the_next_treaty() {
    let commute = |treaty| json!({"treaty": treaty, "price": "30000"});
    let mut book = usual_book();
    book.accept("treaty.commute", commute("QS"));
    book.on("2026-01-15");
    assert_eq!(book.figure("treaty", "QS-26", "premium"), "0.00");

    let mut book = usual_book();
    book.on("2026-02-15");
    let fault = book.reject("treaty.commute", commute("QS"));
    assert!(
        fault.message.contains("handed its portfolios to `QS-26`"),
        "{fault:?}"
    );
    book.accept("treaty.commute", commute("QS-26"));
    book.accept(
        "claim.import",
        claim("K1", "P", "2025-09-01", "120000", "0"),
    );
    assert_eq!(book.figure("treaty", "QS-26", "paid"), "-15000.00");
    assert_eq!(book.figure("treaty", "QS-26", "outstanding"), "0.00");
    book.close_to("2026-03-31");
    book.assert_accounts_agree();
}

#[test]
fn a_clean_cut_that_cannot_work_is_refused_from_either_side() {
    let cut = outgoing(json!({}), json!({}));
    let dated = json!([{"reinsurer": "Harbour Re", "share": "1", "to": "2026-06-30"}]);
    for (terms, words) in [
        (json!({"basis": "losses_occurring"}), "same `basis`"),
        (json!({"from": "2026-02-01"}), "in force on 2026-01-01"),
        (json!({"form": "open_cover"}), "obligatory"),
        (json!({"panel": dated}), "its own `from` or `to`"),
    ] {
        let both = [cut.clone(), incoming(terms)];
        for [first, second] in [[0, 1], [1, 0]] {
            let mut book = TestBook::new();
            book.accept("treaty.publish", both[first].clone());
            let fault = book.reject("treaty.publish", both[second].clone());
            assert!(fault.message.contains(words), "{fault:?}");
        }
    }
    for (terms, words) in [
        (
            json!({"kind": "risk_xl", "commission": null}),
            "not a term of risk_xl",
        ),
        (json!({"to": "2025-12-30"}), "last day of a month"),
        (json!({"treaty": "QS-26"}), "to itself"),
    ] {
        let fault = TestBook::new().reject("treaty.publish", with(cut.clone(), terms));
        assert!(fault.message.contains(words), "{fault:?}");
    }
}

#[test]
fn a_storm_is_handed_over_and_listed_by_claim_and_a_commuted_reinsurer_hands_nothing() {
    let panel = json!([{"reinsurer": "Alpine Re", "share": "0.4"}, {"reinsurer": "North Re", "share": "0.6"}]);
    let capped = with(
        outgoing(json!({}), json!({})),
        json!({"event_limit": "300000", "panel": panel}),
    );
    let in_storm = |number: usize, paid, outstanding| {
        let loss = claim(&format!("K{number}"), "P", "2025-11-20", paid, outstanding);
        with(loss, json!({"occurrence": "Ida"}))
    };
    let mut book = TestBook::new();
    book.accept("policy.import", policy("P", "2025-01-01", "1000000"));
    book.on("2025-12-01");
    for number in 0..120 {
        book.accept("claim.import", in_storm(number, "0", "10000"));
    }
    book.accept("treaty.publish", capped);
    book.accept("treaty.publish", incoming(json!({})));
    book.accept(
        "treaty.commute",
        json!({"treaty": "QS", "reinsurer": "Alpine Re", "price": "100000"}),
    );
    book.on("2026-02-01");
    book.accept("claim.import", in_storm(0, "10000", "0"));
    let held = |name| ["paid", "outstanding"].map(|field| book.figure("reinsurer", name, field));
    assert_eq!(held("Alpine Re"), ["100000.00", "0.00"]);
    // 90% of 60% of the limit.
    assert_eq!(held("North Re"), ["162000.00", "0.00"]);
    // It takes in 90% of the whole limit, and pays half of one claim.
    assert_eq!(held("Harbour Re"), ["-265000.00", "295000.00"]);
    let statements = book.close_to("2026-03-31");
    let last = json!({"statement": statements.last().unwrap()["statement"]});
    let rows = book.every("claims-bordereau", last);
    assert_eq!(
        total(&rows, json!({"claim": "K0"}), "paid").to_string(),
        "5000.00"
    );
    book.assert_accounts_agree();
}
