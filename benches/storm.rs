//! A hurricane under a catastrophe programme. `CEDENT_STORM_CLAIMS` makes it smaller.

use cedent_money::Amount;

use crate::harness::{Sandbox, soak_size};
use crate::hurricane::Hurricane;
use crate::ledger::run;
use crate::measure::{Cost, disk_bytes, figure, megabytes, percentile, ratio};
use crate::portfolio;
use crate::quoting::Running;

const SMALL_STORM: u64 = 1000;
const TURNS: u64 = 5;
const REVALUATIONS_A_TURN: u64 = 4000;

pub fn hurricane() {
    let claims = soak_size("CEDENT_STORM_CLAIMS", 100_000);
    let count = Amount::from(claims as i64).grouped();
    let apart = Booked::of(Hurricane {
        claims,
        occurrence: None,
    });
    let storm = Booked::of(Hurricane::of(claims));
    let what = format!("{count} claims of one occurrence, beside the same claims apart");
    ratio(&what, storm.cost.seconds, apart.cost.seconds, " s");
    ratio(
        "The same with the booking of their policies",
        storm.policy_seconds + storm.cost.seconds,
        apart.policy_seconds + apart.cost.seconds,
        " s",
    );
    ratio(
        "The disk that they add",
        storm.added_megabytes,
        apart.added_megabytes,
        " MB",
    );
    ratio(
        "Their peak memory",
        storm.cost.peak_megabytes,
        apart.cost.peak_megabytes,
        " MB",
    );
    figure(
        "Peak memory of the occurrence",
        storm.cost.peak_megabytes,
        " MB",
    );
    drop(apart);

    // The two books take turns, so that a busy host slows both alike.
    let small_storm = Booked::of(Hurricane::of(SMALL_STORM));
    let mut among_many = Vec::new();
    let mut among_few = Vec::new();
    for turn in 0..TURNS {
        among_many.push(storm.microseconds_to_revalue(turn));
        among_few.push(small_storm.microseconds_to_revalue(turn));
    }
    let what = format!("Revaluing one claim among {count}, beside one among 1,000");
    ratio(
        &what,
        percentile(&mut among_many, 50),
        percentile(&mut among_few, 50),
        " µs",
    );

    quotes_meanwhile(&storm.hurricane);
}

/// A book with its treaties, policies and claims, and what the claims alone have cost.
struct Booked {
    hurricane: Hurricane,
    sandbox: Sandbox,
    policy_seconds: f64,
    cost: Cost,
    added_megabytes: f64,
}

impl Booked {
    fn of(hurricane: Hurricane) -> Self {
        let sandbox = Sandbox::new();
        let policy_seconds = run(&sandbox, hurricane.book()).seconds;
        let opening = seconds_to_open(&sandbox);
        let disk_before = disk_bytes(&sandbox.path("book"));
        let mut cost = run(&sandbox, hurricane.first_listings());
        cost.seconds -= opening;
        let added_megabytes =
            disk_bytes(&sandbox.path("book")).saturating_sub(disk_before) as f64 / 1e6;
        Self {
            hurricane,
            sandbox,
            policy_seconds,
            cost,
            added_megabytes,
        }
    }

    fn microseconds_to_revalue(&self, turn: u64) -> f64 {
        let opening = seconds_to_open(&self.sandbox);
        let revaluations = self
            .hurricane
            .revaluations(turn * REVALUATIONS_A_TURN..(turn + 1) * REVALUATIONS_A_TURN);
        (run(&self.sandbox, revaluations).seconds - opening) * 1e6 / REVALUATIONS_A_TURN as f64
    }
}

fn seconds_to_open(sandbox: &Sandbox) -> f64 {
    // The first opening also reads what the run before has written.
    run(sandbox, []);
    run(sandbox, []).seconds
}

fn quotes_meanwhile(hurricane: &Hurricane) {
    let sandbox = Sandbox::new();
    run(&sandbox, hurricane.book());
    portfolio::write(&sandbox, "storm.jsonl", hurricane.first_listings());
    let book = Running::start(&sandbox, "book");
    book.let_settle();
    let mut send = sandbox.start(&["send", "storm.jsonl", "--nats", &book.broker.url]);
    let mut latencies = book.quotes_while(|| !send.has_ended());
    assert_eq!(send.wait(), Some(0));
    figure(
        "Quotes while that occurrence is sent to a running book, p99",
        percentile(&mut latencies, 99),
        " ms",
    );
    figure(
        "Peak memory of the running book",
        megabytes(book.up.id(), "VmHWM").unwrap(),
        " MB",
    );
}
