//! `explain`, `what-if`, `apply --dry-run` and the reports on treaties.

use serde_json::json;

use crate::harness::{Sandbox, project, words};
use crate::workload;

/// The scenario's layer, with another attachment.
fn layer(attachment: u32) -> String {
    format!(
        r#"treaty = "XL"
kind = "risk_xl"
priority = 2
currency = "USD"
from = "2025-01-01"
to = "2025-12-31"
basis = "losses_occurring"
risk_attachment = {attachment}
risk_limit = 200000
premium = 40000
reinstatements = ["100%"]
panel = [{{ reinsurer = "North Re", share = "100%" }}]
"#
    )
}

/// Losses of 220,000, 400,000 and 250,000, under a half quota share and then 200,000 xs 100,000.
fn booked(scenario: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    let commands = project(&format!("tests/scenarios/{scenario}.jsonl"));
    sandbox
        .cedent(&[
            "run",
            commands.to_str().unwrap(),
            "--data",
            "data",
            "--time",
            "2025-01-01T09:00:00Z",
        ])
        .failed();
    std::fs::create_dir_all(sandbox.path("other/treaties")).unwrap();
    sandbox
}

#[track_caller]
fn assert_has_rows(text: &str, rows: &[&str]) {
    let cells = |line: &str| {
        line.split(['│', '┆'])
            .map(str::trim)
            .filter(|it| !it.is_empty())
            .collect::<Vec<_>>()
            .join("|")
    };
    for row in rows {
        assert!(
            text.lines().any(|line| cells(line) == *row),
            "no row `{row}` in:\n{text}"
        );
    }
}

#[test]
fn what_if_and_a_dry_run_show_the_difference_and_change_nothing() {
    let sandbox = booked("late-claim-and-amendment");
    sandbox.write("other/treaties/xl.toml", layer(150_000));
    let events = || sandbox.cedent(&["events", "--data", "data"]).ok();
    let before = events();

    // Without the quota share, the layer pays 70,000 + 200,000 + 100,000 and is reinstated in full.
    let tried = sandbox.cedent(&["what-if", "other", "--data", "data"]).ok();
    let rows = [
        "2025|QS|USD|35,000.00|0.00|435,000.00|0.00|-400,000.00",
        "2025|XL|USD|67,000.00|80,000.00|135,000.00|370,000.00|222,000.00",
        "All|All treaties|USD|102,000.00|80,000.00|570,000.00|370,000.00|-178,000.00",
    ];
    assert_has_rows(&tried, &rows);
    let tried = sandbox
        .cedent(&["what-if", "other", "--data", "data", "--format", "json"])
        .json();
    assert_eq!(tried[1]["what_if"]["reinstatement_premium"], "40000.00");

    // After the quota share, only 50,000 of June is left in the layer.
    let dry = sandbox
        .cedent(&["apply", "other", "--data", "data", "--dry-run"])
        .ok();
    assert_has_rows(&dry, &["XL|0|3|USD|-85,000.00|-17,000.00"]);
    assert_eq!(events(), before);
}

#[test]
fn what_if_counts_the_terms_that_depend_on_the_result() {
    let quota_share = |accounts| {
        json!({"treaty": "QS", "kind": "quota_share", "priority": 1, "currency": "USD",
            "from": "2025-01-01", "to": "2025-12-31", "basis": "risks_attaching", "share": "1",
            "commission": "0.3", "panel": [{"reinsurer": "North Re", "share": "1"}],
            "accounts": accounts})
    };
    let commands = [
        (
            "treaty.publish",
            quota_share(json!({"profit_commission": {"rate": "0.2"}})),
        ),
        (
            "policy.import",
            json!({"policy": "P", "line": "property", "currency": "USD",
            "sum_insured": "9000000", "premium": "1000000", "from": "2025-01-01", "to": "2025-12-31"}),
        ),
        (
            "claim.import",
            json!({"claim": "K", "policy": "P", "loss_date": "2025-01-01",
            "paid": "100000", "outstanding": "500000"}),
        ),
    ];
    let commands =
        commands.map(|(kind, data)| json!({"id": kind, "type": kind, "data": data}).to_string());
    let sandbox = Sandbox::new();
    let run = words("run - --data data --time 2025-01-01T09:00:00Z");
    sandbox.cedent_with(&run, &commands.join("\n")).ok();
    let other = quota_share(json!({"loss_ratio_cap": "0.52", "sliding_scale": [
        {"loss_ratio": "0.5", "commission": "0.35"}, {"loss_ratio": "0.7", "commission": "0.25"}]}));
    sandbox.write("other/treaties/qs.toml", toml::to_string(&other).unwrap());

    // We have 20% of a profit of 100,000. We would keep 80,000, and get 34% commission.
    let rows = [
        "2025|QS|USD|680,000.00|660,000.00|600,000.00|520,000.00|-60,000.00",
        "QS|Sliding-scale adjustment|USD|0.00|40,000.00",
        "QS|Profit commission|USD|20,000.00|0.00",
        "QS|Losses above the cap|USD|0.00|-80,000.00",
    ];
    assert_has_rows(
        &sandbox.cedent(&words("what-if other --data data")).ok(),
        &rows,
    );
}

