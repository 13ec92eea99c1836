//! A backup holds digests of what was booked, and `restore` and `verify` hold a book against them.

use std::fs;

use cedent_contract::ServiceName;
use serde_json::json;
use sha2::{Digest, Sha256};

use crate::harness::{Broker, Sandbox, json_lines, project, words};
use crate::workload::policies;

fn backed_up() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox
        .cedent_with(&words("run - --data book"), &policies(0..5))
        .ok();
    sandbox.cedent(&words("backup book.jsonl --data book")).ok();
    sandbox
}

fn read(sandbox: &Sandbox, name: &str) -> String {
    fs::read_to_string(sandbox.path(name)).unwrap()
}

#[test]
fn the_digests_are_those_of_the_events_and_a_restore_reproduces_them() {
    let sandbox = backed_up();
    let header = &json_lines(&read(&sandbox, "book.jsonl"))[0];
    let events = sandbox.cedent(&words("events --data book")).ok();
    let digests = ServiceName::ALL.map(|service| {
        let source = format!("/cedent/main/{service}");
        let lines = events.split_inclusive('\n');
        let own = Vec::from_iter(lines.filter(|line| json_lines(line)[0]["source"] == source));
        json!({"service": service, "through": header["commands"], "events": own.len(),
            "sha256": hex::encode(Sha256::digest(own.concat()))})
    });
    assert_eq!(header["digests"], json!(digests));

    let reproduced = |command: &str| {
        let said = sandbox.cedent(&words(command)).ok();
        said.matches("reproduced: the").count()
    };
    assert_eq!(reproduced("restore book.jsonl --data restored"), 7);
    // Later business does not count.
    sandbox
        .cedent_with(&words("run - --data restored"), &policies(5..7))
        .ok();
    assert_eq!(reproduced("verify --data restored"), 7);
    assert_eq!(reproduced("verify --data book"), 0);
    assert_eq!(reproduced("verify --data book --backup book.jsonl"), 7);
    assert_eq!(
        reproduced("restore book.jsonl --data part --only-intake"),
        0
    );
    assert_eq!(reproduced("verify --data part"), 7);
}

#[test]
fn a_restore_that_books_something_else_says_so_and_so_does_verify() {
    let sandbox = backed_up();
    // Another premium under a good checksum stands for rules that have changed.
    let backup = read(&sandbox, "book.jsonl");
    let changed = backup.replacen(r#"\"premium\":\"10\""#, r#"\"premium\":\"11\""#, 1);
    assert_ne!(changed, backup);
    let content = &changed[..=changed.trim_end().rfind('\n').unwrap()];
    let checksum = json!({"sha256": hex::encode(Sha256::digest(content))});
    sandbox.write("changed.jsonl", format!("{content}{checksum}\n"));

    let restore = sandbox.cedent(&words("restore changed.jsonl --data restored"));
    assert!(
        restore.stdout.contains("not reproduced"),
        "{}",
        restore.stdout
    );
    assert!(
        restore
            .failed()
            .contains("does not have the events that were booked")
    );
    let verify = sandbox.cedent(&words("verify --data restored --format json"));
    let checks: Vec<serde_json::Value> = serde_json::from_str(&verify.stdout).unwrap();
    let passed = |name: &str| &checks.iter().find(|it| it["check"] == name).unwrap()["passed"];
    assert_eq!(passed("backup of quoter"), true);
    assert_eq!(passed("backup of policies"), false);
    assert_eq!(passed("backup of settlement"), false);
    verify.failed();
}

#[test]
fn a_backup_of_intake_alone_names_the_services_without_a_digest() {
    let sandbox = backed_up();
    let broker = Broker::start();
    let mut intake = sandbox.start(&["serve", "intake", "--data", "book", "--nats", &broker.url]);
    intake.wait_for_log("serving");
    let backup = sandbox.cedent(&["backup", "part.jsonl", "--nats", &broker.url]);
    assert!(
        backup.stderr.contains("settlement does not answer"),
        "{}",
        backup.stderr
    );
    backup.ok();
    let restore = sandbox
        .cedent(&words("restore part.jsonl --data restored"))
        .ok();
    assert_eq!(restore.matches("reproduced: the").count(), 1);
    assert!(restore.contains("no digest of settlement"), "{restore}");
}

#[test]
fn an_older_backup_is_restored_and_said_to_have_no_digests() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "old.jsonl",
        fs::read(project("tests/fixtures/format-1/backup.jsonl")).unwrap(),
    );
    let restore = sandbox.cedent(&words("restore old.jsonl --data book")).ok();
    assert!(restore.contains("has no digests"), "{restore}");
    let verify = sandbox.cedent(&words("verify --data book --backup old.jsonl"));
    assert!(verify.failed().contains("without digests"));
}
