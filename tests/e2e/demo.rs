//! The demo, and the example client in Python.

use std::process::Command;

use serde_json::json;

use crate::harness::{Sandbox, project};

/// The figures in the table row that names `holder`.
fn row<'a>(printed: &'a str, holder: &str) -> Vec<&'a str> {
    let line = printed
        .lines()
        .find(|line| line.starts_with('│') && line.contains(holder))
        .expect(holder);
    line.split(['│', '┆'])
        .map(str::trim)
        .filter(|cell| cell.contains('.'))
        .collect()
}

#[test]
fn the_demo_tells_its_story_and_its_suggestions_work() {
    let sandbox = Sandbox::new();
    sandbox.cedent(&["demo"]).ok();
    let printed = sandbox.cedent(&["demo"]).ok();
    // 300,000 × (1.40% + 7.42%) × 0.8 × 0.95 × 1.45.
    assert!(
        printed.contains("quote.offered Q-1 (premium 29158.92)"),
        "{printed}"
    );
    // Our 75% of the claim, less the 40% quota, is 540,000 paid of 720,000. The layer takes what is
    // above 250,000, and its reinstatement costs 12,000 × 290 / 750, with 12,000 × 180 / 750
    // accrued on the reserve.
    assert_eq!(
        row(&printed, "Treaty LAYER"),
        [
            "0.00",
            "12,000.00",
            "0.00",
            "290,000.00",
            "180,000.00",
            "4,640.00",
            "2,880.00"
        ]
    );
    assert_eq!(row(&printed, "Alpine Re"), ["273,360.00", "273,360.00"]);
    assert_eq!(row(&printed, "our lead"), ["276,000.00", "276,000.00"]);

    let suggestions = printed
        .lines()
        .filter_map(|line| line.strip_prefix("  cedent ")?.split("    ").next());
    for suggestion in suggestions.filter(|suggestion| !suggestion.starts_with("up")) {
        sandbox
            .cedent(&suggestion.split(' ').collect::<Vec<_>>())
            .ok();
    }
}

#[test]
fn the_demo_leaves_other_folders_alone() {
    let sandbox = Sandbox::new();
    sandbox.write("mine/main/notes.txt", "keep");
    assert!(
        sandbox
            .cedent(&["demo", "--data", "mine"])
            .failed()
            .contains("not empty")
    );
    assert!(sandbox.path("mine/main/notes.txt").exists());
}

#[test]
#[ignore = "needs nats-py"]
fn a_python_client_quotes_binds_and_sees_the_cession_needs_nats_py() {
    let sandbox = Sandbox::new();
    let mut up = sandbox.up(&["--data", "book"]);
    let treaty = json!({"id": "t", "type": "treaty.publish", "data": {"treaty": "QS", "kind": "quota_share", "priority": 1,
        "currency": "RUB", "from": "2025-01-01", "to": "2099-12-31", "basis": "risks_attaching", "share": "0.4",
        "panel": [{"reinsurer": "North Re", "share": "1"}]}});
    sandbox
        .cedent_with(&["send", "-"], &treaty.to_string())
        .ok();
    let url = up
        .wait_for_log(" ready")
        .split('"')
        .find(|part| part.starts_with("nats://"))
        .unwrap()
        .to_owned();

    let mut client = Command::new("python3");
    client
        .arg(project("examples/quote.py"))
        .arg(url)
        .arg(sandbox.path("book/main/broker/passwords/admin"));
    let output = client.output().unwrap();
    let printed = String::from_utf8_lossy(&output.stdout);
    let errors = String::from_utf8_lossy(&output.stderr);
    assert_eq!(
        printed, "premium 42000.00\nceded 16800.00 to QS\n",
        "{errors}"
    );
}
