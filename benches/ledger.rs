//! Booking policies and claims, and how that holds as the book grows.

use std::fs::File;

use crate::harness::{Broker, Sandbox};
use crate::measure::{Cost, Goal, bounded, cost, disk_bytes, ratio, seconds};
use crate::portfolio::{self, TIME, business, programme, scatter};

/// Books the commands into the sandbox's book.
pub fn run(sandbox: &Sandbox, commands: impl IntoIterator<Item = serde_json::Value>) -> Cost {
    portfolio::write(sandbox, "commands.jsonl", commands);
    cost(sandbox, &["run", "commands.jsonl", "--data", "book", "--time", TIME])
}

pub fn throughput() {
    const COMMANDS: f64 = 110_000.0;
    let sandbox = Sandbox::new();
    let bare = bare_sled(&sandbox, COMMANDS as u64);
    let booked = COMMANDS / run(&sandbox, programme().chain(business(0..100_000))).seconds;
    ratio("`run`: policies and claims under four treaties, beside bare sled", booked, bare, "/s", Goal::AtLeast(0.3));

    let replayed = COMMANDS / cost(&sandbox, &["replay", "--data", "book"]).seconds;
    ratio("`replay`, beside `run`", replayed, booked, "/s", Goal::AtLeast(3.0));
    for treaty in portfolio::treaties("0.5") {
        sandbox.write(
            &format!("other/treaties/{}.toml", treaty["treaty"].as_str().unwrap()),
            toml::to_string(&treaty).unwrap(),
        );
    }
    let supposed = COMMANDS / cost(&sandbox, &["what-if", "other", "--data", "book"]).seconds;
    ratio("`what-if`, beside `run`", supposed, booked, "/s", Goal::AtLeast(3.0));

    let scattered = COMMANDS / run(&Sandbox::new(), programme().chain(business(0..100_000).map(scatter))).seconds;
    ratio("`run` with random ids, beside ids in order", scattered, booked, "/s", Goal::None);
}

/// Values of 600 bytes a second, each with an entry in an ordered index, in synced batches as large as `run`'s.
fn bare_sled(sandbox: &Sandbox, count: u64) -> f64 {
    let db = sled::Config::new().path(sandbox.path("bare")).flush_every_ms(None).open().unwrap();
    let (log, value) = (File::open(sandbox.path("bare/db")).unwrap(), [7; 600]);
    let write = |first: u64| {
        let mut batch = sled::Batch::default();
        for number in first..count.min(first + 2048) {
            batch.insert([&b"e"[..], &number.to_be_bytes()].concat(), &value[..]);
            batch.insert(format!("i{}", portfolio::policy_id(number)).as_bytes(), &number.to_be_bytes());
        }
        db.apply_batch(batch).unwrap();
        db.flush().unwrap();
        log.sync_all().unwrap();
    };
    count as f64 / seconds(|| (0..count).step_by(2048).for_each(write))
}

pub fn growth() {
    let sandbox = Sandbox::new();
    let small_claims = |book: u64| {
        let claims = (0..20_000).map(|n| portfolio::claim(&format!("S{book}-{n:05}"), n * 7919 % book, n % 365, 1000));
        // The first opening after a long run also writes a snapshot.
        run(&sandbox, []);
        let opening = run(&sandbox, []).seconds;
        (run(&sandbox, claims).seconds - opening) * 1e6 / 20_000.0
    };
    let first = run(&sandbox, programme().chain(business(0..10_000))).seconds;
    let small_in_small = small_claims(10_000);
    let early = (first + run(&sandbox, business(10_000..100_000)).seconds) * 1e6 / 110_000.0;
    let rest = run(&sandbox, business(100_000..1_000_000));
    let late = rest.seconds * 1e6 / 990_000.0;
    ratio(
        "A command from 100,000 to 1,000,000 policies, beside one up to 100,000",
        late,
        early,
        " µs",
        Goal::AtMost(1.3),
    );
    bounded("Peak memory of all services at 1,000,000 policies", rest.peak_megabytes, " MB", 2000.0);
    bounded("Disk for each policy", disk_bytes(&sandbox.path("book")) as f64 / 1e9, " KB", 6.0);

    let broker = Broker::start();
    let report = ["report", "position", "--nats", &broker.url];
    let mut up = None;
    let restart = seconds(|| {
        up = Some(sandbox.up(&["--data", "book", "--nats", &broker.url]));
        cost(&sandbox, &report);
    });
    bounded("Start on 1,000,000 policies, to the first answer", restart, " s", 5.0);
    bounded("Position report on 1,000,000 policies", cost(&sandbox, &report).seconds, " s", 1.0);
    up.unwrap().stop();
    let what = "A claim below every attachment among 1,000,000 policies, beside 10,000";
    ratio(what, small_claims(1_000_000), small_in_small, " µs", Goal::AtMost(1.3));
}
