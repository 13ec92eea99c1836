//! Gaps, overlaps, notifications and commutation.

use cedent_contract::Code;
use serde_json::json;

use super::treaty;
use crate::harness::TestBook;

#[test]
fn a_currency_without_a_rate_is_a_gap_until_the_treaty_has_one() {
    let mut book = TestBook::new();
    book.put_treaty("Q", "quota_share", json!({"share": "0.5"}))
        .put_policy("P", 1000, json!({"currency": "EUR"}));
    let gap = json!({"policy": "P", "treaty": "Q", "reason": "no_exchange_rate", "currency": "EUR", "sum_insured": "1000.00"});
    assert_eq!(book.emitted("cession.gap"), [&gap]);
    assert_eq!(book.query("gaps", json!({}))["items"], json!([gap]));

    book.put_treaty(
        "Q",
        "quota_share",
        json!({"share": "0.5", "exchange_rates": {"EUR": "1.1"}}),
    );
    assert_eq!(
        (
            book.emitted("cession.gap_closed").len(),
            book.ceded("Q", "sum_insured").as_str()
        ),
        (1, "500.00")
    );
    assert_eq!(book.query("gaps", json!({}))["items"], json!([]));
}

#[test]
fn what_is_above_the_top_surplus_is_a_gap_until_it_is_placed() {
    let mut book = TestBook::new();
    let gaps = |book: &TestBook| {
        let gaps = book.query("gaps", json!({}))["items"]
            .as_array()
            .unwrap()
            .clone();
        gaps.iter()
            .map(|gap| {
                format!("{} {} {}", gap["treaty"], gap["reason"], gap["sum_insured"])
                    .replace('"', "")
            })
            .collect::<Vec<_>>()
    };
    book.put_treaty("S1", "surplus", json!({"retention": 100, "lines": 3}))
        .put_policy("P", 1000, json!({}));
    assert_eq!(gaps(&book), ["S1 over_capacity 600.00"]);
    book.put_treaty(
        "S2",
        "surplus",
        json!({"retention": 100, "lines": 4, "above_lines": 3, "basis": "risks_attaching"}),
    );
    assert_eq!(book.emitted("treaty.published")[0]["warnings"], json!([]));
    assert_eq!(gaps(&book), ["S2 over_capacity 200.00"]);
    book.put_treaty(
        "fac",
        "quota_share",
        json!({"share": "0.2", "scope": [{"policy": "P"}]}),
    );
    assert_eq!(gaps(&book), [""; 0]);

    book.put_treaty(
        "S2",
        "surplus",
        json!({"retentions": [{"when": {"line": "marine"}, "retention": 50}], "lines": 4}),
    );
    assert_eq!(
        gaps(&book),
        ["S1 over_capacity 400.00", "S2 no_retention 1000.00"]
    );
}

#[test]
fn overlapping_terms_are_warned_of_and_cut_back() {
    let mut book = TestBook::new();
    book.put_treaty("A", "quota_share", json!({"share": "0.9"}))
        .put_treaty("B", "quota_share", json!({"share": "0.6"}));
    assert!(
        book.emitted("treaty.published")[0]["warnings"][0]
            .as_str()
            .unwrap()
            .starts_with("overlaps A")
    );
    book.put_policy("P", 1000, json!({}))
        .put_claim("K", "P", 50, json!({}));
    assert_eq!(
        book.emitted("cession.overlap"),
        [&json!({"policy": "P", "claim": "K", "treaties": ["A", "B"]})]
    );
    assert_eq!(
        ["A", "B"].map(|treaty| book.ceded(treaty, "sum_insured premium paid")),
        ["600.00 60.00 30.00", "400.00 40.00 20.00"]
    );

    // Two halves of an odd cent are no overlap, and cede no more than the cent.
    book.put_treaty("A", "quota_share", json!({"share": "0.5"}))
        .put_treaty("B", "quota_share", json!({"share": "0.5"}));
    book.put_claim("K", "P", 0, json!({"paid": "0.01"}));
    assert_eq!(
        (
            book.emitted("cession.overlap").len(),
            book.figure("net", "", "paid").as_str()
        ),
        (0, "0.00")
    );
}

