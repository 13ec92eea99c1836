//! `check`, `apply --amend`, `treaty renew`, towers in one file, and `close --dry-run`.

use std::fs;

use serde_json::json;

use crate::harness::{Finished, Sandbox, words};

const QUOTA_SHARE: &str = r#"treaty = "QS-2023"
kind = "quota_share"
priority = 1
currency = "USD"
from = 2023-01-01
to = 2023-12-31
basis = "risks_attaching"
share = "50%"
panel = [{ reinsurer = "North Re", share = "100%" }]
"#;

const TOWER: &str = r#"kind = "event_xl"
priority = 2
currency = "USD"
from = 2023-01-01
to = 2023-12-31
basis = "losses_occurring"
panel = [{ reinsurer = "North Re", share = "100%" }]
accounts = { brokerage = "10%" }

[[layers]]
treaty = "CAT-2023-1"
event_attachment = 100_000
event_limit = 100_000
premium = 20_000

[[layers]]
treaty = "CAT-2023-2"
event_attachment = 200_000
event_limit = 300_000
premium = 30_000
panel = [{ reinsurer = "Alpine Re", share = "50%" }]
accounts = { payment_days = 60 }
"#;

fn run(sandbox: &Sandbox, command: &str) -> Finished {
    sandbox.cedent(&words(command))
}

/// The file is published, and a policy with a premium of 10,000 has a paid loss of 400,000.
fn booked(file: &str, text: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write(&format!("book/treaties/{file}"), text);
    sandbox.write(
        "policies.csv",
        "policy,line,currency,from,to,sum_insured,premium\n\
         P,property,USD,2023-01-01,2023-12-31,1000000,10000\n",
    );
    sandbox.write(
        "claims.csv",
        "claim,policy,loss_date,paid\nK,P,2023-02-01,400000\n",
    );
    run(&sandbox, "apply book --data data").ok();
    run(&sandbox, "import policies policies.csv --data data").ok();
    run(&sandbox, "import claims claims.csv --data data").ok();
    sandbox
}

#[test]
fn the_starter_book_draws_no_warning() {
    let sandbox = Sandbox::new();
    run(&sandbox, "init book").ok();
    for command in [
        "check book",
        "apply book --data data",
        "check book --data data",
    ] {
        let finished = run(&sandbox, command);
        assert_eq!(
            (finished.code, finished.stderr.as_str()),
            (Some(0), ""),
            "{command}"
        );
    }
}

#[test]
fn check_and_what_if_warn_of_a_deficit_from_a_treaty_that_is_not_there() {
    let accounts = "[accounts]\nprofit_commission = { rate = 0.2, deficit_from = \"QS-22\" }\n";
    let sandbox = booked("qs.toml", &format!("{QUOTA_SHARE}{accounts}"));
    let warning = "`QS-22` is no earlier treaty of these files";
    let checked = run(&sandbox, "check book").stderr;
    assert!(
        checked.contains("qs.toml:11: ") && checked.contains(warning),
        "{checked}"
    );
    let tried = run(&sandbox, "what-if book --data data").stderr;
    assert!(tried.contains(warning), "{tried}");
}

#[test]
fn an_accepted_warning_returns_when_its_figure_changes() {
    let sandbox = Sandbox::new();
    run(&sandbox, "init book").ok();
    let file = "book/products/machinery.toml";
    let text = fs::read_to_string(sandbox.path(file)).unwrap();
    sandbox.write(
        file,
        text.replace("total_loss_share = 0.005", "total_loss_share = 0.05"),
    );
    let warnings = run(&sandbox, "check book").stderr;
    assert!(
        warnings.contains("covers[1].tariff.method-1: B/S is"),
        "{warnings}"
    );
}

#[test]
fn a_doubtful_term_is_shown_once_at_its_line() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "book/treaties/cat.toml",
        format!("share = \"60%\"\n{TOWER}"),
    );
    for command in [
        "check book",
        "apply book --data data",
        "apply book --data data --dry-run",
    ] {
        let finished = run(&sandbox, command);
        let warning = "warning: book/treaties/cat.toml:1: share: `share` cuts each loss to 60%";
        assert!(finished.stderr.starts_with(warning), "{}", finished.stderr);
        assert_eq!(
            (finished.code, finished.stderr.lines().count()),
            (Some(0), 1)
        );
    }
}

