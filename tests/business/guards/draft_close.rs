//! The draft of a close, and its checklist. The random books of `model` compare each close with its
//! draft too.

use serde_json::{Value, json};

use super::{book_with, claim, close, policy, treaty};
use crate::harness::{TestBook, with};

fn subjects(book: &TestBook, arguments: Value, list: &str) -> Vec<String> {
    let draft = book.query("draft-close", arguments);
    let items = draft["checklist"][list]["items"].as_array().unwrap();
    items
        .iter()
        .map(|item| item["subject"].as_str().unwrap().to_owned())
        .collect()
}

#[test]
fn the_draft_is_what_the_close_then_issues_and_books_nothing() {
    let accounts = json!({
        "period": "monthly", "brokerage": "2%", "profit_commission": {"rate": "20%"},
        "premium_deposit": {"rate": "40%", "interest": "3%", "months": 6},
        "loss_deposit": {"rate": "100%", "interest": "3%"},
    });
    let terms = json!({"share": "50%", "commission": "25%", "accounts": accounts});
    let mut book = book_with(&[treaty("QS", "quota_share", terms)]);
    book.accept(
        "claim.import",
        claim("K", json!({"paid": 1_000, "outstanding": 500})),
    );
    book.on("2026-01-10");
    let reports = |book: &TestBook| {
        ["trial-balance", "statements", "unbilled"].map(|name| book.query(name, json!({})))
    };
    let before = reports(&book);
    let draft = book.query("draft-close", json!({"to": "2025-12-31"}));
    assert_eq!(reports(&book), before);

    book.accept("period.close", json!({"to": "2025-12-31"}));
    book.assert_issued_as_drafted(&draft);
    let issued = book.emitted("statement.issued");
    assert_eq!(issued.len(), 12);
    assert_eq!(issued[0]["statement"], "S-000001");
    let again = book.try_query("draft-close", json!({"to": "2025-12-31"}));
    assert!(again.unwrap_err().message.contains("closed already"));
}

#[test]
fn a_period_that_has_not_ended_can_be_drafted_with_a_warning() {
    let book = book_with(&[treaty("QS", "quota_share", json!({"share": "50%"}))]);
    let draft = book.query("draft-close", json!({"to": "2025-03-31"}));
    assert_eq!(draft["statements"][0]["balance"], "5000.00");
    assert!(
        draft["warnings"][0]
            .as_str()
            .unwrap()
            .contains("2025-03-01")
    );
    let unknown = book.try_query("draft-close", json!({"to": "2025-03-31", "treaty": "XL"}));
    assert_eq!(unknown.unwrap_err().field, "treaty");
}

#[test]
fn the_checklist_names_each_finding_until_it_is_put_right() {
    let mut book = book_with(&[treaty("QS", "quota_share", json!({"share": "50%"}))]);
    close(&mut book, "2025-03-31", "2025-04-10");
    book.accept(
        "claim.import",
        claim("Late", json!({"paid": 100, "booked": "2025-03-20"})),
    );
    book.accept("policy.import", policy("Euro", json!({"currency": "EUR"})));
    let stray = json!({"paid": 100, "loss_date": "2024-12-20", "booked": "2025-04-05"});
    book.accept("claim.import", claim("Stray", stray));
    let found = |book: &TestBook, list| subjects(book, json!({"to": "2025-06-30"}), list);
    assert_eq!(found(&book, "late_items"), ["North Re"]);
    assert_eq!(found(&book, "gaps"), ["Euro"]);
    assert_eq!(found(&book, "losses_outside_policy"), ["Stray"]);
    assert_eq!(found(&book, "unpaid_statements"), ["S-000001"]);

    let last_year = json!({"from": "2024-01-01", "to": "2024-12-31", "renewal": true});
    book.accept("policy.import", policy("P", last_year));
    book.accept(
        "statement.pay",
        json!({"statement": "S-000001", "currency": "USD"}),
    );
    let with_rate = json!({"share": "50%", "exchange_rates": {"EUR": "1.1"}});
    book.accept("treaty.publish", treaty("QS", "quota_share", with_rate));
    for list in ["gaps", "losses_outside_policy", "unpaid_statements"] {
        assert!(found(&book, list).is_empty(), "{list}");
    }
}

#[test]
fn a_loss_that_a_shorter_term_uncovers_is_on_the_checklist() {
    let mut book = book_with(&[]);
    book.accept("claim.import", claim("K", json!({"paid": 100})));
    let shorter = json!({"to": "2025-01-15", "renewal": true});
    book.accept("policy.import", policy("P", shorter));
    assert_eq!(
        subjects(&book, json!({"to": "2025-03-31"}), "losses_outside_policy"),
        ["K"]
    );
}

#[test]
fn each_layer_needs_a_successor_of_its_own() {
    let layer = |name, attachment: u64| {
        treaty(
            name,
            "risk_xl",
            json!({"risk_attachment": attachment, "risk_limit": 100}),
        )
    };
    let next_year = json!({"from": "2026-01-01", "to": "2026-12-31"});
    let book = book_with(&[
        layer("First", 100),
        layer("Second", 200),
        with(layer("First-2026", 100), next_year),
    ]);
    let ending = |arguments| subjects(&book, arguments, "treaties_ending");
    assert!(ending(json!({"to": "2025-09-30"})).is_empty());
    assert_eq!(ending(json!({"to": "2025-12-31"})), ["Second"]);
    assert!(ending(json!({"to": "2025-12-31", "treaty": "First"})).is_empty());
}
