//! Brokers with little space, or low limits on batches.

use serde_json::json;

use super::{EVENTS, import, imports_through, policy_ids, settings};
use crate::harness::{Broker, Nats, Process, Sandbox, wait_until, words};
use crate::operations::get;

fn up_with_monitor(sandbox: &Sandbox, broker: &Broker) -> Process {
    sandbox.up(&["--nats", &broker.url, "--monitor", "127.0.0.1:0"])
}

#[test]
fn a_book_is_not_ready_while_its_broker_is_full() {
    let sandbox = Sandbox::new();
    let broker = Broker::with_jetstream("max_file_store: 300MB");
    let mut up = up_with_monitor(&sandbox, &broker);
    wait_until("it to be ready", || get(&mut up, "readyz").status == 200);
    let nats = Nats::open(&broker.url);
    let other = json!({"name": "other", "subjects": ["other"]});
    nats.request("$JS.API.STREAM.CREATE.other", other);
    for body in ["x".repeat(1_000_000), "x".repeat(1000), String::new()] {
        while nats.request("other", &body)["error"].is_null() {}
    }
    // No command is waiting, so only a write of its own can tell it.
    let page = get(&mut up, "readyz");
    assert_eq!(page.status, 503);
    assert!(page.body.contains("insufficient resources"), "{page:?}");

    nats.request("$JS.API.STREAM.DELETE.other", "");
    wait_until("it to be ready", || get(&mut up, "readyz").status == 200);
    import(&sandbox, &broker.url, 0..1);
}

#[test]
fn a_book_is_not_ready_while_one_stream_refuses_its_events() {
    let sandbox = Sandbox::new();
    let broker = Broker::start();
    let mut up = up_with_monitor(&sandbox, &broker);
    let nats = Nats::open(&broker.url);
    let usual = settings(&nats, "events");
    let mut refusing = usual.clone();
    refusing["allow_atomic"] = false.into();
    let update = format!("$JS.API.STREAM.UPDATE.{EVENTS}");
    assert!(nats.request(&update, refusing)["error"].is_null());
    import(&sandbox, &broker.url, 0..1);
    wait_until("it to say why it is not ready", || {
        let page = get(&mut up, "readyz");
        page.status == 503
            && page
                .body
                .contains("policies: cannot write to the events stream")
    });

    nats.request(&update, usual);
    wait_until("it to be ready", || get(&mut up, "readyz").status == 200);
    assert_eq!(imports_through(&nats, EVENTS, "P0"), ["P0"]);
}

#[test]
fn streams_are_bounded_in_bytes_within_what_the_broker_has() {
    let sandbox = Sandbox::new();
    // The commands take 256 MiB and the marks 1. Of the 143 left, 3 x 32 fit, and 3 x 128 do not.
    let broker = Broker::with_jetstream("max_file_store: 400MB");
    let up = sandbox.up(&["--nats", &broker.url]);
    assert!(up.log().contains("keeps only the newest 32 MiB of events"));
    let nats = Nats::open(&broker.url);
    for stream in ["record", "outcomes", "events"] {
        assert_eq!(settings(&nats, stream)["max_bytes"], 32 << 20);
    }
    up.stop();

    let refusal = sandbox
        .cedent(&words(&format!("up --nats {} --keep-mib 200", broker.url)))
        .failed();
    assert!(refusal.contains("lower --keep-mib"), "{refusal}");
}

#[test]
fn batches_shrink_to_the_limits_of_the_broker() {
    let sandbox = Sandbox::new();
    let limits = "limits { batch { max_msgs: 20, max_inflight_per_stream: 1 } }";
    let broker = Broker::with_jetstream(limits);
    // These wait in the journals, so the publishers begin with full batches.
    sandbox
        .cedent_with(
            &words("run - --data book"),
            &crate::workload::policies(0..60),
        )
        .ok();
    let _up = sandbox.up(&["--data", "book", "--nats", &broker.url]);
    let nats = Nats::open(&broker.url);
    assert_eq!(imports_through(&nats, EVENTS, "P59"), policy_ids(0..60));
    import(&sandbox, &broker.url, 60..120);
    assert_eq!(imports_through(&nats, EVENTS, "P119"), policy_ids(0..120));
}
