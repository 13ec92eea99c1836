//! A client that reads a stream slowly gets all of it, or an error.

use std::io::{BufRead, BufReader, Read};
use std::time::Duration;

use serde_json::json;

use super::{Http, Site};
use crate::harness::{Broker, Nats, wait_until};

pub const BACKLOG: &str = "/v1/events?type=policy.imported&follow=false";
const MESSAGES: usize = 600;

/// A book whose stream holds far more than the sockets and the gateway can take in at once.
pub fn site_with_backlog(broker: &Broker) -> Site {
    let site = Site::start(&["--nats", &broker.url]);
    let nats = Nats::open(&broker.url);
    let padding = "x".repeat(60_000);
    for number in 0..MESSAGES {
        let event = format!(r#"{{"subject": {number}, "data": "{padding}"}}"#);
        assert!(nats.request("cedent.main.evt.policy.imported", event)["error"].is_null());
    }
    site
}

/// Reads the backlog, and does something after its first line.
fn read_backlog(client: &Http, meanwhile: impl FnOnce()) -> Received {
    let response = client.open("GET", BACKLOG, None);
    let mut body = BufReader::new(response.into_body().into_reader());
    let mut bytes = Vec::new();
    body.read_until(b'\n', &mut bytes).unwrap();
    meanwhile();
    let is_whole = body.read_to_end(&mut bytes).is_ok();
    let text = String::from_utf8(bytes).unwrap();
    let events = text
        .split_inclusive("\n\n")
        .filter(|event| event.ends_with("\n\n"));
    let id = |event: &str| Some(event.strip_prefix("id: ")?.lines().next()?.to_owned());
    Received {
        ids: events.filter_map(id).collect(),
        is_whole,
    }
}

struct Received {
    /// Of the events that came whole.
    ids: Vec<String>,
    /// Whether the response came to its proper end.
    is_whole: bool,
}

#[test]
fn a_reader_that_pauses_gets_everything() {
    let broker = Broker::start();
    let site = site_with_backlog(&broker);
    let mut events = site.api("auditor").stream(BACKLOG);
    assert_eq!(events.next().unwrap().1["subject"], 0);
    // The NATS client gives up on a batch after 7 s.
    std::thread::sleep(Duration::from_secs(9));
    let numbers = events.map(|(_, event)| event["subject"].as_u64().unwrap() as usize);
    assert_eq!(Vec::from_iter(numbers), Vec::from_iter(1..MESSAGES));
}

#[test]
fn a_response_that_cannot_be_finished_is_broken_off_and_can_be_resumed() {
    let mut broker = Broker::start();
    let site = site_with_backlog(&broker);
    let auditor = site.api("auditor");
    let first = read_backlog(&auditor, || broker.restart());
    let again = auditor.with("Last-Event-ID", first.ids.last().unwrap());
    wait_until("the book", || auditor.get("/v1/progress").status == 200);
    // It may have got over the restart by itself.
    assert_eq!(first.is_whole, first.ids.len() == MESSAGES);
    assert_eq!(first.ids.len() + again.stream(BACKLOG).count(), MESSAGES);

    // What ages out under a reader is not passed over in silence.
    let nats = Nats::open(&broker.url);
    let overtaken = read_backlog(&auditor, || {
        nats.request(
            "$JS.API.STREAM.PURGE.cedent-main-events",
            json!({"keep": 10}),
        );
    });
    assert!(!overtaken.is_whole);
    let again = auditor.with("Last-Event-ID", overtaken.ids.last().unwrap());
    assert_eq!(again.get(BACKLOG).problem(), "410 not_found after");
}