#[test]
fn what_if_has_the_ledgers_profit_commission_and_says_what_it_leaves_out() {
    let layer = json!({"treaty": "XL", "kind": "risk_xl", "priority": 1, "currency": "USD",
        "from": "2025-01-01", "to": "2025-12-31", "basis": "losses_occurring",
        "risk_attachment": "100000", "risk_limit": "400000", "premium": "200000",
        "reinstatements": ["1"], "panel": [{"reinsurer": "North Re", "share": "1"}],
        "accounts": {"profit_commission": {"rate": "0.2"},
            "loss_deposit": {"rate": "1", "interest": "0.04"}}});
    let policy = json!({"policy": "P", "line": "property", "currency": "USD",
        "sum_insured": "9000000", "premium": "1000000", "from": "2025-01-01", "to": "2025-12-31"});
    let claim = json!({"claim": "K", "policy": "P", "loss_date": "2025-03-01",
        "paid": "140000", "outstanding": "60000"});
    let commands = [
        ("treaty.publish", layer.clone()),
        ("policy.import", policy),
        ("claim.import", claim),
        ("period.close", json!({"to": "2025-12-31"})),
    ];
    let commands =
        commands.map(|(kind, data)| json!({"id": kind, "type": kind, "data": data}).to_string());
    let sandbox = Sandbox::new();
    let run = words("run - --data data --time 2026-01-10T09:00:00Z");
    sandbox.cedent_with(&run, &commands.join("\n")).ok();
    sandbox.write("own/treaties/xl.toml", toml::to_string(&layer).unwrap());

    // 20% of 200,000, and 20,000 to reinstate what is paid, less losses of 100,000.
    let tried = sandbox.cedent(&words("what-if own --data data"));
    let warning = "leaves out the interest that we pay on deposits under XL";
    assert!(tried.stderr.contains(warning), "{}", tried.stderr);
    assert_has_rows(
        &tried.ok(),
        &["XL|Profit commission|USD|24,000.00|24,000.00"],
    );
    let ledger = sandbox.cedent(&words("query trial-balance --data data"));
    let ledger = ledger.json();
    let mut rows = ledger.as_array().unwrap().iter();
    let billed = rows.find(|row| row["account"] == "profit_commission");
    assert_eq!(billed.unwrap()["balance"], "-24000.00");
}

#[test]
fn what_if_with_the_books_own_treaties_gives_the_books_own_figures() {
    let scenario =
        |name| std::fs::read_to_string(project(&format!("tests/scenarios/{name}.jsonl"))).unwrap();
    let seeded = (1..4).map(|seed| workload::file(&workload::commands(seed, 400)));
    for commands in ["facultative-and-commutation", "storm-and-stop-loss"]
        .map(scenario)
        .into_iter()
        .chain(seeded)
    {
        let sandbox = Sandbox::new();
        sandbox.cedent_with(
            &words("run - --data data --time 2025-01-01T09:00:00Z"),
            &commands,
        );
        for report in sandbox.cedent(&words("query treaties --data data")).json()["items"]
            .as_array()
            .unwrap()
        {
            let file = format!(
                "own/treaties/{}.toml",
                report["terms"]["treaty"].as_str().unwrap()
            );
            sandbox.write(&file, toml::to_string(&report["terms"]).unwrap());
        }
        let rows = sandbox
            .cedent(&words("what-if own --data data --format json"))
            .json();
        assert!(rows.as_array().unwrap().len() > 1, "{rows}");
        rows.as_array()
            .unwrap()
            .iter()
            .for_each(|row| assert_eq!(row["what_if"], row["actual"], "{row}"));
    }
}

#[test]
fn a_dry_run_says_what_would_be_rejected() {
    let sandbox = booked("facultative-and-commutation");
    sandbox.write("other/treaties/fac.toml", layer(1).replace("XL", "FAC"));
    let error = sandbox
        .cedent(&["apply", "other", "--data", "data", "--dry-run"])
        .failed();
    assert!(
        error.contains("treaties/fac.toml would be rejected") && error.contains("commuted"),
        "{error}"
    );
}

