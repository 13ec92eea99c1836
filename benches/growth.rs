//! How booking holds as the book grows. Books of two sizes take turns, so that both meet the same
//! moods of the host.

use crate::harness::{Broker, Sandbox};
use crate::ledger::run;
use crate::measure::{Cost, cost, disk_bytes, figure, percentile, ratio, seconds};
use crate::portfolio::{business, claim, programme};

const TURNS: u64 = 5;

struct Book {
    sandbox: Sandbox,
    policies: u64,
}

pub fn million_policies() {
    let (large, load) = Book::of(1_000_000);
    figure(
        "Peak memory of all services at 1,000,000 policies",
        load.peak_megabytes,
        " MB",
    );
    figure(
        "Disk for each policy",
        disk_bytes(&large.sandbox.path("book")) as f64 / 1e9,
        " KB",
    );
    restart(&large.sandbox);

    let [in_large, in_small] = by_turns([&large, &Book::of(10_000).0], |book, turn| {
        let small = |n| claim(&format!("S{n:06}"), n * 7919 % book.policies, n % 365, 1000);
        (turn * 10_000..(turn + 1) * 10_000).map(small).collect()
    });
    let what = "A claim below every attachment among 1,000,000 policies, beside 10,000";
    ratio(what, in_large, in_small, " µs");
    let [in_large, in_small] = by_turns([&large, &Book::of(100_000).0], |book, turn| {
        business(book.policies + turn * 20_000..book.policies + (turn + 1) * 20_000).collect()
    });
    ratio(
        "A command at 1,000,000 policies, beside one at 100,000",
        in_large,
        in_small,
        " µs",
    );
}

impl Book {
    fn of(policies: u64) -> (Self, Cost) {
        let sandbox = Sandbox::new();
        let load = run(&sandbox, programme().chain(business(0..policies)));
        (Self { sandbox, policies }, load)
    }

    /// The microseconds of each command, without the opening of the book.
    fn microseconds(&self, commands: Vec<serde_json::Value>) -> f64 {
        // The first opening also reads what the turn before has written.
        run(&self.sandbox, []);
        let opening = run(&self.sandbox, []).seconds;
        let count = commands.len() as f64;
        (run(&self.sandbox, commands).seconds - opening) * 1e6 / count
    }
}

/// Each book's median.
fn by_turns(
    books: [&Book; 2],
    commands: impl Fn(&Book, u64) -> Vec<serde_json::Value>,
) -> [f64; 2] {
    let turns = Vec::from_iter(
        (0..TURNS).map(|turn| books.map(|book| book.microseconds(commands(book, turn)))),
    );
    [0, 1].map(|book| percentile(&mut Vec::from_iter(turns.iter().map(|turn| turn[book])), 50))
}

/// The broker is empty, so the services refill its streams meanwhile.
fn restart(sandbox: &Sandbox) {
    let broker = Broker::start();
    let report = ["report", "position", "--nats", &broker.url];
    let mut up = None;
    let restart = seconds(|| {
        up = Some(sandbox.up(&["--data", "book", "--nats", &broker.url]));
        cost(sandbox, &report);
    });
    figure(
        "Start on 1,000,000 policies, to the first answer",
        restart,
        " s",
    );
    figure(
        "Position report on 1,000,000 policies",
        cost(sandbox, &report).seconds,
        " s",
    );
    up.unwrap().stop();
}
