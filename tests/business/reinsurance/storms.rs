//! Storms that are recovered in sums, such as that of docs/splitter.md.

use std::collections::BTreeMap;

use cedent_money::Amount;
use serde_json::{Value, json};

use crate::books::{amount, total};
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

/// A fund, a risk layer, a surplus, a catastrophe layer and a quota share.
fn programme() -> Vec<Value> {
    let fund = json!([{"reinsurer": "State Fund", "share": "0.45"}]);
    let two = json!([{"reinsurer": "North Re", "share": "0.7"}, {"reinsurer": "Cape Re", "share": "0.3"}]);
    let treaties = [
        (
            "FUND",
            "event_xl",
            json!({"event_attachment": 500_000, "panel": fund}),
        ),
        (
            "RISK",
            "risk_xl",
            json!({"priority": 2, "risk_attachment": 200_000, "risk_limit": 300_000}),
        ),
        (
            "SURPLUS",
            "surplus",
            json!({"priority": 3, "retention": 2_000_000, "lines": 4}),
        ),
        (
            "CAT",
            "event_xl",
            json!({"priority": 4, "event_attachment": 300_000, "event_limit": 900_000,
                "premium": 90_000, "reinstatements": [1], "panel": two}),
        ),
        (
            "QS",
            "quota_share",
            json!({"priority": 5, "share": "0.3", "panel": two}),
        ),
    ];
    let terms = |(name, kind, terms)| super::treaty(name, kind, terms);
    treaties.into_iter().map(terms).collect()
}

/// The months of the movements that follow the first 105 go back and forth. Some are on new claims,
/// some on old ones, and some take a claim into the risk layer.
fn movements() -> Vec<Value> {
    let months = ["09", "07", "10", "06", "08"];
    let movement = |number: usize| {
        let claim = number % 115;
        let month = if number < 105 {
            "07"
        } else {
            months[number % 5]
        };
        let paid = if number % 9 == 2 && number >= 105 {
            330_000
        } else {
            7_001 + number * 13
        };
        json!({
            "claim": format!("K{claim}"), "policy": format!("P{claim}"), "occurrence": "Ida",
            "loss_date": format!("2025-06-0{}", 3 - claim / 53), "booked": format!("2025-{month}-15"),
            "reference": format!("M{number}"), "paid": paid, "outstanding": 1_000 + number,
        })
    };
    (0..130).map(movement).collect()
}

/// Every third policy is above the surplus's retention, each by another amount.
fn book_of_policies() -> TestBook {
    let mut book = TestBook::new();
    book.on("2025-11-10");
    for number in 0..115 {
        let above = if number % 3 == 0 { 10_007 * number } else { 0 };
        book.put_policy(&format!("P{number}"), 2_000_000 + above, json!({}));
    }
    book
}

/// What a consumer of events holds for each reinsurer and figure.
#[derive(Default)]
struct Consumer(BTreeMap<String, BTreeMap<&'static str, Amount>>);

impl Consumer {
    const FIGURES: [&str; 3] = ["paid", "outstanding", "reinstatement_premium"];

    fn post_last_events(&mut self, book: &TestBook) {
        let events = [
            book.emitted("cession.recorded"),
            book.emitted("treaty.adjusted"),
        ]
        .concat();
        let cessions = events
            .iter()
            .flat_map(|event| event["cessions"].as_array().unwrap());
        for part in cessions.flat_map(|cession| cession["reinsurers"].as_array().unwrap()) {
            let held = self
                .0
                .entry(part["party"].as_str().unwrap().to_owned())
                .or_default();
            for figure in Self::FIGURES {
                if let Some(more) = part["amounts"].get(figure) {
                    *held.entry(figure).or_default() += amount(more);
                }
            }
        }
    }

    fn assert_agrees_with(&self, book: &TestBook) {
        for (reinsurer, held) in &self.0 {
            for (figure, posted) in held {
                let reported = book.figure("reinsurer", reinsurer, figure);
                assert_eq!(*posted, reported.parse().unwrap(), "{reinsurer} {figure}");
            }
        }
    }
}

#[test]
fn a_storm_kept_claim_by_claim_can_be_posted_from_its_events_and_ends_as_if_loaded_at_once() {
    let movements = movements();
    let (first, later) = movements.split_at(105);
    let mut kept = book_of_policies();
    let mut consumer = Consumer::default();
    for movement in first {
        kept.accept("claim.movement", movement.clone());
    }
    for terms in programme() {
        kept.accept("treaty.publish", terms);
        consumer.post_last_events(&kept);
    }
    for movement in later {
        kept.accept("claim.movement", movement.clone());
        consumer.post_last_events(&kept);
        consumer.assert_agrees_with(&kept);
        kept.assert_books_agree();
    }
    assert_eq!(consumer.0["Cape Re"].len(), Consumer::FIGURES.len());
    for treaty in ["FUND", "RISK", "SURPLUS", "CAT", "QS"] {
        assert_ne!(kept.ceded(treaty, "paid"), "0.00", "{treaty}");
    }

    let mut loaded = book_of_policies();
    for movement in &movements {
        loaded.accept("claim.movement", movement.clone());
    }
    for terms in programme() {
        loaded.accept("treaty.publish", terms);
    }
    for day in ["06-30", "07-31", "08-31", "09-30", "10-31"] {
        let as_at = json!({"as_at": format!("2025-{day}")});
        assert_eq!(
            kept.query("position", as_at.clone()),
            loaded.query("position", as_at),
            "{day}"
        );
    }
}
