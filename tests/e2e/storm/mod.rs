//! A catastrophe in a running book.

mod hurricane;

use futures_util::StreamExt;
use serde_json::Value;

use self::hurricane::Hurricane;
use crate::harness::{Broker, Nats, Sandbox, soak_size};

const KILLS: u64 = 3;
/// Up to a hundred claims, each rebooks all the others, which is slow without optimisation. So most
/// of those come before the treaties, and the storm becomes large in the running book.
const EARLY_CLAIMS: usize = 97;

fn write(sandbox: &Sandbox, file: &str, commands: impl Iterator<Item = Value>) {
    sandbox.write(
        file,
        commands
            .map(|command| format!("{command}\n"))
            .collect::<String>(),
    );
}

/// The position, and the figures of each statement when the year is closed.
fn position_and_statements(sandbox: &Sandbox, book: [&str; 2]) -> Vec<Value> {
    let cedent = |args: &[&str]| sandbox.cedent(&[args, &book].concat());
    cedent(&["verify"]).ok();
    let mut figures = cedent(&["report", "position", "--format", "json"])
        .json()
        .as_array()
        .unwrap()
        .clone();
    cedent(&["close", "2025-12-31"]).ok();
    for statement in cedent(&["query", "statements", r#"{"limit":500}"#]).json()["items"]
        .as_array()
        .unwrap()
    {
        let fields = [
            "treaty",
            "counterparty",
            "period",
            "lines",
            "outstanding_losses",
        ];
        figures.push(
            fields
                .iter()
                .map(|field| statement[field].clone())
                .collect(),
        );
    }
    figures
}

#[test]
fn a_kill_in_the_middle_of_a_storm_ends_in_the_same_position() {
    let storm = Hurricane::of(soak_size("CEDENT_STORM_CLAIMS", 360));
    let sandbox = Sandbox::new();
    let (treaties, policies): (Vec<_>, Vec<_>) = storm
        .book()
        .partition(|command| command["type"] == "treaty.publish");
    let early_claims = storm.first_listings().take(EARLY_CLAIMS);
    let book = policies.into_iter().chain(early_claims).chain(treaties);
    write(&sandbox, "book.jsonl", book);
    let commands: Vec<Value> = storm
        .first_listings()
        .skip(EARLY_CLAIMS)
        .chain(storm.revaluations(0..storm.claims / 3))
        .collect();
    write(&sandbox, "storm.jsonl", commands.iter().cloned());
    sandbox
        .cedent(&["run", "book.jsonl", "--data", "calm"])
        .ok();
    sandbox
        .cedent(&["run", "storm.jsonl", "--data", "calm"])
        .ok();
    let expected = position_and_statements(&sandbox, ["--data", "calm"]);
    for treaty in ["FUND", "RISK", "SURPLUS", "CAT-1", "QS"] {
        assert!(
            expected
                .iter()
                .any(|row| row["name"] == treaty && row["paid"] != "0.00"),
            "{treaty} pays nothing"
        );
    }

    sandbox
        .cedent(&["run", "book.jsonl", "--data", "killed"])
        .ok();
    let broker = Broker::start();
    let flags = ["--data", "killed", "--nats", &broker.url];
    let mut up = sandbox.up(&flags);
    let nats = Nats::open(&broker.url);
    let mut interrupted = 0;
    for part in commands.chunks(commands.len().div_ceil(KILLS as usize)) {
        write(&sandbox, "part.jsonl", part.iter().cloned());
        let subscription = nats.client.subscribe("cedent.main.out.admin");
        let mut outcomes = nats.wait(subscription).unwrap();
        nats.wait(nats.client.flush()).unwrap();
        let mut send = sandbox.start(&["send", "part.jsonl", "--nats", &broker.url]);
        // A claim is answered before it is ceded, so the first outcome comes while the later
        // services are at work.
        loop {
            let message = nats.wait(outcomes.next()).unwrap();
            let outcome: Value = serde_json::from_slice(&message.payload).unwrap();
            if part.iter().any(|command| command["id"] == outcome["id"]) {
                break;
            }
        }
        up.kill();
        interrupted += u64::from(!send.has_ended());
        up = sandbox.up(&flags);
        assert_eq!(send.wait(), Some(0));
        // A subscription is dropped on its client's runtime.
        nats.wait(async move { drop(outcomes) });
    }
    assert!(
        interrupted > 0,
        "every kill came after the claims were booked"
    );
    assert_eq!(
        position_and_statements(&sandbox, ["--nats", &broker.url]),
        expected
    );
}
