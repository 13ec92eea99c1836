//! Runs each file of `tests/scenarios` without a broker and through one. Its README gives the
//! format.

use std::collections::HashMap;
use std::fs;

use serde_json::{Value, json};

use crate::harness::{Broker, Sandbox, json_lines, project};

#[test]
fn scenarios_give_their_events_with_and_without_a_broker() {
    let only = std::env::var("SCENARIO").unwrap_or_default();
    let files = fs::read_dir(project("tests/scenarios"))
        .unwrap()
        .map(|file| file.unwrap().file_name().into_string().unwrap());
    let mut names: Vec<String> = files
        .filter_map(|file| {
            Some(
                file.strip_suffix(".jsonl")
                    .filter(|name| !name.contains('.'))?
                    .to_owned(),
            )
        })
        .collect();
    names.retain(|name| name.contains(&only));
    names.sort();
    assert!(!names.is_empty());
    for name in names {
        eprintln!("scenario {name}");
        let read = |suffix: &str| {
            json_lines(
                &fs::read_to_string(project(&format!("tests/scenarios/{name}{suffix}"))).unwrap(),
            )
        };
        let sandbox = Sandbox::new();
        let commands = stamped(read(".jsonl"));
        sandbox.write("commands.jsonl", lines(commands.iter().cloned()));

        let outcomes = sandbox
            .cedent(&["run", "commands.jsonl", "--data", "direct"])
            .stdout;
        let events = sandbox.cedent(&["events", "--data", "direct"]).ok();
        check(
            &sandbox,
            &read(".expect.jsonl"),
            &json_lines(&outcomes),
            &json_lines(&events),
        );
        assert_eq!(through_a_broker(&sandbox, &commands), (outcomes, events));
    }
}

fn stamped(mut commands: Vec<Value>) -> Vec<Value> {
    let mut time = json!("2025-01-01T09:00:00Z");
    for command in &mut commands {
        time = command
            .as_object_mut()
            .unwrap()
            .entry("time")
            .or_insert(time)
            .clone();
    }
    commands
}

fn lines(values: impl Iterator<Item = Value>) -> String {
    values.map(|value| format!("{value}\n")).collect()
}

/// The outcomes and the events.
fn through_a_broker(sandbox: &Sandbox, commands: &[Value]) -> (String, String) {
    let broker = Broker::start();
    let up = sandbox.up(&[
        "--data",
        "brokered",
        "--nats",
        &broker.url,
        "--clock",
        "commands.jsonl",
    ]);
    let mut outcomes = String::new();
    for run in commands.chunk_by(|a, b| a["sender"] == b["sender"]) {
        let bare = run.iter().cloned().map(|mut command| {
            command
                .as_object_mut()
                .unwrap()
                .retain(|field, _| field != "sender" && field != "time");
            command
        });
        let sender = run[0]["sender"].as_str().unwrap_or("admin");
        outcomes += &sandbox
            .cedent_with(
                &["send", "-", "--nats", &broker.url, "--sender", sender],
                &lines(bare),
            )
            .stdout;
    }
    let events = sandbox.cedent(&["events", "--nats", &broker.url]).ok();
    up.stop();
    (outcomes, events)
}

fn check(sandbox: &Sandbox, expectations: &[Value], outcomes: &[Value], events: &[Value]) {
    for outcome in outcomes
        .iter()
        .filter(|outcome| outcome["status"] == "rejected")
    {
        assert!(
            expectations
                .iter()
                .any(|it| it["after"] == outcome["id"] && it.get("rejected").is_some()),
            "{outcome}"
        );
    }
    let mut matched: HashMap<&Value, Vec<&Value>> = HashMap::new();
    for expected in expectations {
        if let Some(query) = expected["query"].as_str() {
            let arguments = expected
                .get("arguments")
                .map_or("{}".into(), Value::to_string);
            let answer = sandbox
                .cedent(&["query", query, &arguments, "--data", "direct"])
                .json();
            assert!(
                holds(&answer, &expected["answer"]),
                "{expected}\ngot {answer}"
            );
            continue;
        }
        let of_command: Vec<&Value> = outcomes
            .iter()
            .filter(|outcome| outcome["id"] == expected["after"])
            .collect();
        assert!(!of_command.is_empty(), "no such command: {expected}");
        if let Some(fault) = expected.get("rejected") {
            assert!(
                of_command
                    .iter()
                    .any(|it| holds(&it["errors"], &json!([fault]))),
                "{expected}\ngot {}",
                json!(of_command)
            );
            continue;
        }
        // The tick that a command's date brings comes just before it, and has no outcome of its own
        // here.
        let number = of_command[0]["command"].as_u64().unwrap();
        let first = if outcomes
            .iter()
            .any(|outcome| outcome["command"] == number - 1)
        {
            number
        } else {
            number - 1
        };
        let caused: Vec<&Value> = events
            .iter()
            .filter(|it| (first..=number).contains(&it["command"].as_u64().unwrap()))
            .collect();
        let used = matched.entry(&expected["after"]).or_default();
        let found = caused
            .iter()
            .find(|event| holds(event, &expected["event"]) && !used.contains(event));
        used.push(found.unwrap_or_else(|| {
            panic!(
                "{expected}\ngot\n{}",
                lines(caused.iter().copied().cloned())
            )
        }));
    }
}

/// Whether `actual` has all that `expected` names: its fields, and its list items in their order.
fn holds(actual: &Value, expected: &Value) -> bool {
    match (actual, expected) {
        (Value::Object(_), Value::Object(fields)) => fields
            .iter()
            .all(|(name, field)| holds(&actual[name], field)),
        (Value::Array(items), Value::Array(wanted)) if !wanted.is_empty() => {
            let mut items = items.iter();
            wanted
                .iter()
                .all(|wanted| items.any(|item| holds(item, wanted)))
        }
        _ => actual == expected,
    }
}
