//! Risks that are offered or declared.

use cedent_contract::Code;
use serde_json::{Value, json};

use crate::harness::{TestBook, with};

/// Half of a policy of 1,000 with a claim of 200, under a panel of 60% and 40%.
fn book_with(form: Value) -> TestBook {
    let mut book = TestBook::new();
    let panel = json!([{"reinsurer": "A", "share": "0.6"}, {"reinsurer": "B", "share": "0.4"}]);
    book.put_treaty(
        "F",
        "quota_share",
        with(
            json!({"share": "0.5", "commission": "0.1", "panel": panel}),
            form,
        ),
    );
    book.put_policy("P", 1000, json!({}))
        .put_claim("K", "P", 200, json!({}));
    book
}

fn on_risk(more: Value) -> Value {
    with(json!({"treaty": "F", "policy": "P"}), more)
}

#[track_caller]
fn after(book: &mut TestBook, command: &str, more: Value) -> String {
    book.accept(command, on_risk(more));
    book.assert_books_agree();
    book.ceded("F", "premium commission paid")
}

#[test]
fn a_facultative_risk_is_ceded_as_far_as_it_is_accepted() {
    let book = &mut book_with(json!({"form": "facultative"}));
    assert!(
        book.reject("cession.accept", on_risk(json!({"reinsurer": "A"})))
            .message
            .contains("not been offered")
    );
    assert_eq!(after(book, "cession.offer", json!({})), "0.00 0.00 0.00");
    assert_eq!(
        book.reject(
            "cession.accept",
            on_risk(json!({"reinsurer": "A", "share": "0.7"}))
        )
        .field,
        "share"
    );
    assert_eq!(
        after(
            book,
            "cession.accept",
            json!({"reinsurer": "A", "share": "0.2"})
        ),
        "10.00 1.00 20.00"
    );
    assert_eq!(
        after(
            book,
            "cession.counter",
            json!({"reinsurer": "B", "commission": "0.05"})
        ),
        "10.00 1.00 20.00"
    );
    assert_eq!(
        book.query("placements", json!({"treaty": "F"}))["items"][0]["pending"],
        json!(["B"])
    );
    assert_eq!(
        after(book, "cession.agree", json!({"reinsurer": "B"})),
        "30.00 2.00 60.00"
    );
    assert_eq!(book.figure("reinsurer", "B", "paid"), "40.00");
    assert!(
        book.reject("cession.decline", on_risk(json!({"reinsurer": "B"})))
            .message
            .contains("accepted already")
    );
    assert_eq!(after(book, "cession.withdraw", json!({})), "0.00 0.00 0.00");
}

#[test]
fn a_risk_that_must_be_offered_is_held_covered_until_it_is_declined() {
    let book = &mut book_with(json!({"form": "must_offer", "held_covered": true}));
    assert_eq!(book.ceded("F", "premium paid"), "50.00 100.00");
    assert_eq!(
        after(
            book,
            "cession.decline",
            json!({"reinsurer": "A", "reason": "flood zone"})
        ),
        "20.00 2.00 40.00"
    );
    assert_eq!(
        after(book, "cession.accept", json!({"reinsurer": "B"})),
        "20.00 2.00 40.00"
    );
    assert_eq!(
        book.put_policy("Q", 500, json!({}))
            .emitted("cession.offered")[0]["policy"],
        "Q"
    );
    assert_eq!(
        book.put_policy("Q", 600, json!({}))
            .emitted("cession.offered")
            .len(),
        0
    );
}

#[test]
fn an_open_cover_takes_what_we_declare() {
    let book = &mut book_with(json!({"form": "open_cover", "exclusions": [{"line": "marine"}]}));
    assert_eq!(
        book.query("explain", json!({"claim": "K"}))["notes"][0],
        "F does not apply: the policy has not been declared."
    );
    assert_eq!(
        after(book, "cession.declare", json!({})),
        "50.00 5.00 100.00"
    );
    book.put_policy("ship", 1000, json!({"line": "marine"}));
    for (command, more, code, says) in [
        (
            "cession.declare",
            json!({}),
            Code::WrongState,
            "withdraw it first",
        ),
        (
            "cession.declare",
            json!({"policy": "ship"}),
            Code::WrongState,
            "excluded",
        ),
        (
            "cession.declare",
            json!({"policy": "none"}),
            Code::NotFound,
            "`none`",
        ),
        (
            "cession.decline",
            json!({"reinsurer": "A"}),
            Code::WrongState,
            "is open_cover",
        ),
    ] {
        let fault = book.reject(command, on_risk(more));
        assert!(
            fault.code == code && fault.message.contains(says),
            "{fault}"
        );
    }
}

#[test]
fn a_facultative_excess_of_loss_costs_what_each_reinsurer_agreed() {
    let terms = json!({"form": "facultative", "kind": "risk_xl", "risk_attachment": 150, "premium": 20, "share": null, "commission": null});
    let book = &mut book_with(terms);
    assert_eq!(after(book, "cession.offer", json!({})), "0.00 0.00 0.00");
    assert_eq!(
        after(book, "cession.accept", json!({"reinsurer": "A"})),
        "12.00 0.00 30.00"
    );
    assert_eq!(
        book.reject(
            "cession.counter",
            on_risk(json!({"reinsurer": "B", "commission": 0}))
        )
        .field,
        "commission"
    );
    after(
        book,
        "cession.counter",
        json!({"reinsurer": "B", "premium": 30, "share": "0.1"}),
    );
    assert_eq!(
        after(book, "cession.agree", json!({"reinsurer": "B"})),
        "15.00 0.00 35.00"
    );
}

#[test]
fn a_declared_layer_is_priced_for_each_term_of_its_risk() {
    let mut book = TestBook::new();
    let layer = json!({"form": "open_cover", "to": "2026-12-31", "basis": "risks_attaching", "risk_attachment": 100,
        "premium_rate": "10%", "minimum_premium": 15});
    book.on("2026-02-01")
        .put_treaty("OPEN", "risk_xl", layer)
        .put_policy("P", 1000, json!({}));
    book.accept("cession.declare", json!({"treaty": "OPEN", "policy": "P"}));
    assert_eq!(book.ceded("OPEN", "premium"), "15.00");
    book.put_policy(
        "P",
        4000,
        json!({"from": "2026-01-01", "to": "2026-12-31", "renewal": true}),
    );
    assert_eq!(book.ceded("OPEN", "premium"), "55.00");
    let cessions = &book.emitted("cession.recorded")[0]["cessions"];
    assert_eq!(cessions[0]["from"], "2026-01-01");
    assert!(
        cessions[0]["booked"].is_null() && cessions[1].is_null(),
        "{cessions}"
    );
}
