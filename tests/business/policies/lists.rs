//! Policies by customer, by their last day, and in arrears.

use serde_json::{Value, json};

use super::{each, import, request};
use crate::harness::TestBook;

impl TestBook {
    /// The ids of a list, read one to a page.
    fn listed(&self, query: &str, mut arguments: Value) -> String {
        arguments["limit"] = json!(1);
        let mut ids = Vec::new();
        loop {
            let page = self.query(query, arguments.clone());
            ids.extend(each(&page, "policy").into_iter().map(str::to_owned));
            if page["next"].is_null() {
                return ids.join(" ");
            }
            arguments["after"] = page["next"].clone();
        }
    }
}

#[test]
fn staff_list_all_policies_and_a_channel_its_own() {
    let mut book = TestBook::new();
    book.channel("web", &[]);
    for (seller, policy, customer, to) in [
        ("web", "A", "C1", "2025-03-20"),
        ("admin", "B", "C1", "2025-03-10"),
        ("web", "C", "C2", "2025-03-05"),
        ("web", "Extended", "C1", "2025-03-06"),
        ("web", "Cancelled", "C3", "2025-03-07"),
        ("web", "Expired", "C3", "2025-02-28"),
    ] {
        book.by(seller)
            .write_policy(policy, json!({"customer": customer, "to": to}));
    }
    book.by("admin");
    book.accept(
        "policy.endorse",
        json!({"policy": "Extended", "to": "2025-04-30"}),
    );
    book.accept(
        "policy.cancel",
        json!({"policy": "Cancelled", "reason": "void"}),
    );
    book.accept("policy.renew", json!({"policy": "C", "renewal": "C2"}));
    book.on("2025-03-01");
    book.accept("premium.receive", json!({"policy": "A", "amount": "16800"}));

    let owing = json!({"customer": "C1", "in_arrears": true});
    for (query, arguments, of_staff, of_web) in [
        (
            "policies",
            json!({"customer": "C1"}),
            "A B Extended",
            "A Extended",
        ),
        ("policies", json!({"customer": "C2"}), "C C2", "C C2"),
        ("policies", owing, "B Extended", "Extended"),
        (
            "policies",
            json!({"in_arrears": true}),
            "B C Expired Extended",
            "C Expired Extended",
        ),
        ("expiring-policies", json!({}), "C B A", "C A"),
        (
            "expiring-policies",
            json!({"within_days": 60}),
            "C B A Extended",
            "C A Extended",
        ),
    ] {
        assert_eq!(book.by("admin").listed(query, arguments.clone()), of_staff);
        assert_eq!(book.by("web").listed(query, arguments), of_web);
    }
    assert_eq!(
        book.query("expiring-policies", json!({}))["items"][0]["renewed_as"],
        "C2"
    );
}

#[test]
fn an_older_books_policies_are_listed_once_it_has_started() {
    let commands = [
        (
            "sender.publish",
            json!({"sender": "web", "role": "channel"}),
        ),
        (
            "quote.request",
            request("P", json!({"customer": "C", "to": "2025-01-20"})),
        ),
        ("quote.bind", json!({"quote": "P", "policy": "P"})),
    ];
    let mut book = TestBook::of_edition_1_selling_by("web", &commands);
    let too_early = book.try_query("expiring-policies", json!({})).unwrap_err();
    assert!(too_early.message.contains("older version"));
    book.on("2025-01-05").by("web");
    assert_eq!(book.listed("expiring-policies", json!({})), "P");
    assert_eq!(book.listed("policies", json!({"customer": "C"})), "P");
    assert_eq!(book.listed("policies", json!({"in_arrears": true})), "P");
}

#[test]
fn imported_policies_expire_with_their_last_term() {
    let mut book = TestBook::new();
    book.channel("web", &[])
        .write_policy("Sold", json!({"to": "2025-03-15"}));
    book.by("admin");
    let next_term = json!({"from": "2025-03-11", "to": "2026-03-10", "renewal": true});
    for policy in ["Plain", "Renewed", "Restated", "Cancelled", "Not taken up"] {
        book.accept("policy.import", import(policy, json!({"to": "2025-03-10"})));
    }
    for (policy, changes) in [
        ("Renewed", next_term.clone()),
        ("Not taken up", next_term),
        ("Restated", json!({"to": "2025-03-20"})),
    ] {
        book.accept("policy.import", import(policy, changes));
    }
    for cancellation in [
        json!({"policy": "Cancelled", "reason": "risk_ended", "last_day": "2025-03-05"}),
        json!({"policy": "Not taken up", "reason": "void", "term": "2025-03-11"}),
    ] {
        book.accept("policy.cancel", cancellation);
    }
    book.on("2025-03-01");
    let expiring = book.query("expiring-policies", json!({}));
    assert_eq!(
        each(&expiring, "to"),
        ["2025-03-10", "2025-03-10", "2025-03-15", "2025-03-20"]
    );
    assert_eq!(
        book.listed("expiring-policies", json!({})),
        "Not taken up Plain Sold Restated"
    );
    assert_eq!(
        book.by("web").listed("expiring-policies", json!({})),
        "Sold"
    );
    book.by("admin").on("2026-03-01");
    assert_eq!(book.listed("expiring-policies", json!({})), "Renewed");
}

#[test]
fn an_older_books_imported_policies_are_listed_as_expiring() {
    let commands = [("policy.import", import("P", json!({"to": "2025-01-20"})))];
    let mut book = TestBook::of_edition_1(&commands);
    book.on("2025-01-05");
    assert_eq!(book.listed("expiring-policies", json!({})), "P");
}
