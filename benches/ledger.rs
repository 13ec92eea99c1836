//! Booking policies and claims, and working them out again.

use std::fs::File;

use crate::harness::Sandbox;
use crate::measure::{Cost, cost, ratio, seconds};
use crate::portfolio::{self, TIME, business, business_by_date, programme, scatter};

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

/// Policies and claims as they would come day by day.
pub fn in_date_order() {
    const COMMANDS: f64 = 110_000.0;
    let sandbox = Sandbox::new();
    let bare = bare_sled(&sandbox, COMMANDS as u64);
    let booked = COMMANDS / run(&sandbox, programme().chain(business_by_date(100_000))).seconds;
    ratio("`run` in date order, beside bare sled", booked, bare, "/s");
}

/// A listing of 100,000 policies, and then the same with 2% of the premiums changed.
pub fn next_listing() {
    let sandbox = Sandbox::new();
    run(&sandbox, programme());
    let import = |changes_premiums: bool| {
        let mut listing = "policy,line,currency,from,to,sum_insured,premium\n".to_owned();
        let policies = business(0..100_000).filter(|command| command["type"] == "policy.import");
        for (index, mut command) in policies.enumerate() {
            if changes_premiums && index % 50 == 0 {
                command["data"]["premium"] = "999".into();
            }
            let cells = [
                "policy",
                "line",
                "currency",
                "from",
                "to",
                "sum_insured",
                "premium",
            ]
            .map(|field| command["data"][field].as_str().unwrap());
            listing += &cells.join(",");
            listing.push('\n');
        }
        sandbox.write("listing.csv", listing);
        cost(
            &sandbox,
            &["import", "policies", "listing.csv", "--data", "book"],
        )
        .seconds
    };
    let first = import(false);
    ratio(
        "The next listing, 2% changed, beside its first import",
        import(true),
        first,
        " s",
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
