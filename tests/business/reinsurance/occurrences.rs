//! Occurrences as contracts word them, and naming one after its claims are in.

use cedent_contract::Code;
use serde_json::{Value, json};

use super::treaty;
use crate::harness::{TestBook, with};

/// 1,000 xs 100 each occurrence.
fn layer(terms: Value) -> Value {
    with(json!({"event_attachment": 100, "event_limit": 1000}), terms)
}

/// That layer as `CAT`, and the policies `A` and `B`.
fn book(terms: Value) -> TestBook {
    let mut book = TestBook::new();
    book.on("2026-02-01")
        .put_treaty("CAT", "event_xl", layer(terms));
    book.put_policy(
        "A",
        10_000,
        json!({"to": "2026-06-30", "attributes": {"region": "coast"}}),
    );
    book.put_policy(
        "B",
        10_000,
        json!({"to": "2026-06-30", "attributes": {"region": "hills"}}),
    );
    book
}

fn in_ida(loss_date: &str) -> Value {
    json!({"occurrence": "Ida", "loss_date": loss_date})
}

#[test]
fn a_storm_over_the_new_year_belongs_to_the_year_of_its_first_loss() {
    let basis = json!({"basis": "occurrences_beginning"});
    let mut book = book(basis.clone());
    book.put_treaty(
        "NEXT",
        "event_xl",
        layer(with(
            basis,
            json!({"from": "2026-01-01", "to": "2026-12-31"}),
        )),
    );
    book.put_claim("January", "A", 300, in_ida("2026-01-01"));
    assert_eq!(
        [book.ceded("CAT", "paid"), book.ceded("NEXT", "paid")],
        ["0.00", "200.00"]
    );
    book.put_claim("December", "B", 400, in_ida("2025-12-31"));
    assert_eq!(
        [book.ceded("CAT", "paid"), book.ceded("NEXT", "paid")],
        ["600.00", "0.00"]
    );
    book.assert_books_agree();
}

#[test]
fn the_best_window_moves_to_the_greatest_total() {
    let mut book = book(json!({"hours_clause": [{"hours": 72, "windows": "best"}]}));
    book.put_claim("K1", "A", 200, in_ida("2025-06-01"));
    book.put_claim("K2", "A", 300, in_ida("2025-06-03"));
    assert_eq!(book.ceded("CAT", "paid"), "400.00");
    // From 3 June: 300 + 450 - 100. The first loss falls outside.
    book.put_claim("K3", "B", 450, in_ida("2025-06-05"));
    assert_eq!(book.ceded("CAT", "paid"), "650.00");
    book.put_claim("K1", "A", 600, in_ida("2025-06-01"));
    assert_eq!(book.ceded("CAT", "paid"), "800.00");
}

#[test]
fn named_only_leaves_other_claims_apart() {
    for (named_only, paid) in [(false, "400.00"), (true, "300.00")] {
        let mut book = book(json!({"hours_clause": [{"hours": 72, "named_only": named_only}]}));
        book.put_claim("K1", "A", 200, json!({}))
            .put_claim("K2", "B", 300, json!({}));
        assert_eq!(book.ceded("CAT", "paid"), paid);
    }
}

#[test]
fn one_storm_holds_its_claims_of_every_peril() {
    let mut book = book(
        json!({"hours_clause": [{"hours": 72, "peril": "wind"}, {"hours": 168, "peril": "flood"}]}),
    );
    book.put_claim(
        "K1",
        "A",
        200,
        with(in_ida("2025-06-01"), json!({"peril": "Wind"})),
    );
    book.put_claim(
        "K2",
        "B",
        300,
        with(in_ida("2025-06-02"), json!({"peril": "flood"})),
    );
    assert_eq!(book.ceded("CAT", "paid"), "400.00");
    // The wind's 72 hours have passed, so this bears an attachment of its own.
    book.put_claim(
        "K3",
        "B",
        150,
        with(in_ida("2025-06-05"), json!({"peril": "flood"})),
    );
    assert_eq!(book.ceded("CAT", "paid"), "450.00");
}

#[test]
fn the_two_risk_warranty_waits_for_a_second_risk() {
    let mut book = book(json!({"minimum_risks": 2}));
    book.put_claim("K1", "A", 500, in_ida("2025-06-01"))
        .put_claim("K2", "A", 200, in_ida("2025-06-01"));
    assert_eq!(book.ceded("CAT", "paid"), "0.00");
    book.put_claim("K3", "B", 10, in_ida("2025-06-01"));
    assert_eq!(book.ceded("CAT", "paid"), "610.00");
    book.put_claim("K3", "B", 0, in_ida("2025-06-01"));
    assert_eq!(book.ceded("CAT", "paid"), "0.00");
}

