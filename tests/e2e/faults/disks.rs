//! Writes that fail, disks that fill, and power cuts.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::path::Path;
use std::process::Command;
use std::sync::Arc;
use std::time::Duration;

use cedent_contract::ServiceName;
use cedent_runtime::{SledDisk, Store};
use cedent_service::{JournalOffset, Storage};
use fastrand::Rng;
use tempfile::TempDir;

use super::{Soak, Trial};
use crate::harness::{Broker, CEDENT, Process, Sandbox, run, soak_size, wait_until, words};
use crate::workload;

#[test]
fn a_failing_write_stops_the_service_and_it_resumes_later() {
    let broker = Broker::start();
    let trial = Trial::new(&broker.url, 3000);
    // The shell counts in blocks of 512 or 1,024 bytes.
    let mut limited = Command::new("sh");
    limited.args([
        "-c",
        "trap '' XFSZ; ulimit -f 1200; exec \"$@\"",
        "sh",
        CEDENT,
        "up",
    ]);
    limited
        .args(words(&trial.hosting_flags("book")))
        .env("XDG_CACHE_HOME", trial.sandbox.path("cache"));
    limited.current_dir(trial.sandbox.path(""));
    stop_and_resume(
        &trial,
        Process::start(limited),
        "book",
        "File too large",
        || {},
    );
}

#[test]
#[ignore = "mounts a file system, as root"]
fn as_root_a_full_disk_stops_the_service_and_it_resumes_later() {
    let broker = Broker::start();
    let disk = LoopDisk::new(48);
    let trial = Trial::new(&broker.url, 5000);
    let data = disk.path("book");
    let up = trial.up(&data);
    trial.send(50);
    assert!(
        std::io::copy(
            &mut std::io::repeat(1),
            &mut File::create(disk.path("ballast")).unwrap()
        )
        .is_err()
    );
    stop_and_resume(&trial, up, &data, "No space left on device", || {
        fs::remove_file(disk.path("ballast")).unwrap()
    });
}

fn stop_and_resume(trial: &Trial, mut up: Process, data: &str, cause: &str, mend: impl FnOnce()) {
    up.wait_for_log(" ready");
    let load = trial.load();
    assert_eq!(up.wait(), Some(1));
    let said = up.wait_for_log("error: ");
    assert!(
        said.contains("cannot write to the store") && said.contains(cause),
        "{said}"
    );
    mend();
    let _up = trial.up(data);
    load.wait_for_progress();
    load.finish();
    trial.audit();
    trial.assert_as_undisturbed();
}

#[test]
#[ignore = "mounts a file system, as root"]
fn as_root_power_cuts_lose_nothing_that_was_answered() {
    let soak = Soak {
        variable: "CEDENT_CUTS",
        usual: 50,
        faults_a_book: 25,
        books_at_once: 1,
    };
    soak.run(cut_the_power_at_random);
}

fn cut_the_power_at_random(seed: u64, cuts: u64) -> usize {
    // On one file system, the broker's syncs would also save what the stores had left unsynced.
    let disk = LoopDisk::new(512);
    let brokers_disk = LoopDisk::new(1024);
    let mut random = Rng::with_seed(seed);
    let mut broker = Broker::in_folder(tempfile::tempdir_in(brokers_disk.path("")).unwrap(), "");
    run("sync", &["--file-system", &brokers_disk.path("")]);
    let trial = Trial::seeded(&broker.url, seed, 2000 + 200 * cuts as usize);
    let data = disk.path("book");
    for cut in 0..cuts {
        let mut up = trial.up(&data);
        let load = trial.load();
        load.wait_for_progress();
        std::thread::sleep(Duration::from_millis(random.u64(..150)));
        up.kill();
        broker.process.kill();
        drop(load);
        disk.cut_the_power();
        brokers_disk.cut_the_power();
        // Before the broker or another service can make up for anything.
        let stored = stored_outcomes(&data);
        let lost = trial
            .sender
            .outcomes
            .lock()
            .unwrap()
            .values()
            .filter(|outcome| !stored.contains(*outcome))
            .count();
        assert_eq!(lost, 0, "answered commands were lost in cut {cut}");
        broker.restart();
    }
    let _up = trial.up(&data);
    trial.send(25);
    trial.audit();
    trial.assert_as_undisturbed();
    trial.sent().len()
}

