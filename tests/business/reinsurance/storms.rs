//! The storm of docs/splitter.md.

use serde_json::{Value, json};

use crate::books::total;
use crate::harness::TestBook;

fn in_ida() -> Value {
    json!({"occurrence": "Ida"})
}

/// A fund, a risk layer and a quota share, and a storm of 199 claims of 10,000 and one of 510,000.
fn storm() -> TestBook {
    let mut book = TestBook::new();
    let panel = json!([{"reinsurer": "State Fund", "share": "0.45"}]);
    book.put_treaty(
        "FUND",
        "event_xl",
        json!({"event_attachment": 500_000, "event_limit": 1_000_000, "panel": panel}),
    );
    book.put_treaty(
        "RISK",
        "risk_xl",
        json!({"priority": 2, "risk_attachment": 200_000, "risk_limit": 300_000}),
    );
    book.put_treaty("QS", "quota_share", json!({"priority": 3, "share": "0.3"}));
    for number in 0..200 {
        let policy = format!("P{number}");
        book.put_policy(&policy, 2_000_000, json!({}));
        book.put_claim(
            &format!("K{number}"),
            &policy,
            if number == 0 { 510_000 } else { 10_000 },
            in_ida(),
        );
    }
    book
}

fn recovered(book: &TestBook) -> [String; 3] {
    ["FUND", "RISK", "QS"].map(|treaty| book.ceded(treaty, "paid"))
}

#[test]
fn the_manuals_storm_is_recovered_in_sums_and_listed_by_claim() {
    let mut book = storm();
    // The fund takes 18% of each claim, which leaves 418,200 of the large one.
    assert_eq!(recovered(&book), ["450000.00", "218200.00", "549540.00"]);
    book.assert_books_agree();

    let explained = book.query("explain", json!({"claim": "K7"})).to_string();
    assert!(
        explained.contains("1800.00") && explained.contains("2460.00"),
        "{explained}"
    );
    let losses = &book.query("occurrence", json!({"occurrence": "Ida"}))["losses"][0];
    assert_eq!(
        [&losses["gross"]["paid"], &losses["net"]["paid"]],
        ["2500000.00", "1282260.00"]
    );

    // Of 3,000,000 the fund takes 15%, and the large claim is through its layer.
    book.put_claim("K0", "P0", 1_010_000, in_ida());
    assert_eq!(recovered(&book), ["450000.00", "300000.00", "675000.00"]);
    let cessions = book.emitted("cession.recorded");
    assert!(
        matches!(cessions[..], [only] if only["occurrence"] == "Ida"),
        "{cessions:?}"
    );

    book.accept("period.close", json!({"to": "2025-06-30", "early": true}));
    let is_ours = |statement: &&Value| {
        statement["treaty"] == "QS" && statement["period"]["to"] == "2025-06-30"
    };
    let statement = book
        .emitted("statement.issued")
        .into_iter()
        .find(is_ours)
        .unwrap()["statement"]
        .clone();
    let rows = &book.query("claims-bordereau", json!({"statement": statement}))["items"];
    assert_eq!(rows.as_array().unwrap().len(), 200);
    assert_eq!(
        total(rows, json!({"claim": "K7"}), "paid").to_string(),
        "2550.00"
    );
    assert_eq!(
        total(rows, json!({"claim": "K0"}), "paid").to_string(),
        "167550.00"
    );
    assert_eq!(total(rows, json!({}), "paid").to_string(), "675000.00");
}

#[test]
fn a_storm_that_shrinks_to_a_hundred_claims_is_booked_by_claim_again() {
    let mut book = storm();
    for number in 100..200 {
        book.put_claim(
            &format!("K{number}"),
            &format!("P{number}"),
            10_000,
            json!({}),
        );
    }
    // 1,500,000 is left in it, of which the fund takes 30%. The large claim is then 357,000.
    assert_eq!(recovered(&book), ["450000.00", "157000.00", "567900.00"]);
    book.put_claim("K1", "P1", 10_001, in_ida());
    assert!(
        book.emitted("cession.recorded")
            .iter()
            .all(|cession| cession["claim"].is_string())
    );
    book.assert_books_agree();
}
