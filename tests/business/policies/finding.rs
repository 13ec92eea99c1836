//! Filtering and sorting all policies and claims, and the rows behind the position.

use std::collections::BTreeSet;

use cedent_contract::Status;
use cedent_money::Amount;
use serde_json::{Value, json};

use super::{each, import, request};
use crate::harness::{TestBook, with};

impl TestBook {
    /// Every item of a paged query.
    fn all_items(&self, query: &str, mut arguments: Value) -> Vec<Value> {
        let mut items = Vec::new();
        loop {
            let page = self.query(query, arguments.clone());
            items.extend(page["items"].as_array().unwrap().clone());
            if page["next"].is_null() {
                return items;
            }
            arguments["after"] = page["next"].clone();
        }
    }

    /// The `field` of all that is found, read two to a page.
    fn found(&self, query: &str, field: &str, arguments: Value) -> String {
        let items = self.all_items(query, with(arguments, json!({"limit": 2})));
        each(&items.into(), field).join(" ")
    }
}

fn amount(value: &Value) -> Amount {
    value.as_str().unwrap_or("0").parse().unwrap()
}

#[test]
fn policies_are_filtered_and_sorted_whole_and_a_channel_finds_only_its_own() {
    let mut book = TestBook::new();
    book.channel("web", &[]);
    book.by("web");
    book.write_policy(
        "W-1",
        json!({"customer": "Müller GmbH", "to": "2025-03-20"}),
    );
    book.write_policy("W-2", json!({"to": "2025-03-10"}));
    book.by("admin");
    book.write_policy("S-1", json!({"customer": "MÜLLER AG", "to": "2025-03-05"}));
    book.accept("policy.renew", json!({"policy": "W-2", "renewal": "W-3"}));
    for (policy, changes) in [
        ("I-9", json!({"premium": "900", "risk": "Mill Lane 4"})),
        ("I-10", json!({"premium": "10000", "to": "2025-02-28"})),
        ("I\t\\t\n", json!({"premium": "899", "line": "Marine"})),
    ] {
        book.accept("policy.import", import(policy, changes));
    }
    book.on("2025-03-01");

    let dollars = json!({"currency": "USD", "sort": "premium"});
    for (arguments, of_staff, of_web) in [
        (json!({"text": "müller"}), "S-1 W-1", "W-1"),
        (json!({"text": "mill lane"}), "I-9", ""),
        (json!({"text": "i-1"}), "I-10", ""),
        (json!({"line": "MARINE"}), "I\t\\t\n", ""),
        (json!({"status": "expired"}), "I-10", ""),
        (json!({"status": "pending"}), "W-3", "W-3"),
        (
            json!({"renewal_due_by": "2025-03-31", "sort": "to"}),
            "S-1 W-1",
            "W-1",
        ),
        (json!({"renewal_due_by": "2025-03-19"}), "S-1", ""),
        (dollars.clone(), "I\t\\t\n I-9 I-10", ""),
        (
            with(dollars, json!({"descending": true})),
            "I-10 I-9 I\t\\t\n",
            "",
        ),
    ] {
        let found = ["admin", "web"].map(|sender| {
            book.by(sender)
                .found("find-policies", "policy", arguments.clone())
        });
        assert_eq!(found, [of_staff, of_web], "{arguments}");
    }
    let own = book.by("web").query("find-policies", json!({}));
    assert_eq!(
        [&own["count"], &own["lines"], &own["currencies"]],
        [&json!(3), &json!(["machinery"]), &json!(["RUB"])]
    );
    assert!(book.try_query("find-claims", json!({})).is_err());
}

#[test]
fn a_long_list_comes_in_order_page_after_page() {
    let mut book = TestBook::new();
    // 7 has no factor in common with 150, so the premiums are 1 to 150, each once.
    for number in 0..150 {
        let premium = (number * 7 % 150 + 1).to_string();
        book.accept(
            "policy.import",
            import(&format!("P{number}"), json!({"premium": premium})),
        );
    }
    book.accept("policy.import", import("P0", json!({"premium": "151"})));
    let largest_first = json!({"sort": "premium", "descending": true, "limit": 11});
    let policies = book.all_items("find-policies", largest_first.clone());
    let expected: Vec<String> = (2..=151).rev().map(|it| format!("{it}.00")).collect();
    assert_eq!(each(&policies.into(), "premium"), expected);
    let first = book.query("find-policies", largest_first.clone());
    let second = book.query(
        "find-policies",
        with(largest_first, json!({"after": first["next"]})),
    );
    assert_eq!([&second["before"], &second["count"]], [11, 150]);
}

#[test]
fn an_imported_policy_changes_status_between_its_terms_with_no_command() {
    let mut book = TestBook::new();
    for (from, to) in [("2025-02-01", "2025-02-28"), ("2025-03-11", "2025-03-31")] {
        book.accept(
            "policy.import",
            import("P", json!({"from": from, "to": to, "renewal": true})),
        );
    }
    for (day, status) in [
        ("2025-01-31", "pending"),
        ("2025-02-01", "in_force"),
        ("2025-03-05", "expired"),
        ("2025-03-06", "pending"),
        ("2025-03-31", "in_force"),
        ("2025-04-01", "expired"),
    ] {
        let found = book
            .on(day)
            .query("find-policies", json!({"status": status}));
        assert_eq!(each(&found, "status"), [status], "{day}");
    }
}

