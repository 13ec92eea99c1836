//! Faults under load. After each, every answered command has taken effect once, and the book equals
//! its replay.

mod brokers;
mod disks;
mod floods;
mod kills;
mod stores;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex};

use cedent_contract::{BookName, SenderName};
use cedent_runtime::{Client, Login};
use serde_json::Value;

use crate::harness::{Nats, Process, Sandbox, json_lines, soak_size, wait_until, words};
use crate::workload;

const CHUNK: usize = 25;

/// A book that a seeded workload is sent to, with what the sender has been told.
struct Trial {
    sandbox: Sandbox,
    book: BookName,
    login: Login,
    /// How a command reaches the broker as `admin`.
    flags: String,
    sender: Arc<Sender>,
}

#[derive(Default)]
struct Sender {
    commands: Vec<Value>,
    /// The commands that the whole pipeline has booked.
    booked: AtomicUsize,
    outcomes: Mutex<BTreeMap<String, String>>,
    stop: AtomicBool,
}

/// Commands going in. When this is dropped, the sender is cut off.
struct Load {
    runtime: tokio::runtime::Runtime,
    sending: tokio::task::JoinHandle<()>,
    sender: Arc<Sender>,
}

impl Trial {
    fn new(url: &str, commands: usize) -> Self {
        let sandbox = Sandbox::new();
        let commands = workload::with_corrections(soak_size("CEDENT_SEED", 1), commands);
        sandbox.write("workload.jsonl", workload::file(&commands));
        let login = Login {
            url: url.into(),
            ..Login::default()
        };
        let sender = Sender {
            commands,
            ..Sender::default()
        };
        Self {
            sandbox,
            book: BookName::MAIN,
            login,
            flags: format!("--nats {url}"),
            sender: sender.into(),
        }
    }

    fn hosting_flags(&self, data: &str) -> String {
        format!("--data {data} --clock workload.jsonl {}", self.flags)
    }

    fn up(&self, data: &str) -> Process {
        self.sandbox.up(&words(&self.hosting_flags(data)))
    }

    fn serve(&self, service: impl std::fmt::Display, data: &str) -> Process {
        self.sandbox.start(&words(&format!(
            "serve {service} {}",
            self.hosting_flags(data)
        )))
    }

    #[track_caller]
    fn cedent(&self, command: &str) -> String {
        self.sandbox
            .cedent(&words(&format!("{command} {}", self.flags)))
            .ok()
    }

    /// Goes on from the first command that was not booked, as a sender that was cut off would.
    fn load(&self) -> Load {
        let runtime = tokio::runtime::Builder::new_multi_thread()
            .worker_threads(1)
            .enable_all()
            .build()
            .unwrap();
        let client = runtime
            .block_on(Client::connect(&self.login, &self.book, &SenderName::ADMIN))
            .unwrap();
        self.sender.stop.store(false, SeqCst);
        let sender = self.sender.clone();
        let sending = runtime.spawn(async move { sender.send(&client).await });
        Load {
            runtime,
            sending,
            sender: self.sender.clone(),
        }
    }

    /// Sends at least this many more commands, and waits until they are booked.
    fn send(&self, commands: usize) {
        let load = self.load();
        (0..commands.div_ceil(CHUNK)).for_each(|_| load.wait_for_progress());
        load.finish();
    }

    fn sent(&self) -> &[Value] {
        &self.sender.commands[..self.sender.booked.load(SeqCst)]
    }

    /// Checks the book against its replay, its record and streams against what the sender was told,
    /// and that every command sent again gets its first outcome.
    fn audit(&self) {
        self.cedent("verify");
        self.cedent("replay");
        let recorded = json_lines(&self.cedent("backup -"))
            .into_iter()
            .filter(|line| line["sender"] == "admin");
        let ids = recorded.map(|line| {
            cedent_contract::Envelope::id_of(line["body"].as_str().unwrap().as_bytes())
        });
        let mut ids: Vec<String> = ids.collect();
        let answered = self.sender.outcomes.lock().unwrap().clone();
        ids.sort();
        assert!(
            ids.iter().eq(answered.keys()),
            "the record is not each answered command once"
        );
        // The sender holds each outcome against the one that it had.
        let again: String = self
            .sent()
            .iter()
            .map(|command| workload::body(command) + "\n")
            .collect();
        let outcomes = self
            .sandbox
            .cedent_with(&words(&format!("send - {}", self.flags)), &again)
            .stdout;
        assert_eq!(outcomes.lines().count(), self.sent().len());
        outcomes
            .lines()
            .for_each(|outcome| self.sender.record_outcome(outcome.to_owned()));

        let nats = self.nats();
        let book = &self.book;
        let held = |stream: &str, subject: &str| -> BTreeSet<String> {
            let messages = nats.stored(
                &format!("cedent-{book}-{stream}"),
                &format!("cedent.{book}.{subject}"),
            );
            messages
                .iter()
                .map(|message| String::from_utf8_lossy(&message.payload).into_owned())
                .collect()
        };
        let events: BTreeSet<String> = self.cedent("events").lines().map(str::to_owned).collect();
        wait_until("the stream to hold every event and no other", || {
            held("events", "evt.>") == events
        });
        let outcomes = answered.into_values().collect();
        wait_until("the stream to hold every outcome", || {
            held("outcomes", "out.admin") == outcomes
        });
    }

    /// The book has the very events that `cedent run` makes of the same commands.
    fn assert_as_undisturbed(&self) {
        self.sandbox.cedent_with(
            &["run", "-", "--data", "undisturbed"],
            &workload::file(self.sent()),
        );
        assert!(
            self.cedent("events")
                == self
                    .sandbox
                    .cedent(&["events", "--data", "undisturbed"])
                    .ok()
        );
    }

    fn nats(&self) -> Nats {
        let url = self.login.url.as_str();
        match self.login.user_and_password.clone() {
            Some((user, password)) => Nats::with(
                url,
                async_nats::ConnectOptions::with_user_and_password(user, password),
            )
            .unwrap(),
            None => Nats::open(url),
        }
    }
}

impl Sender {
    async fn send(&self, client: &Client) {
        for chunk in self.commands[self.booked.load(SeqCst)..].chunks(CHUNK) {
            let bodies: Vec<cedent_runtime::Result<_>> = chunk
                .iter()
                .map(|command| Ok(workload::body(command).into()))
                .collect();
            let answered = |sent: cedent_runtime::Sent| {
                self.record_outcome(sent.json);
                Ok(())
            };
            client.send(bodies.into_iter(), answered).await.unwrap();
            self.booked.fetch_add(chunk.len(), SeqCst);
            if self.stop.load(SeqCst) {
                return;
            }
        }
        panic!("the workload has run out");
    }

    /// Fails if the command has had another outcome before.
    fn record_outcome(&self, outcome: String) {
        let id = cedent_contract::Envelope::id_of(outcome.as_bytes());
        assert_eq!(
            *self
                .outcomes
                .lock()
                .unwrap()
                .entry(id)
                .or_insert(outcome.clone()),
            outcome
        );
    }
}

impl Load {
    fn booked(&self) -> usize {
        assert!(!self.sending.is_finished(), "the sender has failed");
        self.sender.booked.load(SeqCst)
    }

    fn wait_for_progress(&self) {
        let before = self.booked();
        wait_until("more commands to be booked", || self.booked() > before);
    }

    fn finish(self) {
        self.sender.stop.store(true, SeqCst);
        wait_until("the last commands to be booked", || {
            self.sending.is_finished()
        });
        self.runtime.block_on(self.sending).unwrap();
    }
}
