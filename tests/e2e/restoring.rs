//! Going back to an earlier backup, and what the book's consumers see of it.

use std::collections::BTreeSet;
use std::fs;

use serde_json::{Value, json};

use crate::harness::{Broker, Nats, Sandbox, eventually, json_lines, words};
use crate::workload::policies;

fn on(sandbox: &Sandbox, data: &str, arguments: &str) -> String {
    sandbox
        .cedent(&words(&format!("{arguments} --data {data}")))
        .ok()
}

fn import(sandbox: &Sandbox, data: &str, number: u32) {
    let run = format!("run - --time 2025-01-01 --data {data}");
    sandbox
        .cedent_with(&words(&run), &policies(number..number + 1))
        .ok();
}

#[test]
fn events_after_a_restore_are_told_from_those_that_it_dropped() {
    let sandbox = Sandbox::new();
    import(&sandbox, "book", 0);
    on(&sandbox, "book", "backup early.jsonl");
    let kept = json_lines(&on(&sandbox, "book", "events"));
    import(&sandbox, "book", 1);
    import(&sandbox, "book", 2);
    let dropped = json_lines(&on(&sandbox, "book", "events")).split_off(kept.len());
    let mut ids = BTreeSet::from_iter(dropped.iter().map(|event| event["id"].to_string()));

    // Twice from the one backup, and each time with another policy under the same numbers.
    for (data, policy) in [("first", 3), ("second", 4)] {
        on(&sandbox, data, "restore early.jsonl");
        import(&sandbox, data, policy);
        let mut events = json_lines(&on(&sandbox, data, "events"));
        let new = events.split_off(kept.len());
        assert_eq!(events, kept);
        let notice = &new[0];
        assert_eq!(notice["type"], "book.restored");
        assert_eq!(
            notice["data"]["last_command"],
            kept.last().unwrap()["command"]
        );
        assert!(notice["restored"].is_string() && new.len() > 2);
        for event in &new {
            assert_eq!(event["restored"], notice["restored"]);
            assert!(ids.insert(event["id"].to_string()), "{event}");
        }
        on(&sandbox, data, "verify");
        on(&sandbox, data, "replay --tables");
    }

    // The history with its restore is itself restored and rebuilt the same.
    let events = on(&sandbox, "first", "events");
    on(&sandbox, "first", "backup late.jsonl");
    on(&sandbox, "again", "restore late.jsonl");
    assert_eq!(on(&sandbox, "again", "events"), events);
    fs::remove_dir_all(sandbox.path("first/main/policies")).unwrap();
    assert_eq!(on(&sandbox, "first", "events"), events);
}

#[test]
fn a_consumer_gets_the_new_events_though_the_stream_holds_later_old_ones() {
    let sandbox = Sandbox::new();
    let broker = Broker::start();
    let nats = Nats::open(&broker.url);
    let live = format!("book --nats {}", broker.url);
    let up = || sandbox.up(&words(&format!("--data {live}")));
    let send = |numbers| {
        let send = format!("send - --data {live}");
        sandbox.cedent_with(&words(&send), &policies(numbers)).ok()
    };
    let restore = || {
        fs::remove_dir_all(sandbox.path("book")).unwrap();
        on(&sandbox, "book", "restore early.jsonl");
    };
    let published = |kind: &str, last_subject: &str| {
        eventually(last_subject, || {
            let stored = nats.stored("cedent-main-events", &format!("cedent.main.evt.{kind}"));
            let events: Vec<Value> = stored
                .iter()
                .map(|message| serde_json::from_slice(&message.payload).unwrap())
                .collect();
            (events.last()?["subject"] == last_subject).then_some(events)
        })
    };
    let running = up();
    send(0..1);
    on(&sandbox, &live, "backup early.jsonl");
    send(1..5);
    running.stop();

    // On its old broker the book gets every command back, so there is nothing to announce.
    restore();
    let running = up();
    send(5..6);
    published("policy.imported", "P5");
    assert!(!on(&sandbox, &live, "events").contains("restored"));
    running.stop();

    restore();
    for stream in ["commands", "record"] {
        nats.request(&format!("$JS.API.STREAM.DELETE.cedent-main-{stream}"), "");
    }
    let _running = up();
    let notice = &published("book.restored", "book")[0];
    send(6..7);
    let imports = published("policy.imported", "P6");
    let seen: Value = imports
        .iter()
        .map(|event| json!([event["subject"], event["restored"] == notice["restored"]]))
        .collect();
    let expected: Value = (0..7).map(|n| json!([format!("P{n}"), n == 6])).collect();
    assert_eq!(seen, expected);
    assert_eq!(imports[6]["sequence"], imports[1]["sequence"]);
}
