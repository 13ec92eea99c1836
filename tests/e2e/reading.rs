//! `cedent show` and `cedent list`, and two binds of one quote at once.

use serde_json::json;

use crate::harness::{Broker, Sandbox, json_lines, project};

/// A book that has run a scenario.
fn book_of(scenario: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    let file = project(&format!("tests/scenarios/{scenario}.jsonl"));
    sandbox.cedent(&[
        "run",
        file.to_str().unwrap(),
        "--data",
        "book",
        "--time",
        "2025-01-01T09:00:00Z",
    ]);
    sandbox
}

#[track_caller]
fn prints(sandbox: &Sandbox, command: &str, parts: &[&str]) {
    let args: Vec<&str> = command.split(' ').chain(["--data", "book"]).collect();
    let printed = sandbox.cedent(&args).ok();
    assert!(
        parts.iter().all(|part| printed.contains(part)),
        "{command} lacks one of {parts:?}:\n{printed}"
    );
}

#[test]
fn quotes_are_shown_with_their_working_and_listed_by_page() {
    let sandbox = book_of("underwriting");
    prints(
        &sandbox,
        "show quote Q2",
        &[
            "50,400.00 RUB",
            "1.4%",
            "stated by ann",
            "Lakeside 25%; we lead",
        ],
    );
    prints(
        &sandbox,
        "show quote Q2 --shares",
        &["North Re", "15,120.00", "22,680.00"],
    );
    prints(&sandbox, "list referrals", &["Q4", "back-dated"]);
    prints(
        &sandbox,
        "list quotes --limit 2",
        &["bound", "--after \"Q2\""],
    );
    prints(&sandbox, "list claims", &["No claims"]);
    let page = sandbox
        .cedent(&[
            "list", "quotes", "--after", "Q4", "--format", "json", "--data", "book",
        ])
        .json();
    assert_eq!(
        (&page["items"][0]["quote"], &page["next"]),
        (&json!("Q7"), &json!(null))
    );
    assert!(
        sandbox
            .cedent(&["show", "policy", "P9", "--data", "book"])
            .failed()
            .contains("`P9` is not in the book")
    );
}

#[test]
fn policies_and_claims_are_shown() {
    let sandbox = book_of("claims");
    prints(
        &sandbox,
        "show policy P --as-of 2026-01-01",
        &["expired\n", "2026-01-01", "80,000.00", "policy.bound"],
    );
    prints(
        &sandbox,
        "show claim K1",
        &["less the deductible", "35,000.00", "claim.reopened"],
    );
    prints(
        &sandbox,
        "list policies --in-arrears",
        &["2,500.00", "42,000.00"],
    );
    prints(&sandbox, "list claims --policy M", &["2,700,821.92"]);
}

#[test]
fn of_several_binds_of_one_quote_at_once_exactly_one_succeeds() {
    let sandbox = Sandbox::new();
    let broker = Broker::start();
    let up = sandbox.up(&["--data", "book", "--nats", &broker.url]);
    let send = |id: &str, kind: &str, data| {
        sandbox.cedent_with(
            &["send", "-", "--nats", &broker.url],
            &json!({"id": id, "type": kind, "data": data}).to_string(),
        )
    };
    let request = json!({"quote": "Q", "product": "machinery", "currency": "RUB", "from": "2025-01-01",
        "to": "2025-12-31", "covers": [{"cover": "theft", "sum_insured": "3000000"}]});
    send("quote", "quote.request", request).ok();
    let mut statuses = std::thread::scope(|scope| {
        let binds = ["A", "B", "C", "D"].map(|policy| {
            scope.spawn(move || {
                send(
                    policy,
                    "quote.bind",
                    json!({"quote": "Q", "policy": policy}),
                )
            })
        });
        binds.map(|bind| {
            json_lines(&bind.join().unwrap().stdout)[0]["status"]
                .as_str()
                .unwrap()
                .to_owned()
        })
    });
    statuses.sort();
    assert_eq!(statuses, ["accepted", "rejected", "rejected", "rejected"]);
    let policies = sandbox
        .cedent(&[
            "list",
            "policies",
            "--format",
            "json",
            "--nats",
            &broker.url,
        ])
        .json();
    assert_eq!(policies["items"].as_array().unwrap().len(), 1);
    up.stop();
}
