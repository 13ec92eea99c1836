//! What the streams keep across a restart.

use async_nats::HeaderMap;
use serde_json::Value;

use super::{EVENTS, import, imports_through, settings};
use crate::harness::{Broker, Nats, Sandbox, wait_until, words};

#[test]
fn a_restart_without_flags_keeps_the_replicas_and_the_bounds() {
    let sandbox = Sandbox::new();
    let nodes = Broker::cluster("");
    let url = nodes.each_ref().map(|node| node.url.as_str()).join(",");
    let up = |flags: &str| sandbox.up(&words(&format!("--nats {url} {flags}")));
    let first = up("");
    assert!(first.log().contains("each stream is on only one node"));
    first.stop();
    up("--replicas 3 --keep-messages 5000000 --keep-mib 100").stop();

    let _up = up("");
    let nats = Nats::open(&nodes[0].url);
    for stream in ["commands", "record", "outcomes", "events", "marks"] {
        assert_eq!(settings(&nats, stream)["num_replicas"], 3, "{stream}");
    }
    // One that is lost comes back the same.
    let deleted = nats.request(&format!("$JS.API.STREAM.DELETE.{EVENTS}"), "");
    assert_eq!(deleted["success"], true);
    for stream in ["record", "outcomes", "events"] {
        let found = settings(&nats, stream);
        assert_eq!(
            [
                &found["num_replicas"],
                &found["max_msgs"],
                &found["max_bytes"]
            ],
            [3, 5_000_000, 100 << 20]
        );
    }
}

/// Publishes 10,000 messages into the event stream, as other services do while one is down.
fn crowd_out_events(nats: &Nats) {
    for batch in 0..10 {
        for sequence in 1..=1000 {
            let mut headers = HeaderMap::new();
            headers.insert("Nats-Batch-Id", batch.to_string());
            headers.insert("Nats-Batch-Sequence", sequence.to_string());
            let subject = "cedent.main.evt.other";
            if sequence < 1000 {
                let sent = nats
                    .client
                    .publish_with_headers(subject, headers, "{}".into());
                nats.wait(sent).unwrap();
            } else {
                headers.insert("Nats-Batch-Commit", "1");
                let stored = nats
                    .client
                    .request_with_headers(subject, headers, "{}".into());
                nats.wait(stored).unwrap();
            }
        }
    }
    assert!(nats.stored(EVENTS, "cedent.main.line.>").is_empty());
}

#[test]
fn a_mark_that_has_aged_out_does_not_publish_the_history_again() {
    let sandbox = Sandbox::new();
    let broker = Broker::start();
    let nats = Nats::open(&broker.url);
    let flags = format!("--data book --nats {} --keep-messages 10000", broker.url);
    let up = sandbox.up(&words(&flags));
    import(&sandbox, &broker.url, 0..1);
    wait_until("the mark to be copied", || {
        let copies = nats.stored(
            "cedent-main-marks",
            "cedent.main.line.policies.marks.events",
        );
        copies
            .iter()
            .any(|copy| serde_json::from_slice::<Value>(&copy.payload).unwrap()["sequence"] != 0)
    });
    up.stop();
    crowd_out_events(&nats);
    // A store that is rebuilt does not know what it has published either.
    std::fs::remove_dir_all(sandbox.path("book/main/policies")).unwrap();

    let _up = sandbox.up(&words(&flags));
    import(&sandbox, &broker.url, 1..2);
    assert_eq!(imports_through(&nats, EVENTS, "P1"), ["P1"]);

    // A stream that was lost is still refilled from the start.
    nats.request(&format!("$JS.API.STREAM.DELETE.{EVENTS}"), "");
    assert_eq!(imports_through(&nats, EVENTS, "P1"), ["P0", "P1"]);
}
