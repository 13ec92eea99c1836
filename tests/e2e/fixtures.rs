//! Books and backups written by earlier versions, which every later one must open. See tests/fixtures/README.md.

mod histories;
mod mistakes;
mod storms;
mod upgrading;
mod writing;

use std::fs;
use std::path::Path;
use std::process::Command;

use cedent_runtime::STORE_FORMAT;
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use crate::harness::{Sandbox, json_lines, project, words};
use crate::workload;

const STORED: usize = 120;

/// Every earlier format, and the present one once its fixtures are written.
fn formats() -> impl Iterator<Item = u32> {
    let has_fixtures = project(&format!("tests/fixtures/format-{STORE_FORMAT}")).exists();
    (1..STORE_FORMAT).chain(has_fixtures.then_some(STORE_FORMAT))
}

fn tar(sandbox: &Sandbox, action: &str, archive: &Path, folders: &[&str]) {
    let mut tar = Command::new("tar");
    assert!(tar.arg(action).arg(archive).args(folders).current_dir(sandbox.path("")).status().unwrap().success());
}

/// Only the figures, since later versions may add fields.
fn position(sandbox: &Sandbox, data: &str) -> Value {
    let rows = sandbox.cedent(&["query", "position", "--data", data]).json();
    let fields = words("scope name currency sum_insured premium commission paid outstanding reinstatement_premium");
    rows.as_array().unwrap().iter().map(|row| fields.iter().map(|it| row[it].clone()).collect::<Value>()).collect()
}

fn events_digest(sandbox: &Sandbox) -> String {
    hex::encode(Sha256::digest(sandbox.cedent(&words("events --data book")).ok()))
}

#[test]
fn stores_and_backups_of_every_format_open_and_go_on() {
    for format in formats() {
        let (sandbox, folder) = (Sandbox::new(), project(&format!("tests/fixtures/format-{format}")));
        let file = |name: &str| folder.join(name).display().to_string();
        let held = &json_lines(&fs::read_to_string(file("held.json")).unwrap())[0];
        tar(&sandbox, "-xzf", &folder.join("book.tar.gz"), &[]);
        sandbox.cedent(&["restore", &file("backup.jsonl"), "--data", "restored"]).ok();
        assert_eq!(events_digest(&sandbox), held["events_sha256"]);
        let [stored, restored] = ["book", "restored"].map(|data| {
            assert_eq!(position(&sandbox, data), held["position"], "{data}");
            let outcomes = json_lines(&sandbox.cedent(&["run", &file("later.jsonl"), "--data", data]).stdout);
            sandbox.cedent(&["verify", "--data", data]).ok();
            (outcomes.iter().map(|it| it["status"].clone()).collect::<Vec<_>>(), position(&sandbox, data))
        });
        assert!(stored == restored && stored.1 != held["position"]);
    }
}

#[test]
#[ignore = "writes the fixtures of the present format"]
fn write_the_fixtures() {
    let (sandbox, folder) = (Sandbox::new(), project(&format!("tests/fixtures/format-{STORE_FORMAT}")));
    let mut commands = workload::commands(5, STORED + 60);
    commands.retain(|command| command["data"].get("attributes").is_none());
    fs::create_dir_all(&folder).unwrap();
    sandbox.cedent_with(&words("run - --data book"), &workload::file(&commands[..STORED]));
    sandbox.cedent(&["backup", &folder.join("backup.jsonl").to_string_lossy(), "--data", "book"]).ok();
    let held = json!({"events_sha256": events_digest(&sandbox), "position": position(&sandbox, "book")});
    fs::write(folder.join("held.json"), format!("{held}\n")).unwrap();
    fs::write(folder.join("later.jsonl"), workload::file(&commands[STORED..])).unwrap();
    tar(&sandbox, "-czf", &folder.join("book.tar.gz"), &["book"]);
}
