//! Business that edition 1 booked, under today's rules.

use cedent_contract::{ClaimFacts, Code, PolicyFacts};
use serde_json::{Value, json};

use super::{import, request};
use crate::harness::TestBook;

fn claim(id: &str, policy: &str, paid: i64) -> Value {
    json!({"claim": id, "policy": policy, "loss_date": "2025-01-01", "paid": paid})
}

#[test]
fn old_amounts_have_no_date() {
    let mut book = TestBook::of_edition_1(&[
        ("policy.import", import("P", json!({}))),
        ("claim.import", claim("K", "P", 10)),
    ]);
    book.on("2025-04-05")
        .accepts_without_change("claim.import", claim("K", "P", 10));
    book.accept("claim.import", claim("K", "P", 25));
    assert_eq!(
        book.claim_months("K"),
        ["always: 10 + 0", "2025-04-05: 25 + 0"]
    );
}

#[test]
fn a_tick_passes_an_untouched_policy_as_edition_1_would() {
    let two_years =
        json!({"to": "2027-12-31", "attributes": {"payments_per_year": 1, "site": "north"}});
    let mut book = TestBook::of_edition_1(&[
        ("quote.request", request("B", two_years)),
        ("quote.bind", json!({"quote": "B", "policy": "B"})),
        (
            "policy.endorse",
            json!({"policy": "B", "effective": "2025-07-01", "attributes": {"site": "south"}}),
        ),
    ]);
    let facts = book.on("2026-01-05").policy_facts("B");
    assert_eq!(facts.segments.len(), 3);
    assert_eq!(facts.described_before, []);
    assert_eq!(facts.booked, None);

    book.accept("book.rework", json!({}));
    let facts = book.on("2027-01-05").policy_facts("B");
    assert_eq!(facts.segments.len(), 4);
    assert_eq!(facts.described_before[0].attributes["site"], "north");
}

#[test]
fn a_rework_passes_every_policy_and_then_its_claims_with_no_dates() {
    let mut commands = vec![
        (
            "policy.import",
            import("A", json!({"attributes": {"Use": "shop"}})),
        ),
        ("policy.import", import("B", json!({}))),
        ("policy.import", import("C", json!({}))),
        (
            "policy.endorse",
            json!({"policy": "A", "effective": "2025-12-01", "attributes": {"use": "vacant"}}),
        ),
        ("claim.import", claim("L", "C", 1)),
    ];
    // More than one step's worth.
    commands.extend((0..250).map(|number| ("claim.import", claim(&format!("K{number}"), "A", 1))));
    let mut book = TestBook::of_edition_1(&commands);
    book.on("2025-04-05").accept(
        "sender.publish",
        json!({"sender": "ann", "role": "reinsurance"}),
    );
    assert_eq!(
        book.by("ann").reject("book.rework", json!({})).code,
        Code::Forbidden
    );
    let position = book.by("admin").position();

    assert_eq!(
        book.accept("book.rework", json!({})).events[0].kind,
        "book.reworked"
    );
    let claims = book.internal_events::<ClaimFacts>();
    assert_eq!(claims.len(), 2 * 251);
    assert!(
        claims
            .iter()
            .all(|claim| claim.since.or(claim.booked).is_none() && claim.earlier.is_empty())
    );
    assert_eq!(book.internal_events::<PolicyFacts>().len(), 4 + 3);
    assert_eq!(book.policy_months("A"), ["always: 3650"]);
    let facts = json!(book.policy_facts("A"));
    assert_eq!(facts["attributes"], json!({"Use": "vacant"}));
    assert_eq!(facts["described_before"][0]["until"], "2025-11-30");
    assert_eq!(book.position(), position);
}
