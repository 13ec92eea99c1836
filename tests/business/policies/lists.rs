//! Policies by customer, by their last day, and in arrears.

use serde_json::{Value, json};

use super::{each, request};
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