#[test]
fn the_back_office_hears_once_of_a_large_loss_and_of_a_layer_used_up() {
    let mut book = TestBook::new();
    book.put_treaty(
        "X",
        "risk_xl",
        json!({"risk_attachment": 100, "risk_limit": 200, "reinstatements": [], "notification_level": 75}),
    );
    book.put_treaty(
        "CAT",
        "event_xl",
        json!({"event_attachment": 900, "notification_level": 120, "priority": 2}),
    );
    book.put_policy("P", 1000, json!({}))
        .put_policy("Q", 1000, json!({}));
    let mut notices = |claim, policy, paid, outstanding: u32| {
        book.put_claim(
            claim,
            policy,
            paid,
            json!({"outstanding": outstanding, "occurrence": "fire"}),
        );
        let notified = book
            .emitted("treaty.loss_notified")
            .into_iter()
            .map(|notice| format!("{} {}", notice["treaty"], notice["loss"]["incurred"]));
        let exhausted = book
            .emitted("treaty.exhausted")
            .into_iter()
            .map(|notice| format!("used up, paid {}", notice["paid"]));
        notified
            .chain(exhausted)
            .collect::<Vec<_>>()
            .join("; ")
            .replace('"', "")
    };
    assert_eq!(notices("K", "P", 0, 74), "");
    assert_eq!(notices("K", "P", 5, 70), "X 75.00");
    assert_eq!(notices("K", "P", 5, 400), "CAT 205.00; used up, paid false");
    assert_eq!(notices("L", "Q", 10, 0), "");
    assert_eq!(notices("K", "P", 405, 0), "used up, paid true");
}

#[test]
fn a_commuted_treaty_gives_back_its_reserves_and_takes_no_more() {
    let mut book = TestBook::new();
    let panel = json!([{"reinsurer": "North Re", "share": "0.6"}, {"reinsurer": "South Re", "share": "0.2"}]);
    let terms = json!({"share": "0.5", "panel": panel});
    book.on("2026-03-01")
        .put_treaty("Q", "quota_share", terms.clone())
        .put_policy("P", 1000, json!({}));
    book.put_claim("K", "P", 100, json!({"outstanding": 300}));
    assert_eq!(
        book.reject(
            "treaty.commute",
            json!({"treaty": "Q", "price": 1, "date": "2026-03-02"})
        )
        .field,
        "date"
    );
    book.accept("treaty.commute", json!({"treaty": "Q", "price": 100}));
    assert_eq!(
        book.emitted("treaty.commuted")[0]["reinsurers"][1],
        json!({"reinsurer": "South Re", "price": "25.00"})
    );
    assert_eq!(
        book.ceded("Q", "premium paid outstanding"),
        "40.00 140.00 0.00"
    );

    book.put_claim("K", "P", 900, json!({}))
        .put_policy("late", 500, json!({}));
    assert_eq!(book.emitted("cession.gap")[0]["reason"], "commuted");
    assert_eq!(
        book.ceded("Q", "premium paid outstanding"),
        "40.00 140.00 0.00"
    );
    let fault = book.reject(
        "treaty.publish",
        treaty("Q", "quota_share", json!({"share": "0.6"})),
    );
    assert_eq!(
        (fault.code, fault.message.as_str()),
        (
            Code::WrongState,
            "`Q` was commuted on 2026-03-01 and cannot change"
        )
    );
    assert_eq!(
        book.reject("treaty.commute", json!({"treaty": "Q", "price": 1}))
            .code,
        Code::WrongState
    );
    book.put_treaty("Q", "quota_share", terms)
        .assert_books_agree();
}