#[test]
fn apply_stops_at_a_renewal_under_the_old_id_until_it_is_told_to_amend() {
    let next_year = QUOTA_SHARE.replace("= 2023-", "= 2024-");
    let other_panel = QUOTA_SHARE.replace("North Re", "South Re");
    for (text, place) in [
        (next_year, "qs.toml:5: from: "),
        (other_panel, "qs.toml:9: panel: "),
    ] {
        let sandbox = booked("qs.toml", QUOTA_SHARE);
        run(&sandbox, "close 2023-Q1 --data data").ok();
        sandbox.write("book/treaties/qs.toml", text);
        let version =
            || run(&sandbox, "query treaties --data data").json()["items"][0]["version"].clone();
        assert!(
            run(&sandbox, "check book --data data")
                .stderr
                .contains(place)
        );
        let refusal = run(&sandbox, "apply book --data data").failed();
        assert!(
            refusal.contains(place) && refusal.contains("--amend"),
            "{refusal}"
        );
        assert_eq!(version(), 1);
        let amended = run(&sandbox, "apply book --data data --amend");
        assert_eq!((amended.code, amended.stderr.lines().count()), (Some(0), 1));
        assert_eq!(version(), 2);
    }
}

#[test]
fn a_tower_is_booked_layer_by_layer_and_renewed_as_a_whole() {
    let sandbox = booked("cat-2023.toml", TOWER);
    let draft = || run(&sandbox, "close 2023 --dry-run --format json --data data").json();
    let first = draft();
    // Layer 1: 20,000 less 10% and 100,000. Half of layer 2: 15,000 less 10% and 100,000.
    let statements = first["statements"].as_array().unwrap();
    let balances: Vec<_> = statements
        .iter()
        .map(|it| json!([it["counterparty"], it["balance"]]))
        .collect();
    assert_eq!(
        balances,
        [
            json!(["North Re", "-82000.00"]),
            json!(["Alpine Re", "-86500.00"])
        ]
    );
    assert_eq!(
        first["checklist"]["treaties_ending"]["items"][1]["subject"],
        "CAT-2023-2"
    );

    run(&sandbox, "treaty renew CAT-2023-2 --files book").ok();
    let renewed = fs::read_to_string(sandbox.path("book/treaties/cat-2024.toml")).unwrap();
    assert_eq!(renewed, TOWER.replace("2023", "2024"));
    let again = run(&sandbox, "treaty renew book/treaties/cat-2023.toml").failed();
    assert!(
        again.contains("cannot write book/treaties/cat-2024.toml"),
        "{again}"
    );
    assert!(
        run(&sandbox, "apply book --data data")
            .ok()
            .ends_with("2 published, 2 unchanged.\n")
    );
    assert_eq!(draft()["checklist"]["treaties_ending"]["items"], json!([]));
}

#[test]
fn a_towers_faults_are_at_their_own_lines() {
    let sandbox = Sandbox::new();
    for (old, new, fault) in [
        ("\"USD\"", "\"DOLLARS\"", "cat.toml:3: currency: "),
        ("\"10%\"", "\"110%\"", "cat.toml:8: accounts.brokerage: "),
        ("300_000", "0", "cat.toml:19: layers[1].event_limit: "),
        (
            "premium = 20",
            "premum = 20",
            "cat.toml:14: layers[0].premum: ",
        ),
        (
            "treaty = \"CAT-2023-2\"\n",
            "",
            "cat.toml:16: layers[1].treaty: ",
        ),
        (
            "CAT-2023-2",
            "CAT-2023-1",
            "cat.toml:17: layers[1].treaty: ",
        ),
        (
            "priority = 2",
            "treaty = \"CAT\"",
            "cat.toml:2: treaty: each layer",
        ),
    ] {
        sandbox.write("book/treaties/cat.toml", TOWER.replace(old, new));
        let faults = run(&sandbox, "check book").stdout;
        assert!(
            faults.contains(fault) && faults.lines().count() == 1,
            "{fault}\n{faults}"
        );
    }
}

#[test]
fn a_dry_run_of_a_running_book_prints_the_draft_and_leaves_no_trace() {
    let sandbox = booked("qs.toml", QUOTA_SHARE);
    let _up = sandbox.up(&["--data", "data"]);
    let printed = run(&sandbox, "close 2023-Q1 --dry-run --data data").ok();
    for expected in [
        "Draft for North Re: QS-2023, 2023-Q1",
        "-195,000.00",
        "Gaps: none",
    ] {
        assert!(printed.contains(expected), "{printed}");
    }
    assert!(!sandbox.path("statements").exists());
    let issued = run(&sandbox, "close 2023-Q1 --format json --data data").json();
    assert_eq!(issued[0]["statement"], "S-000001");
    assert_eq!(issued[0]["balance"], "-195000.00");
}
