//! Starting, finding and stopping a book.

use std::net::TcpStream;

use serde_json::json;

use crate::harness::{Broker, Sandbox, eventually, json_lines, wait_until};
use crate::workload::policies;

fn gross_premium(sandbox: &Sandbox, flags: &[&str]) -> serde_json::Value {
    sandbox
        .cedent(&[&["query", "position"], flags].concat())
        .json()[0]["premium"]
        .clone()
}

#[test]
fn run_and_up_share_the_stores_and_commands_find_a_local_up() {
    let sandbox = Sandbox::new();
    sandbox
        .cedent_with(&["run", "-", "--data", "book"], &policies(0..3))
        .ok();
    let up = sandbox.up(&["--data", "book"]);
    assert_eq!(
        json_lines(&sandbox.cedent_with(&["send", "-"], &policies(2..5)).ok()).len(),
        3
    );
    assert_eq!(gross_premium(&sandbox, &[]), "50.00");
    assert_eq!(gross_premium(&sandbox, &["--data", "book"]), "50.00");
    assert!(
        sandbox
            .cedent(&["run", "-", "--data", "book"])
            .failed()
            .contains("is running")
    );

    up.stop();
    assert_eq!(gross_premium(&sandbox, &["--data", "book"]), "50.00");
    let progress = sandbox
        .cedent(&["query", "progress", "--data", "book"])
        .json();
    assert!(
        progress[6]["service"] == "settlement" && progress[6]["done"] == progress[0]["done"],
        "{progress}"
    );
    assert!(sandbox.cedent(&["events"]).failed().contains("--data"));
    assert!(
        sandbox
            .cedent(&["events", "--data", "typo"])
            .failed()
            .contains("holds no book")
    );
}

#[test]
fn a_repeat_finds_its_outcome_in_a_frame_that_awaits_the_same_commit() {
    let twice = policies(0..400).repeat(2);
    let outcomes = json_lines(
        &Sandbox::new()
            .cedent_with(&["run", "-", "--data", "book"], &twice)
            .ok(),
    );
    assert_eq!((outcomes.len(), &outcomes[..400]), (800, &outcomes[400..]));
}

#[test]
fn a_time_in_the_future_is_warned_of_once() {
    let sandbox = Sandbox::new();
    let run = |time, numbers| {
        sandbox.cedent_with(
            &["run", "-", "--data", "book", "--time", time],
            &policies(numbers),
        )
    };
    assert_eq!(run("2025-01-01", 0..2).stderr, "");
    assert_eq!(
        run("2190-01-01", 2..4)
            .stderr
            .matches("2190-01-01 00:00:00 UTC is in the future")
            .count(),
        1
    );
}

#[test]
fn commands_do_not_guess_between_two_running_books() {
    let sandbox = Sandbox::new();
    let _first = sandbox.up(&["--data", "first"]);
    let mut second = sandbox.up(&["--data", "second"]);
    let refusal = sandbox
        .cedent_with(&["send", "-"], &policies(0..1))
        .failed();
    assert!(
        ["--data", "/first", "/second"]
            .iter()
            .all(|part| refusal.contains(part)),
        "{refusal}"
    );

    sandbox
        .cedent_with(&["send", "-", "--data", "first"], &policies(0..2))
        .ok();
    second.kill();
    assert_eq!(gross_premium(&sandbox, &[]), "20.00");
}

#[test]
fn a_store_that_a_service_holds_points_to_the_broker() {
    let sandbox = Sandbox::new();
    let broker = Broker::start();
    let mut intake = sandbox.start(&["serve", "intake", "--data", "book", "--nats", &broker.url]);
    intake.wait_for_log("serving");
    for args in [
        &["status", "--data", "book"][..],
        &["send", "-", "--data", "book"],
    ] {
        let refusal = sandbox.cedent(args).failed();
        assert!(
            refusal.contains("another process has it open") && refusal.contains("--nats"),
            "{refusal}"
        );
    }
}

#[test]
fn the_own_broker_ends_with_a_killed_parent() {
    let sandbox = Sandbox::new();
    let mut up = sandbox.up(&["--data", "book"]);
    let address = up.broker_url().replace("nats://", "");
    assert!(address.starts_with("127.0.0.1:") && TcpStream::connect(&address).is_ok());
    up.kill();
    eventually("the broker to end", || TcpStream::connect(&address).err());
}

#[test]
fn bad_lines_are_rejected_in_their_place_over_nats_too() {
    let sandbox = Sandbox::new();
    let file = format!(
        "\u{feff}{{\"id\":\r\n\r\n{}[]\n{}\n{}",
        policies(0..1),
        "x".repeat(2 << 20),
        policies(1..2)
    );
    let _up = sandbox.up(&["--data", "running"]);
    for args in [&["run", "-", "--data", "stopped"][..], &["send", "-"]] {
        let finished = sandbox.cedent_with(args, &file);
        let codes: Vec<_> = json_lines(&finished.stdout)
            .iter()
            .map(|outcome| outcome["errors"][0]["code"].clone())
            .collect();
        assert_eq!(
            json!(codes),
            json!(["malformed", null, "malformed", "too_large", null])
        );
        assert!(finished.failed().contains("3 of 5 commands were rejected"));
    }
}

#[test]
fn commands_wait_in_the_broker_while_the_services_are_down() {
    let sandbox = Sandbox::new();
    let mut broker = Broker::start();
    let url = broker.url.clone();
    let flags = ["--data", "book", "--nats", &url];
    sandbox.up(&flags).stop();
    sandbox.write("policies.jsonl", policies(0..300));
    let mut send = sandbox.start(&["send", "policies.jsonl", "--nats", &url]);
    send.wait_for_log("no answer from any service");
    send.kill();
    broker.restart();

    let _up = sandbox.up(&flags);
    wait_until("the kept commands", || {
        gross_premium(&sandbox, &["--nats", &url]) == "3000.00"
    });
}
