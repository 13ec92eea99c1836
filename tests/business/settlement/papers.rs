//! What a reinsurer needs to check a statement. Every expected figure is worked out by hand.

use serde_json::{Value, json};

use super::{ceded, claim, policy, quota_share, shared};
use crate::harness::{TestBook, with};

/// The values at these paths, on one line.
pub(super) fn at(value: &Value, paths: &str) -> String {
    let show = |path: &str| match value.pointer(&format!("/{path}")) {
        Some(Value::String(text)) => text.clone(),
        Some(Value::Null) | None => "-".to_owned(),
        Some(other) => other.to_string(),
    };
    Vec::from_iter(paths.split_whitespace().map(show)).join(" ")
}

pub(super) fn each(rows: &Value, paths: &str) -> Vec<String> {
    rows.as_array()
        .unwrap()
        .iter()
        .map(|row| at(row, paths))
        .collect()
}

fn placed(north: &str, south: &str) -> Value {
    let panel = json!([{"reinsurer": "North Re", "share": north}, {"reinsurer": "South Re", "share": south}]);
    with(quota_share(json!({})), json!({"panel": panel}))
}

fn of(book: &TestBook, query: &str, statement: &Value) -> Value {
    book.query(query, json!({"statement": statement["statement"]}))
}

/// The rows of a statement's account, from the balance brought forward to that carried forward.
pub(super) fn account(book: &TestBook, statement: &Value) -> String {
    at(
        &of(book, "statement-details", statement)["account"],
        "brought_forward billed_since reversed payments carried_forward",
    )
}

#[test]
fn a_reversal_is_not_shown_as_a_payment() {
    let mut book = ceded(json!({}), "2000");
    book.accept("policy.import", policy("Q", "2025-04-01", "200"));
    book.accept("policy.import", policy("R", "2025-07-01", "20"));
    let pay = |amount| json!({"statement": "1", "currency": "USD", "amount": amount});
    let reverse = json!({"statement": "1", "reason": "keyed wrong"});
    book.on("2025-10-02").close_to("2025-03-31");
    book.accept("statement.pay", pay("500"));
    let second = book.close_to("2025-06-30");
    book.accept("settlement.reverse", reverse.clone());
    // No statement ever counts this one.
    book.accept("statement.pay", pay("5"));
    book.accept("settlement.reverse", reverse);
    book.accept("statement.pay", pay("50"));
    let third = book.close_to("2025-09-30");
    // The three statements are for 700, 70 and 7.
    assert_eq!(
        account(&book, &second[0]),
        "700.00 0.00 0.00 -500.00 270.00"
    );
    assert_eq!(
        account(&book, &third[0]),
        "270.00 0.00 500.00 -50.00 727.00"
    );
}

#[test]
fn an_amount_agreed_with_one_reinsurer_has_no_figure_at_100_per_cent() {
    let mut book = TestBook::new();
    book.accept("treaty.publish", placed("0.6", "0.4"));
    book.accept("policy.import", policy("P", "2025-01-01", "2000"));
    let agreed = json!({"treaty": "QS", "counterparty": "North Re", "currency": "USD",
        "amount": "-60", "reason": "Survey fees"});
    book.accept("account.adjust", agreed);
    let statements = book.close_to("2025-03-31");
    let details = of(&book, "statement-details", &statements[0]);
    assert_eq!(
        each(&details["whole_treaty"]["lines"], "amount"),
        ["1000.00", "-300.00", "-"]
    );
}

#[test]
fn figures_at_100_per_cent_hold_when_the_panel_is_short_and_then_amended() {
    let mut book = TestBook::new();
    book.accept("treaty.publish", placed("0.6", "0.2"));
    book.accept("policy.import", policy("P", "2025-01-01", "7300"));
    let first = book.close_to("2025-03-31");
    let as_sent = of(&book, "statement-details", &first[0]);
    // Half of 7,300 is 3,650, of which 275 days are unearned. The commission is 30%.
    let whole = &as_sent["whole_treaty"];
    assert_eq!(at(whole, "share unearned_premium"), "0.6 2750.00");
    assert_eq!(each(&whole["lines"], "amount"), ["3650.00", "-1095.00"]);
    assert_eq!(as_sent["unearned_premium"], "1650.00");

    book.on("2025-04-10")
        .accept("treaty.publish", placed("0.5", "0.2"));
    book.accept("policy.import", policy("Q", "2025-04-01", "5500"));
    let second = book.close_to("2025-06-30");
    // Half of the new 2,750, less a tenth of the first quarter's 3,650.
    assert_eq!(at(&second[0], "lines/0/amount"), "1010.00");
    let details = of(&book, "statement-details", &second[0]);
    let whole = &details["whole_treaty"];
    assert_eq!(
        each(&whole["lines"], "amount change_of_share"),
        ["2750.00 -365.00", "-825.00 109.50"]
    );
    // Each policy gives the treaty 10 a day, and 184 days are left.
    assert_eq!(
        at(whole, "share share_before unearned_premium"),
        "0.5 0.6 3680.00"
    );
    assert_eq!(details["unearned_premium"], "1840.00");
    let rows = of(&book, "premium-bordereau", &second[0]);
    assert_eq!(
        each(
            &rows["items"],
            "premium gross/movement gross/premium gross/ceded_share"
        ),
        [
            "-365.00 share_change 7300.00 -0.05",
            "1375.00 new 5500.00 0.25"
        ]
    );
    let south = of(&book, "statement-details", &second[1]);
    assert_eq!(
        each(&south["whole_treaty"]["lines"], "amount change_of_share")[0],
        "2750.00 0.00"
    );
    assert_eq!(of(&book, "statement-details", &first[0]), as_sent);
}