#[test]
fn claims_and_their_occurrences_are_found_in_any_letter_case() {
    let mut book = TestBook::new();
    book.accept("policy.import", import("P", json!({})));
    book.on("2025-06-01");
    for claim in [
        json!({"claim": "K1", "loss_date": "2025-03-02", "paid": "100", "outstanding": "50", "occurrence": "Storm Ada"}),
        json!({"claim": "K2", "loss_date": "2025-03-01", "paid": "30", "occurrence": "STORM ADA"}),
        json!({"claim": "K3", "loss_date": "2025-01-05", "paid": "0", "outstanding": "9", "peril": "Fire"}),
    ] {
        book.accept("claim.import", with(claim, json!({"policy": "P"})));
    }
    for (arguments, claims) in [
        (json!({"text": "ada"}), "K1 K2"),
        (json!({"text": "FIRE"}), "K3"),
        (json!({"occurrence": "storm ada", "sort": "paid"}), "K2 K1"),
        (json!({"status": "open", "sort": "loss_date"}), "K3 K1"),
        (json!({"from": "2025-01-06", "to": "2025-03-01"}), "K2"),
    ] {
        assert_eq!(book.found("find-claims", "claim", arguments), claims);
    }
    let occurrences = book.query("find-occurrences", json!({"text": "ADA"}));
    let storm = json!({"occurrence": "Storm Ada", "currency": "USD", "first_loss": "2025-03-01",
        "last_loss": "2025-03-02", "claims": 2, "outstanding": "50.00", "incurred": "180.00"});
    assert_eq!(occurrences["items"], json!([storm]));
}

#[test]
fn quotes_are_found_by_their_start_in_any_letter_case() {
    let mut book = TestBook::new();
    book.channel("web", &[]);
    for (sender, quote) in [
        ("web", "Web-1"),
        ("admin", "WEB-2"),
        ("web", "web-3"),
        ("web", "Wet"),
    ] {
        book.by(sender)
            .accept("quote.request", request(quote, json!({})));
    }
    let arguments = json!({"prefix": "wEb", "any_case": true});
    let found =
        ["admin", "web"].map(|sender| book.by(sender).found("quotes", "quote", arguments.clone()));
    assert_eq!(found, ["WEB-2 Web-1 web-3", "Web-1 web-3"]);
}

/// The plain lists work each row out afresh, and the position is summed as it is booked, so both
/// are a check on what is stored for finding.
#[test]
fn in_every_scenario_the_lists_stay_true_and_the_rows_add_up_to_the_position() {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/../../../tests/scenarios");
    let mut accepted = 0;
    for entry in std::fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        let name = path.file_name().unwrap().to_string_lossy();
        if !name.ends_with(".jsonl") || name.ends_with(".expect.jsonl") {
            continue;
        }
        let mut book = TestBook::new();
        for line in std::fs::read_to_string(&path).unwrap().lines() {
            let Ok(command) = serde_json::from_str::<Value>(line) else {
                continue;
            };
            if let Some(time) = command["time"].as_str() {
                book.at(time);
            }
            let kind = command["type"].as_str().unwrap_or_default();
            accepted +=
                usize::from(book.send(kind, command["data"].clone()).status == Status::Accepted);
            assert_sorted_as_the_plain_lists(&book, &name);
        }
        assert_rows_add_up(&book, &name);
    }
    assert!(accepted > 100, "{accepted}");
}

fn assert_sorted_as_the_plain_lists(book: &TestBook, scenario: &str) {
    for (list, id, figures) in [
        (
            "policies",
            "policy",
            &["sum_insured", "premium", "arrears"][..],
        ),
        ("claims", "claim", &["paid", "outstanding"][..]),
    ] {
        let query = format!("find-{list}");
        let plain = book.all_items(list, json!({}));
        let ids = |items: Vec<Value>| each(&items.into(), id).join(" ");
        for figure in figures {
            let mut sorted = plain.clone();
            sorted.sort_by_key(|item| amount(&item[figure]));
            let found = book.all_items(&query, json!({"sort": figure}));
            assert_eq!(ids(found), ids(sorted), "{scenario}: {figure}");
        }
        let statuses: BTreeSet<_> = plain
            .iter()
            .map(|it| it["status"].as_str().unwrap())
            .collect();
        for status in statuses {
            let mut having = plain.clone();
            having.retain(|item| item["status"] == status);
            let found = book.all_items(&query, json!({"status": status}));
            assert_eq!(ids(found), ids(having), "{scenario}: {status}");
        }
    }
}

fn assert_rows_add_up(book: &TestBook, scenario: &str) {
    let position = book.query("position", json!({"by_year": true}));
    for row in position.as_array().unwrap() {
        let (query, holder) = match row["scope"].as_str().unwrap() {
            "gross" => ("gross-rows", json!({})),
            "coinsurer" => ("gross-rows", json!({"coinsurer": row["name"]})),
            "treaty" => ("ceded-rows", json!({"treaty": row["name"]})),
            _ => continue,
        };
        let business =
            json!({"currency": row["currency"], "underwriting_year": row["underwriting_year"]});
        for (claims, figures) in [
            (false, ["sum_insured", "premium"]),
            (true, ["paid", "outstanding"]),
        ] {
            let arguments = with(
                with(business.clone(), holder.clone()),
                json!({"claims": claims}),
            );
            let rows = book.all_items(query, arguments);
            // A layer's premium is for no one policy.
            if query == "ceded-rows" && !claims && rows.is_empty() {
                continue;
            }
            // The price of a commutation is for no one claim.
            if query == "ceded-rows"
                && claims
                && book.query("treaty", holder.clone())["commuted"].is_string()
            {
                continue;
            }
            for figure in figures {
                let sum: Amount = rows.iter().map(|it| amount(&it["amounts"][figure])).sum();
                assert_eq!(sum, amount(&row[figure]), "{scenario}: {figure} of {row}");
            }
        }
    }
}
