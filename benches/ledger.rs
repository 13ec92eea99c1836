//! Booking policies and claims, and working them out again.

use std::fs::File;

use crate::harness::Sandbox;
use crate::measure::{Cost, cost, ratio, seconds};
use crate::portfolio::{self, TIME, business, programme, scatter};

/// Books the commands into the sandbox's book.
pub fn run(sandbox: &Sandbox, commands: impl IntoIterator<Item = serde_json::Value>) -> Cost {
    portfolio::write(sandbox, "commands.jsonl", commands);
    cost(
        sandbox,
        &["run", "commands.jsonl", "--data", "book", "--time", TIME],
    )
}

pub fn throughput() {
    const COMMANDS: f64 = 110_000.0;
    let sandbox = Sandbox::new();
    let bare = bare_sled(&sandbox, COMMANDS as u64);
    let booked = COMMANDS / run(&sandbox, programme().chain(business(0..100_000))).seconds;
    ratio(
        "`run`: policies and claims under four treaties, beside bare sled",
        booked,
        bare,
        "/s",
    );

    let replayed = COMMANDS / cost(&sandbox, &["replay", "--data", "book"]).seconds;
    ratio("`replay`, beside `run`", replayed, booked, "/s");
    for treaty in portfolio::treaties("0.5") {
        sandbox.write(
            &format!("other/treaties/{}.toml", treaty["treaty"].as_str().unwrap()),
            toml::to_string(&treaty).unwrap(),
        );
    }
    let supposed = COMMANDS / cost(&sandbox, &["what-if", "other", "--data", "book"]).seconds;
    ratio("`what-if`, beside `run`", supposed, booked, "/s");

    let scattered = COMMANDS
        / run(
            &Sandbox::new(),
            programme().chain(business(0..100_000).map(scatter)),
        )
        .seconds;
    ratio(
        "`run` with random ids, beside ids in order",
        scattered,
        booked,
        "/s",
    );
}

/// Values of 600 bytes a second, each with an entry in an ordered index, in synced batches as large
/// as `run`'s.
fn bare_sled(sandbox: &Sandbox, count: u64) -> f64 {
    let db = sled::Config::new()
        .path(sandbox.path("bare"))
        .flush_every_ms(None)
        .open()
        .unwrap();
    let log = File::open(sandbox.path("bare/db")).unwrap();
    let value = [7; 600];
    let write = |first: u64| {
        let mut batch = sled::Batch::default();
        for number in first..count.min(first + 2048) {
            batch.insert([&b"e"[..], &number.to_be_bytes()].concat(), &value[..]);
            batch.insert(
                format!("i{}", portfolio::policy_id(number)).as_bytes(),
                &number.to_be_bytes(),
            );
        }
        db.apply_batch(batch).unwrap();
        db.flush().unwrap();
        log.sync_all().unwrap();
    };
    count as f64 / seconds(|| (0..count).step_by(2048).for_each(write))
}