#[test]
fn a_renewal_that_shares_a_day_with_last_year_draws_a_warning() {
    let mut book = book(json!({"to": "2026-01-01"}));
    book.put_treaty(
        "NEXT",
        "event_xl",
        layer(json!({"from": "2026-01-01", "to": "2027-01-01", "priority": 2})),
    );
    let warnings = book.emitted("treaty.published")[0]["warnings"].to_string();
    assert!(
        warnings.contains("CAT and NEXT both cover 2026-01-01") && warnings.contains("2025-12-31"),
        "{warnings}"
    );
}

#[test]
fn a_rule_that_no_policy_matches_is_listed() {
    let book = book(json!({"scope": [{"region": "COAST"}, {"region": "costal"}]}));
    let unmatched = book.query("unmatched", json!({}));
    assert_eq!(
        unmatched["items"],
        json!([{"treaty": "CAT", "term": "scope[1]", "rule": {"region": "costal"}}])
    );
}

fn assignment(changes: Value) -> Value {
    with(
        json!({"occurrence": "Ida", "peril": "wind", "from": "2025-06-01", "to": "2025-06-02"}),
        changes,
    )
}

#[test]
fn an_assignment_takes_the_claims_of_its_peril_time_and_scope() {
    let mut book = book(json!({}));
    let wind = json!({"peril": "WIND"});
    book.put_claim("K1", "A", 60, wind.clone());
    book.put_claim(
        "K2",
        "A",
        70,
        json!({"peril": "wind", "loss_date": "2025-06-02", "loss_time": "23:59:00"}),
    );
    book.put_claim("fire", "A", 80, json!({"peril": "fire"}));
    book.put_claim(
        "late",
        "A",
        80,
        json!({"peril": "wind", "loss_date": "2025-06-03"}),
    );
    book.put_claim("inland", "B", 90, wind.clone());
    book.put_claim(
        "other",
        "A",
        50,
        json!({"peril": "wind", "occurrence": "Henri"}),
    );

    book.accept(
        "occurrence.assign",
        assignment(json!({"scope": [{"region": "Coast"}]})),
    );
    let assigned = book.emitted("occurrence.assigned")[0].clone();
    assert_eq!(assigned["claims"], 2);
    assert!(
        assigned["warnings"][0]
            .as_str()
            .unwrap()
            .contains("another occurrence")
    );
    assert_eq!(book.ceded("CAT", "paid"), "30.00");

    // Next month's listing knows nothing of the name.
    book.put_claim("K1", "A", 100, wind);
    assert_eq!(book.ceded("CAT", "paid"), "70.00");

    book.accept("occurrence.assign", assignment(json!({"replace": true})));
    assert_eq!(book.ceded("CAT", "paid"), "210.00");
    book.assert_books_agree();
}

#[test]
fn an_assignment_that_meets_no_claim_is_refused() {
    let mut book = book(json!({}));
    book.put_claim("K1", "A", 60, json!({"peril": "wind"}));
    assert_eq!(
        book.reject("occurrence.assign", assignment(json!({"peril": "wnid"})))
            .code,
        Code::NotFound
    );
}

#[test]
fn an_occurrence_is_reported_from_gross_to_net() {
    let mut book = TestBook::new();
    book.accept(
        "treaty.publish",
        treaty(
            "CAT",
            "event_xl",
            layer(json!({"premium": 200, "reinstatements": [1]})),
        ),
    );
    let coinsurance = json!({"role": "lead", "others": [{"insurer": "Lakeside", "share": "0.5"}]});
    book.put_policy("A", 10_000, json!({})).put_policy(
        "B",
        10_000,
        json!({"coinsurance": coinsurance}),
    );
    book.put_claim(
        "K1",
        "A",
        200,
        with(in_ida("2025-06-01"), json!({"outstanding": 300})),
    );
    book.put_claim("K2", "B", 400, in_ida("2025-06-02"));
    book.put_claim("apart", "A", 150, json!({"loss_date": "2025-08-01"}));

    let report = book.query("occurrence", json!({"occurrence": "IDA"}));
    assert_eq!([&report["claims"], &report["risks"]], [2, 2]);
    let losses = &report["losses"][0];
    let both = |amounts: &Value| {
        format!("{} {}", amounts["paid"], amounts["outstanding"]).replace('"', "")
    };
    assert_eq!(both(&losses["gross"]), "600.00 300.00");
    assert_eq!(losses["coinsured"]["paid"], "200.00");
    assert_eq!(both(&losses["ceded"]["CAT"]), "300.00 300.00");
    assert_eq!(losses["net"]["paid"], "100.00");
    // 300 of the layer's 1,000 is paid and 300 reserved, at a premium of 200. The claim apart takes
    // 50 of the 2,000.
    let cat = &report["treaties"][0];
    assert_eq!(
        [
            &cat["reinstatement_premium"],
            &cat["reinstatement_premium_to_come"]
        ],
        ["60.00", "60.00"]
    );
    assert_eq!(
        cat["aggregate_left"],
        json!({"paid": "1650.00", "incurred": "1350.00"})
    );
    assert_eq!(
        book.query("occurrences", json!({}))["items"],
        json!([report])
    );
}
