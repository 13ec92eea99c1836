//! Stores that are lost, changed, or of another history.

use std::fs;
use std::path::Path;
use std::sync::Arc;

use cedent_contract::{BookName, ServiceName};
use cedent_runtime::{Disk, Instance, SledDisk};
use cedent_service::Table;
use serde_json::Value;

use super::Trial;
use crate::harness::{Broker, Sandbox, words};
use crate::workload;

#[test]
fn lost_stores_are_rebuilt_and_intake_from_a_backup_and_the_broker() {
    let broker = Broker::start();
    let trial = Trial::new(&broker.url, 3000);
    let lose = |service: ServiceName| {
        fs::remove_dir_all(trial.sandbox.path(&format!("book/main/{service}"))).unwrap()
    };
    let up = trial.up("book");
    let load = trial.load();
    load.wait_for_progress();
    trial.cedent("backup book.jsonl");
    drop(up);
    ServiceName::ALL[1..]
        .iter()
        .step_by(2)
        .copied()
        .for_each(lose);
    let up = trial.up("book");
    (0..2).for_each(|_| load.wait_for_progress());
    load.finish();
    // It ends with repeats, which the restored journal will not hold.
    trial.audit();
    up.stop();

    ServiceName::ALL.into_iter().step_by(2).for_each(lose);
    assert!(
        trial
            .sandbox
            .cedent(&words("events --data book"))
            .failed()
            .contains("no `intake` store")
    );
    trial
        .sandbox
        .cedent(&words("restore book.jsonl --data book --only-intake"))
        .ok();
    let up = trial.up("book");
    assert!(up.log().contains("took commands back"));
    trial.audit();
    trial.send(25);
    trial.audit();
}

#[test]
fn a_store_of_another_history_is_refused() {
    let sandbox = Sandbox::new();
    let broker = Broker::start();
    for (data, seed, commands) in [("ours", 1, 30), ("theirs", 2, 60)] {
        sandbox.cedent_with(
            &["run", "-", "--data", data],
            &workload::file(&workload::commands(seed, commands)),
        );
    }
    let swap = |service: &str| {
        for (from, to) in [("ours", "spare"), ("theirs", "ours"), ("spare", "theirs")] {
            fs::create_dir_all(sandbox.path(&format!("{to}/main"))).unwrap();
            let [from, to] = [from, to].map(|data| sandbox.path(&format!("{data}/main/{service}")));
            fs::rename(from, to).unwrap();
        }
    };
    swap("intake");
    assert!(
        sandbox
            .cedent(&words("verify --data ours"))
            .failed()
            .contains("quoter has booked another history")
    );
    assert!(
        sandbox
            .cedent(&words("verify --data theirs"))
            .failed()
            .contains("has lost its tail")
    );
    for (data, cause) in [
        ("theirs", "restore a later backup"),
        ("ours", "has booked another history"),
    ] {
        let mut up = sandbox.start(&["up", "--data", data, "--nats", &broker.url]);
        assert_eq!(up.wait(), Some(1));
        assert!(up.log().contains(cause), "{}", up.log());
    }
}

fn booked() -> Sandbox {
    let sandbox = Sandbox::new();
    let commands = workload::commands(3, 120);
    for part in commands.chunks(40) {
        sandbox.cedent_with(&["run", "-", "--data", "book"], &workload::file(part));
    }
    sandbox.cedent(&words("verify --data book")).ok();
    sandbox
}

/// Edits a store, as someone with our own crates could.
fn tamper<T>(store: &Path, edit: impl FnOnce(SledDisk) -> T) -> T {
    edit(SledDisk::open(store).unwrap())
}

/// The key and bytes of the journal's first chunk.
fn first_frame(disk: &SledDisk) -> (Vec<u8>, Vec<u8>) {
    disk.first_from(b"\0j").unwrap().unwrap()
}

#[test]
fn a_changed_byte_in_a_journal_is_found() {
    let sandbox = booked();
    let store = sandbox.path("book/main/settlement");
    tamper(&store, |disk| {
        let (key, mut frame) = first_frame(&disk);
        frame[100] ^= 1;
        disk.write(vec![(key, Some(frame))]).unwrap();
    });
    let verified = sandbox.cedent(&words("verify --data book"));
    assert!(
        verified
            .stdout
            .lines()
            .any(|line| line.contains("chain of settlement")
                && line.contains("do not match its hash"))
    );
    assert!(verified.failed().contains("1 of 7 checks failed"));
    assert!(
        sandbox
            .cedent(&words("events --data book"))
            .failed()
            .contains("the journal is damaged")
    );

    fs::remove_dir_all(&store).unwrap();
    sandbox.cedent(&words("verify --data book")).ok();
}

#[test]
fn a_byte_that_rots_in_the_file_of_intake_is_found() {
    let sandbox = booked();
    let (_, frame) = tamper(&sandbox.path("book/main/intake"), |disk| first_frame(&disk));
    let file = sandbox.path("book/main/intake/db");
    let mut bytes = fs::read(&file).unwrap();
    let copies: Vec<usize> = (0..bytes.len())
        .filter(|at| bytes[*at..].starts_with(&frame[100..132]))
        .collect();
    assert!(!copies.is_empty());
    copies.into_iter().for_each(|at| bytes[at] ^= 1);
    fs::write(&file, bytes).unwrap();
    let said = sandbox.cedent(&words("verify --data book")).failed();
    assert!(
        said.contains("intake") || said.contains("checks failed"),
        "{said}"
    );
}

#[test]
fn a_changed_row_is_found_by_a_replay_of_the_tables() {
    let sandbox = booked();
    sandbox.cedent(&words("replay --data book --tables")).ok();
    tamper(&sandbox.path("book/main/intake"), |disk| {
        const USED_IDS: Table<(String, String), Value> = Table::new(1);
        let mut intake = Instance::on(
            cedent_assembly::pipeline(),
            Arc::new(disk),
            &BookName::MAIN,
            ServiceName::Intake,
        )
        .unwrap();
        let (key, _) = intake
            .processor
            .state()
            .scan(&USED_IDS, &(), None)
            .next()
            .unwrap()
            .unwrap();
        intake
            .processor
            .state_mut()
            .put(&USED_IDS, &key, Value::Null);
        intake.commit().unwrap();
    });
    let replayed = sandbox.cedent(&words("replay --data book --tables"));
    assert!(
        replayed.stdout.starts_with("intake, row "),
        "{}",
        replayed.stdout
    );
    assert!(
        replayed
            .failed()
            .contains("differs from the book in 1 place")
    );
}
