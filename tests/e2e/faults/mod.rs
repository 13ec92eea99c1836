//! Faults under load. After each, every answered command has taken effect once, and the book equals
//! its replay.

mod brokers;
mod disks;
mod floods;
mod kills;
#[cfg(target_os = "linux")]
mod network;
#[cfg(target_os = "linux")]
mod partitions;
mod stores;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use cedent_contract::{BookName, SenderName};
use cedent_runtime::{Client, Error, Login};
use serde_json::{Value, json};

use crate::harness::{Nats, Process, Sandbox, json_lines, soak_size, wait_until, words};
use crate::workload;

const CHUNK: usize = 25;

/// A test whose number of faults comes from the environment.
struct Soak {
    variable: &'static str,
    usual: u64,
    /// After so many it takes a new book with a new seed. So its time grows only in step with its
    /// faults, and they meet many histories.
    faults_a_book: u64,
    /// More than one if the time goes in waiting.
    books_at_once: u64,
}

impl Soak {
    /// `run_book` takes the seed and the number of faults, and gives the number of commands sent.
    fn run(self, run_book: impl Fn(u64, u64) -> usize + Sync) {
        let faults = soak_size(self.variable, self.usual);
        let books = faults.div_ceil(self.faults_a_book);
        let started = Instant::now();
        let commands = AtomicUsize::new(0);
        let run_from = |first: u64| {
            for book in (first..books).step_by(self.books_at_once as usize) {
                let seed = soak_size("CEDENT_SEED", 1) + book;
                let in_book = self.faults_a_book.min(faults - book * self.faults_a_book);
                eprintln!("seed {seed}: {in_book} faults");
                commands.fetch_add(run_book(seed, in_book), SeqCst);
                eprintln!("seed {seed} has passed");
            }
        };
        std::thread::scope(|scope| {
            for first in 0..self.books_at_once {
                scope.spawn(move || run_from(first));
            }
        });
        eprintln!(
            "{}={faults}: {books} books and {} commands, in {} s",
            self.variable,
            commands.into_inner(),
            started.elapsed().as_secs()
        );
    }
}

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
    /// The wait after each chunk.
    pause: Mutex<Duration>,
}

/// Commands going in. When this is dropped, the sender is cut off.
struct Load {
    runtime: tokio::runtime::Runtime,
    sending: tokio::task::JoinHandle<()>,
    sender: Arc<Sender>,
}

impl Trial {
    fn new(url: &str, commands: usize) -> Self {
        Self::seeded(url, soak_size("CEDENT_SEED", 1), commands)
    }

    fn seeded(url: &str, seed: u64, commands: usize) -> Self {
        let sandbox = Sandbox::new();
        let commands = workload::with_stories(seed, commands);
        // Every start reads this file, so it has only what the clock needs.
        let time = |command: &Value| json!({"id": command["id"], "time": command["time"]});
        let times: Vec<Value> = commands.iter().map(time).collect();
        sandbox.write("clock.jsonl", workload::file(&times));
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
        format!("--data {data} --clock clock.jsonl {}", self.flags)
    }

    fn up(&self, data: &str) -> Process {
        self.sandbox.up(&words(&self.hosting_flags(data)))
    }

    fn serve(&self, service: impl std::fmt::Display, data: &str) -> Process {
        let flags = match service.to_string().as_str() {
            "intake" => self.hosting_flags(data),
            _ => format!("--data {data} {}", self.flags),
        };
        self.sandbox
            .start(&words(&format!("serve {service} {flags}")))
    }

    #[track_caller]
    fn cedent(&self, command: &str) -> String {
        self.sandbox
            .cedent(&words(&format!("{command} {}", self.flags)))
            .ok()
    }

    /// Goes on from the first command that was not booked, as a sender that was cut off would.
    fn load(&self) -> Load {
        self.load_through(&self.login.url)
    }

    /// The same, through these nodes of a cluster.
    fn load_through(&self, url: &str) -> Load {
        let login = Login {
            url: url.into(),
            ..self.login.clone()
        };
        let runtime = tokio::runtime::Builder::new_multi_thread()
            .worker_threads(1)
            .enable_all()
            .build()
            .unwrap();
        let client = runtime
            .block_on(Client::connect(&login, &self.book, &SenderName::ADMIN))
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

    /// The ids of the sender's commands, in the order in which the book has them.
    fn recorded_ids(&self) -> Vec<String> {
        let recorded = json_lines(&self.cedent("backup -"))
            .into_iter()
            .filter(|line| line["sender"] == "admin");
        let ids = recorded.map(|line| {
            cedent_contract::Envelope::id_of(line["body"].as_str().unwrap().as_bytes())
        });
        ids.collect()
    }

    /// Checks the book against its replay, its record and streams against what the sender was told,
    /// and that every command sent again gets its first outcome.
    fn audit(&self) {
        self.cedent("verify");
        self.cedent("replay");
        let mut ids = self.recorded_ids();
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
        let url = self.login.url.split(',').next().unwrap();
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
            // A client gives up on a book that is away for a minute, and says to send again.
            while let Err(error) = self.send_chunk(client, chunk).await {
                assert!(matches!(error, Error::Unavailable(_)), "{error}");
                eprintln!("{error}");
            }
            self.booked.fetch_add(chunk.len(), SeqCst);
            if self.stop.load(SeqCst) {
                return;
            }
            let pause = *self.pause.lock().unwrap();
            tokio::time::sleep(pause).await;
        }
        panic!("the workload has run out");
    }

    async fn send_chunk(&self, client: &Client, chunk: &[Value]) -> Result<(), Error> {
        let bodies: Vec<Result<_, Error>> = chunk
            .iter()
            .map(|command| Ok(workload::body(command).into()))
            .collect();
        let answered = |sent: cedent_runtime::Sent| {
            self.record_outcome(sent.json);
            Ok(())
        };
        client.send(bodies.into_iter(), answered).await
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