#[test]
#[ignore = "mounts a file system, as root"]
fn as_root_power_cuts_while_a_book_is_being_made_leave_it_usable() {
    let disk = LoopDisk::new(256);
    let sandbox = Sandbox::new();
    let mut random = Rng::with_seed(soak_size("CEDENT_SEED", 1));
    sandbox.write("commands.jsonl", workload::file(&workload::commands(1, 20)));
    let undisturbed = sandbox
        .cedent(&words("run commands.jsonl --data undisturbed"))
        .stdout;
    for cut in 0..soak_size("CEDENT_CUTS", 50) {
        let data = disk.path(&format!("book{cut}"));
        let mut first = sandbox.start(&["run", "commands.jsonl", "--data", &data]);
        let stores = random.usize(1..=7);
        let begun = || fs::read_dir(format!("{data}/main")).map_or(0, Iterator::count) >= stores;
        while !begun() && !first.has_ended() {
            std::thread::sleep(Duration::from_micros(200));
        }
        std::thread::sleep(Duration::from_micros(random.u64(..15_000)));
        first.kill();
        disk.cut_the_power();
        let again = sandbox.cedent(&["run", "commands.jsonl", "--data", &data]);
        assert!(again.stdout == undisturbed, "cut {cut}: {}", again.stderr);
        fs::remove_dir_all(data).unwrap();
    }
}

fn stored_outcomes(data: &str) -> BTreeSet<String> {
    let copy = tempfile::tempdir().unwrap();
    run(
        "cp",
        &[
            "-aT",
            &format!("{data}/main"),
            &copy.path().to_string_lossy(),
        ],
    );
    let outcomes = ServiceName::ALL.into_iter().flat_map(|service| {
        let store = Store::open(Arc::new(
            SledDisk::open(&copy.path().join(service.as_str())).unwrap(),
        ))
        .unwrap();
        store.verify_chain().unwrap();
        store
            .entries_after(JournalOffset::default())
            .filter_map(|entry| Some(entry.unwrap().answer?.outcome))
            .collect::<Vec<_>>()
    });
    outcomes.collect()
}

/// An ext4 image. What has not been synced is in the kernel's cache of the mount, and not in the
/// image's file.
struct LoopDisk {
    folder: TempDir,
}

impl LoopDisk {
    fn new(megabytes: u64) -> Self {
        let disk = Self {
            folder: tempfile::tempdir().unwrap(),
        };
        fs::create_dir(disk.path("")).unwrap();
        File::create(disk.beside("image"))
            .unwrap()
            .set_len(megabytes << 20)
            .unwrap();
        run(
            "mkfs.ext4",
            &[
                "-q",
                "-b",
                "4096",
                "-E",
                "lazy_itable_init=0",
                &disk.beside("image"),
            ],
        );
        disk.mount();
        disk
    }

    fn path(&self, name: &str) -> String {
        self.beside(&format!("mount/{name}"))
    }

    fn beside(&self, name: &str) -> String {
        self.folder.path().join(name).display().to_string()
    }

    fn mount(&self) {
        run(
            "mount",
            &[
                "-o",
                "loop,commit=600",
                &self.beside("image"),
                &self.path(""),
            ],
        );
    }

    fn unmount(&self) -> bool {
        Command::new("umount")
            .arg(self.path(""))
            .output()
            .is_ok_and(|output| output.status.success())
    }

    /// Whatever writes to it must have been killed.
    fn cut_the_power(&self) {
        run(
            "cp",
            &[
                "--sparse=always",
                &self.beside("image"),
                &self.beside("after"),
            ],
        );
        wait_until("the disk to be free", || self.unmount());
        fs::rename(self.beside("after"), Path::new(&self.beside("image"))).unwrap();
        self.mount();
    }
}

impl Drop for LoopDisk {
    fn drop(&mut self) {
        if !self.unmount() {
            let _ = Command::new("umount")
                .arg("--lazy")
                .arg(self.path(""))
                .status();
        }
    }
}
