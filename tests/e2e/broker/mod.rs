//! What we count on nats-server for: its limits, its versions, and the streams that it keeps.

mod limits;
mod listeners;
mod retention;
mod versions;

use std::time::Duration;

use async_nats::Request;
use serde_json::Value;

use crate::harness::{Nats, Sandbox, eventually};
use crate::workload::policies;

const EVENTS: &str = "cedent-main-events";
const IMPORTED: &str = "cedent.main.evt.policy.imported";

fn import(sandbox: &Sandbox, url: &str, numbers: std::ops::Range<u32>) {
    sandbox
        .cedent_with(&["send", "-", "--nats", url], &policies(numbers))
        .ok();
}

/// The policies whose import a stream holds, once the last of them is `last`.
fn imports_through(nats: &Nats, stream: &str, last: &str) -> Vec<String> {
    eventually(last, || {
        let policy = |message: async_nats::Message| {
            let event: Value = serde_json::from_slice(&message.payload).unwrap();
            event["subject"].as_str().unwrap().to_owned()
        };
        let held = Vec::from_iter(nats.stored(stream, IMPORTED).into_iter().map(policy));
        (held.last()? == last).then_some(held)
    })
}

fn policy_ids(numbers: std::ops::Range<u32>) -> Vec<String> {
    numbers.map(|number| format!("P{number}")).collect()
}

/// The settings of one of the book's streams, once the broker has it.
fn settings(nats: &Nats, stream: &str) -> Value {
    eventually(stream, || {
        let subject = format!("$JS.API.STREAM.INFO.cedent-main-{stream}");
        // A cluster may not answer while it is making the stream.
        let request = Request::new().timeout(Some(Duration::from_secs(5)));
        let reply = nats.wait(nats.client.send_request(subject, request)).ok()?;
        let info: Value = serde_json::from_slice(&reply.payload).unwrap();
        info.get("config").cloned()
    })
}