#[test]
fn the_account_runs_from_one_statement_to_the_next() {
    let mut book = ceded(json!({"cash_call_limit": "1000"}), "2000");
    book.on("2025-04-02").close_to("2025-03-31");
    book.accept(
        "statement.pay",
        json!({"statement": "1", "currency": "USD", "amount": "500"}),
    );
    book.accept("claim.import", claim("K", "P", "2025-04-01", "6000", "0"));
    book.accept(
        "statement.pay",
        json!({"statement": "2", "currency": "USD"}),
    );
    let second = book.close_to("2025-06-30");
    book.accept(
        "statement.pay",
        json!({"statement": "1", "currency": "USD"}),
    );
    // We owed 700 and paid 500. The reinsurer paid the call for 3,000, which the statement credits.
    assert_eq!(
        at(
            &of(&book, "statement-details", &second[0])["account"],
            "brought_forward billed_since payments carried_forward unpaid/0/statement"
        ),
        "700.00 -3000.00 2500.00 200.00 S-000001"
    );
}

#[test]
fn bordereaux_show_the_gross_business_whenever_the_treaty_came() {
    for is_treaty_first in [true, false] {
        let mut book = TestBook::new();
        book.on("2025-04-02");
        if is_treaty_first {
            book.accept("treaty.publish", placed("0.6", "0.4"));
        }
        book.accept("policy.import", shared(policy("P", "2025-01-01", "1000")));
        let restate = |book: &mut TestBook, paid, outstanding, booked| {
            let claim = claim("K", "P", "2025-02-01", paid, outstanding);
            book.accept("claim.import", with(claim, json!({"booked": booked})));
        };
        restate(&mut book, "400", "600", "2025-03-01");
        restate(&mut book, "2000", "0", "2025-04-01");
        if !is_treaty_first {
            book.accept("treaty.publish", placed("0.6", "0.4"));
        }
        let statements = book.close_to("2025-03-31");
        assert_eq!(statements[0]["counterparty"], "North Re");
        assert_eq!(
            each(
                &of(&book, "premium-bordereau", &statements[0])["items"],
                "gross/movement gross/sum_insured gross/premium gross/our_share gross/ceded_share premium"
            ),
            ["new 10000000.00 1000.00 0.5 0.3 150.00"]
        );
        assert_eq!(
            each(
                &of(&book, "claims-bordereau", &statements[0])["items"],
                "gross/paid gross/reserve gross/our_share gross/ceded_share incurred"
            ),
            ["400.00 600.00 0.5 0.3 150.00"]
        );
    }
}

#[test]
fn a_name_close_to_a_published_party_draws_a_warning() {
    let mut book = TestBook::new();
    book.accept(
        "party.publish",
        json!({"party": "North Re Ltd", "rating": "A"}),
    );
    book.accept("party.publish", json!({"party": "Lake-side", "us": true}));
    let outcome = book.accept("treaty.publish", quota_share(json!({})));
    assert!(
        at(&outcome.events[0].data, "warnings").contains("close to the known party `North Re Ltd`")
    );
    book.accept("policy.import", shared(policy("P", "2025-01-01", "1000")));
    assert_eq!(book.emitted("party.warning")[0]["party"], "Lakeside");

    assert_eq!(
        book.reject("party.publish", json!({"party": "Other", "us": true}))
            .field,
        "us"
    );
    assert_eq!(
        book.reject("party.publish", json!({"party": "Other", "bank": " "}))
            .field,
        "bank"
    );
    book.accept(
        "party.publish",
        json!({"party": "NORTH RE LTD", "rating": "B"}),
    );
    assert_eq!(
        each(&book.every("parties", json!({})), "rating"),
        ["-", "B"]
    );
}
