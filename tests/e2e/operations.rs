//! `backup`, `restore`, `replay`, `status`, monitoring and traces.

use std::fs;

use async_nats::HeaderMap;
use cedent_contract::ServiceName;
use serde_json::json;
use sha2::{Digest, Sha256};

use crate::harness::{Broker, Nats, Process, Sandbox, eventually, json_lines, wait_until, words};
use crate::workload;
use crate::workload::policies;

fn backed_up() -> Sandbox {
    let sandbox = Sandbox::new();
    let odd = b"{\"id\": \"\xff\"}\n{ \"id\":\"spaced\" ,\"type\":\"x\"}\n";
    sandbox.write(
        "commands.jsonl",
        [workload::file(&workload::commands(4, 150)).as_bytes(), odd].concat(),
    );
    sandbox.cedent(&words(
        "run commands.jsonl --data book --book marine --time 2025-12-31",
    ));
    sandbox
        .cedent(&words("backup book.jsonl --data book --book marine"))
        .ok();
    sandbox
}

#[test]
fn a_restored_book_is_the_same_book() {
    let sandbox = backed_up();
    assert!(
        sandbox
            .cedent(&words("restore book.jsonl --data book"))
            .failed()
            .contains("exists")
    );
    sandbox
        .cedent(&words("restore book.jsonl --data restored"))
        .ok();
    // Repeats only: the restored book has one more tick before any new command.
    sandbox.write("repeats.jsonl", workload::file(&workload::commands(4, 150)));
    for command in [
        "events",
        "backup -",
        "query position",
        "run repeats.jsonl --time 2025-12-31",
    ] {
        let output = |data| {
            sandbox
                .cedent(&words(&format!("{command} --book marine --data {data}")))
                .stdout
        };
        let [first, second] = ["book", "restored"].map(output);
        assert!(first == second && !first.is_empty(), "{command}");
    }
    let backup = fs::read_to_string(sandbox.path("book.jsonl")).unwrap();
    let (content, trailer) = backup.split_at(backup.trim_end().rfind('\n').unwrap() + 1);
    assert_eq!(
        json_lines(trailer),
        [json!({"sha256": hex::encode(Sha256::digest(content))})]
    );
}

#[test]
fn a_damaged_or_newer_backup_leaves_nothing_behind() {
    let sandbox = backed_up();
    let backup = fs::read_to_string(sandbox.path("book.jsonl")).unwrap();
    for (text, cause) in [
        (
            backup.replacen("North Re", "Norse Re", 1),
            "does not match its checksum",
        ),
        (backup[..backup.len() / 2].to_owned(), "cut short"),
        (
            backup.replacen("\"command\":9,", "\"command\":10,", 1),
            "in the place of 9",
        ),
        (
            backup.replacen("\"version\":2", "\"version\":3", 1),
            "use a newer version",
        ),
        (backup.repeat(2), "goes on after its checksum"),
        (String::new(), "not a backup"),
    ] {
        sandbox.write("damaged.jsonl", text);
        let said = sandbox
            .cedent(&words("restore damaged.jsonl --data restored"))
            .failed();
        assert!(said.contains(cause), "{said}");
        assert_eq!(fs::read_dir(sandbox.path("restored")).unwrap().count(), 0);
    }
}

#[test]
fn a_newer_store_is_refused_untouched() {
    let sandbox = Sandbox::new();
    sandbox
        .cedent_with(&words("run - --data book"), &policies(0..1))
        .ok();
    sandbox.write("book/main/intake/FORMAT", "3\n");
    let files = || {
        let files = fs::read_dir(sandbox.path("book/main/intake"))
            .unwrap()
            .map(|file| file.unwrap().path());
        files
            .map(|path| (fs::read(&path).ok(), path))
            .collect::<std::collections::BTreeSet<_>>()
    };
    let before = files();
    for command in ["verify", "run -", "up --port 0"] {
        assert!(
            sandbox
                .cedent(&words(&format!("{command} --data book")))
                .failed()
                .contains("use a newer version")
        );
    }
    assert!(files() == before);
}

#[test]
fn replay_shows_an_event_that_its_command_does_not_give() {
    let sandbox = Sandbox::new();
    // The two books differ in one digit, and one gets the other's ledger.
    for (data, premium) in [("book", "\"10\""), ("other", "\"70\"")] {
        let commands = policies(0..1).replace("\"10\"", premium) + &policies(1..2);
        sandbox
            .cedent_with(
                &["run", "-", "--data", data, "--time", "2025-01-01"],
                &commands,
            )
            .ok();
    }
    assert!(
        sandbox
            .cedent(&words("replay --data book"))
            .ok()
            .contains("as stored")
    );
    fs::remove_dir_all(sandbox.path("book/main/settlement")).unwrap();
    fs::rename(
        sandbox.path("other/main/settlement"),
        sandbox.path("book/main/settlement"),
    )
    .unwrap();
    let replayed = sandbox.cedent(&words("replay --data book"));
    let lines: Vec<&str> = replayed.stdout.lines().collect();
    assert!(
        lines[0].starts_with("settlement, command")
            && lines[1].contains("70.00")
            && lines[2].contains("10.00")
    );
    assert!(
        replayed
            .failed()
            .contains("differs from the book in 1 place")
    );

    let verified = sandbox.cedent(&words("verify --data book"));
    assert!(
        verified
            .stdout
            .contains("gross premium in USD: booked 20.00, posted 80.00"),
        "{}",
        verified.stdout
    );
    assert!(verified.failed().contains("2 of 12 checks failed"));
}

