//! Life policies that edition 1 booked.

use super::*;

fn old_book(request: Value) -> TestBook {
    let mut commands = vec![("treaty.publish", quota_share("2025", "0.5", json!({})))];
    commands.extend(sale("P", request));
    TestBook::of_edition_1(&commands)
}

#[test]
fn an_old_policy_attaches_year_by_year_and_has_no_reserve_until_it_is_reworked() {
    let mut book = old_book(endowment(10_000_000));
    let next_year = quota_share(
        "2026",
        "0.5",
        json!({"from": "2026-01-01", "to": "2026-12-31"}),
    );
    let warnings = book
        .on("2026-01-10")
        .accept("treaty.publish", next_year)
        .events[0]
        .data["warnings"]
        .to_string();
    assert!(
        warnings.contains("`P`, still attach year by year"),
        "{warnings}"
    );
    assert_eq!(
        ["2025", "2026"].map(|treaty| book.figure("treaty", treaty, "premium")),
        ["466855.00"; 2]
    );
    book.accept("period.close", json!({"to": "2025-12-31"}));
    assert!(
        book.emitted("reserves.posted")[0]["warnings"][0]
            .as_str()
            .unwrap()
            .contains("rework")
    );
    assert_eq!(book.balance("life_reserves", ""), "0.00");
    assert_eq!(
        book.query("reserves", json!({}))["items"][0]["needs_rework"],
        true
    );

    book.accept("book.rework", json!({}));
    assert_eq!(
        ["2025", "2026"].map(|treaty| book.figure("treaty", treaty, "premium")),
        ["933710.00", "0.00"]
    );
    assert_eq!(book.figure("gross", "", "sum_insured"), "10000000.00");
    book.on("2026-02-10")
        .accept("period.close", json!({"to": "2026-01-31"}));
    assert!(money(&book.balance("life_reserves", "")) < money("-1500000"));
    assert_eq!(book.balance("unearned", ""), "0.00");
    let amended = book.accept("treaty.publish", quota_share("2025", "0.4", json!({})));
    assert_eq!(amended.events[0].data["warnings"], json!([]));
    book.assert_books_agree();
}

#[test]
fn a_treaty_on_risk_premium_leaves_a_gap_for_an_old_policy_until_a_command_touches_it() {
    let mut book = old_book(loan(5_000_000));
    book.on("2025-02-01").accept(
        "treaty.publish",
        quota_share("YRT", "0.1", risk_premium(44)),
    );
    assert_eq!(book.emitted("cession.gap")[0]["reason"], "needs_rework");
    assert_eq!(book.figure("treaty", "YRT", "premium"), "0.00");

    die(&mut book, "2025-06-01");
    assert_eq!(
        ["premium", "paid"].map(|field| book.figure("treaty", "YRT", field)),
        ["2000.00", "500000.00"]
    );
    assert_eq!(book.query("gaps", json!({}))["items"], json!([]));
}