#[test]
fn an_occurrence_that_is_named_afterwards_is_reported_and_explained() {
    let sandbox = Sandbox::new();
    let layer = json!({
        "treaty": "CAT", "kind": "event_xl", "priority": 1, "currency": "USD", "from": "2025-01-01",
        "to": "2025-12-31", "basis": "losses_occurring", "event_attachment": 1000, "event_limit": 4000,
        "premium": 400, "reinstatements": ["1"], "panel": [{"reinsurer": "North Re", "share": 1}],
    });
    let policy = json!({
        "policy": "P", "line": "property", "currency": "USD", "from": "2025-01-01", "to": "2025-12-31",
        "sum_insured": 10_000, "premium": 100,
    });
    let claim = |claim: &str| {
        json!({"claim": claim, "policy": "P", "loss_date": "2025-06-01", "peril": "wind",
            "paid": 1000, "outstanding": 250})
    };
    let assignment =
        json!({"occurrence": "Ida", "peril": "wind", "from": "2025-06-01", "to": "2025-06-03"});
    let commands = [
        ("treaty.publish", layer),
        ("policy.import", policy),
        ("claim.import", claim("K1")),
        ("claim.import", claim("K2")),
        ("occurrence.assign", assignment),
    ];
    let lines = commands.iter().enumerate().map(|(number, (kind, data))| {
        json!({"id": number.to_string(), "type": kind, "data": data}).to_string() + "\n"
    });
    sandbox.write("storm.jsonl", lines.collect::<String>());
    let cedent = |args: &[&str]| sandbox.cedent(&[args, &["--data", "data"]].concat()).ok();
    cedent(&["run", "storm.jsonl", "--time", "2025-07-01T09:00:00Z"]);

    // The layer pays 1,000 of 2,000 and reserves 500, which reinstate a quarter and an eighth of it.
    assert_has_rows(
        &cedent(&["report", "occurrences"]),
        &[
            "Ida|2025-06-01|2|1|Gross|USD|2,000.00|500.00",
            "Treaty CAT|USD|1,000.00|500.00",
            "Net|USD|1,000.00|0.00",
            "Ida|CAT|USD|100.00|50.00|7,000.00|6,500.00",
        ],
    );
    let explained = cedent(&["explain", "occurrence", "ida"]);
    assert_has_rows(&explained, &["Treaty CAT|USD|1,000.00|500.00"]);
    assert!(
        explained.contains("through 4,000.00 xs 1,000.00"),
        "{explained}"
    );
}

#[test]
fn explain_and_the_reports_read_as_tables() {
    let sandbox = booked("late-claim-and-amendment");
    let cedent = |args: &[&str]| sandbox.cedent(&[args, &["--data", "data"]].concat());
    let claim = cedent(&["explain", "claim", "July"]).ok();
    assert_has_rows(
        &claim,
        &[
            "Gross|250,000.00",
            "of which Alpine Re|50,000.00",
            "Treaty XL|25,000.00",
            "Net|100,000.00",
        ],
    );
    assert!(
        claim.contains("claim.import March by admin")
            && claim.contains("earlier losses left 290,000.00"),
        "{claim}"
    );
    assert!(
        cedent(&["explain", "policy", "July"])
            .failed()
            .contains("policy `July` is not in the book")
    );

    let treaties = cedent(&["report", "treaties"]).ok();
    assert_has_rows(
        &treaties,
        &["XL|USD|0.00|400,000.00|135,000.00|135,000.00|33.8%|265,000.00|0.325 of 1"],
    );
    assert_eq!(
        cedent(&["report", "gaps", "--format", "json"]).json(),
        json!([])
    );

    sandbox.write(
        "close.jsonl",
        r#"{"id":"close","type":"period.close","data":{"to":"2025-09-30","treaty":"XL"}}"#,
    );
    cedent(&["run", "close.jsonl", "--time", "2025-10-02T09:00:00Z"]).ok();
    let lines = cedent(&["explain", "statement", "S-000001", "--format", "json"]).json();
    let losses = lines["lines"]
        .as_array()
        .unwrap()
        .iter()
        .position(|line| line["item"] == "paid_losses")
        .unwrap();
    let line = cedent(&[
        "explain",
        "statement",
        "S-000001",
        "--line",
        &(losses + 1).to_string(),
    ])
    .ok();
    assert!(line.contains("Claim March on policy Mill"), "{line}");
    assert!(
        cedent(&["explain", "statement", "S-000001", "--line", "0"])
            .failed()
            .contains("has no line 0")
    );
}

#[test]
fn what_if_warns_of_the_gaps_that_would_stand() {
    let sandbox = booked("facultative-and-commutation");
    sandbox.write("other/treaties/xl.toml", layer(1).replace("USD", "EUR"));
    let warnings = sandbox
        .cedent(&["what-if", "other", "--data", "data"])
        .stderr;
    assert!(
        warnings.contains("policy Refinery: XL has no rate of exchange"),
        "{warnings}"
    );
}