#[derive(Debug, PartialEq)]
pub struct MonitorPage {
    pub status: u16,
    pub body: String,
}

/// A page of the process's monitor.
pub fn get(process: &mut Process, page: &str) -> MonitorPage {
    let url = process
        .wait_for_log("metrics are at ")
        .split([' ', '"'])
        .find(|word| word.starts_with("http"))
        .unwrap()
        .replace("metrics", page);
    let agent: ureq::Agent = ureq::Agent::config_builder()
        .http_status_as_error(false)
        .proxy(None)
        .build()
        .into();
    let mut response = agent.get(url).call().unwrap();
    MonitorPage {
        status: response.status().as_u16(),
        body: response.body_mut().read_to_string().unwrap(),
    }
}

fn metric(process: &mut Process, name: &str) -> f64 {
    let text = get(process, "metrics").body;
    let line = text
        .lines()
        .find(|line| line.starts_with(&format!("cedent_{name}{{")))
        .expect(&text);
    line.rsplit(' ').next().unwrap().parse().unwrap()
}

#[test]
fn status_readiness_and_metrics_show_a_service_that_is_down() {
    let sandbox = Sandbox::new();
    let mut broker = Broker::start();
    let url = broker.url.clone();
    let serve = |service: ServiceName| {
        sandbox.start(&words(&format!(
            "serve {service} --nats {url} --monitor 127.0.0.1:0 --log-json"
        )))
    };
    let mut services = ServiceName::ALL.map(serve);
    for service in &mut services {
        service.wait_for_log("serving");
        assert!(
            json_lines(&service.log())
                .iter()
                .all(|line| line["level"].is_string() && line["message"].is_string())
        );
    }
    let [intake, .., splitter, settlement] = &mut services;
    sandbox
        .cedent_with(&["send", "-", "--nats", &url], &(policies(0..3) + "{}\n"))
        .failed();
    assert_eq!(
        [
            get(settlement, "healthz").status,
            get(settlement, "readyz").status
        ],
        [200, 200]
    );
    assert_eq!(metric(intake, "rejected_total"), 1.0);
    assert!(
        metric(intake, "fsync_seconds_sum") > 0.0 && metric(intake, "batch_commands_sum") == 4.0
    );
    let status = || sandbox.cedent(&["status", "--nats", &url, "--format", "json"]);
    wait_until("the pipeline to finish", || {
        status().json()[6]["behind"] == 0
    });

    splitter.kill();
    let nats = Nats::open(&url);
    for command in policies(3..5).lines() {
        assert_eq!(
            nats.request("cedent.main.req.admin._", command)["status"],
            "accepted"
        );
    }
    assert_eq!(
        get(settlement, "readyz"),
        MonitorPage {
            status: 503,
            body: "settlement: reinsurance-splitter does not answer\n".into()
        }
    );
    assert_eq!(
        [
            metric(settlement, "lag_commands"),
            metric(intake, "lag_commands")
        ],
        [2.0, 0.0]
    );
    assert!(
        status().stdout.contains("\"behind\": 2")
            && status()
                .failed()
                .contains("no answer from reinsurance-splitter")
    );
    broker.process.kill();
    wait_until("intake to be unready", || {
        get(intake, "readyz").body.contains("the broker is away")
    });
    assert_eq!(get(intake, "healthz").status, 200);
}

#[test]
fn a_commands_trace_goes_with_its_outcome_and_all_its_events() {
    const TRACE: &str = "00-4bf92f3577b34da6a3ce929d0e0e4736-00f067aa0ba902b7-01";
    let sandbox = Sandbox::new();
    let broker = Broker::start();
    let _up = sandbox.up(&["--nats", &broker.url]);
    let nats = Nats::open(&broker.url);
    for (way, command) in ["req", "cmd"].into_iter().zip(policies(0..2).lines()) {
        let mut headers = HeaderMap::new();
        headers.insert("traceparent", TRACE);
        let subject = format!("cedent.main.{way}.admin.policy.import");
        nats.wait(
            nats.client
                .request_with_headers(subject, headers, command.to_owned().into()),
        )
        .unwrap();
    }
    for (stream, subject) in [
        ("outcomes", "out.admin"),
        ("events", "evt.policy.imported"),
        ("events", "evt.ledger.posted"),
    ] {
        let stored = || {
            nats.stored(
                &format!("cedent-main-{stream}"),
                &format!("cedent.main.{subject}"),
            )
        };
        for message in eventually(subject, || {
            Some(stored()).filter(|messages| messages.len() == 2)
        }) {
            assert_eq!(
                message
                    .headers
                    .unwrap()
                    .get("traceparent")
                    .unwrap()
                    .as_str(),
                TRACE
            );
        }
    }
}
