//! Too much input, input that is barely a message, and readers that do not read.

use std::io::Write;
use std::net::TcpStream;

use futures_util::future::join_all;
use serde_json::{Value, json};

use super::Trial;
use crate::harness::{Broker, wait_until};

fn raw_client(url: &str) -> TcpStream {
    let mut socket = TcpStream::connect(url.trim_start_matches("nats://")).unwrap();
    socket
        .write_all(b"CONNECT {\"verbose\":false,\"headers\":true}\r\n")
        .unwrap();
    socket
}

#[test]
fn a_full_command_stream_holds_senders_back_until_intake_has_freed_space() {
    let broker = Broker::start();
    let trial = Trial::new(&broker.url, 500);
    trial.up("book").stop();
    let nats = trial.nats();
    let body = "x".repeat(1_000_000);
    let publish = || nats.request("cedent.main.cmd.flood._", &body)["error"].clone();
    let taken = std::iter::repeat_with(publish)
        .take(300)
        .take_while(Value::is_null)
        .count();
    assert_eq!(taken, (256 << 20) / body.len());
    assert_eq!(publish()["description"], "maximum bytes exceeded");

    let _up = trial.up("book");
    wait_until("space in the stream", || publish().is_null());
    trial.send(25);
    assert_eq!(
        nats.stored("cedent-main-outcomes", "cedent.main.out.flood")
            .len(),
        taken + 1
    );
}

#[test]
fn each_request_of_a_flood_is_answered_or_told_to_wait() {
    let broker = Broker::start();
    let trial = Trial::new(&broker.url, 500);
    let _up = trial.up("book");
    let nats = trial.nats();
    let body = json!({"notes": vec!["x".repeat(4000); 60]}).to_string();
    for subject in [
        "cedent.main.req.admin._",
        "cedent.main.query.admin.position",
    ] {
        let replies = nats.wait(join_all(
            (0..200).map(|_| nats.client.request(subject, body.clone().into())),
        ));
        for reply in replies {
            let reply: Value = serde_json::from_slice(&reply.unwrap().payload).unwrap();
            assert!(
                matches!(
                    reply["errors"][0]["code"].as_str(),
                    Some("busy" | "unknown_field")
                ),
                "{reply}"
            );
        }
    }
    trial.send(25);
}

#[test]
fn a_reader_that_does_not_read_holds_nobody_up() {
    let broker = Broker::with("max_pending: 1500KB\nwrite_deadline: \"1s\"");
    let trial = Trial::new(&broker.url, 5000);
    let _up = trial.up("book");
    let mut reader = raw_client(&broker.url);
    for subscription in 0..50 {
        write!(reader, "SUB cedent.main.evt.> {subscription}\r\n").unwrap();
    }
    let load = trial.load();
    wait_until("the broker to drop the reader", || {
        broker.process.log().contains("Slow Consumer")
    });
    load.wait_for_progress();
    load.finish();
    trial.audit();
}

#[test]
fn a_message_that_the_nats_client_cannot_parse_does_not_block_the_stream() {
    let broker = Broker::start();
    let trial = Trial::new(&broker.url, 500);
    let _up = trial.up("book");
    let nats = trial.nats();
    let mut sender = raw_client(&broker.url);
    let faulty: [(&[u8], &[u8]); 4] = [
        (b"_", b"NATS/1.0\r\nBranch: Z\xfcrich\r\n\r\n"),
        (b"_", b"NATS/1.0\r\nno colon\r\n\r\n"),
        (b"_", b"NATS/1.0 404\r\n\r\n"),
        (b"\xff", b"NATS/1.0\r\n\r\n"),
    ];
    for ((kind, headers), count) in faulty.into_iter().zip(1..) {
        let sizes = format!(" {} {}\r\n", headers.len(), headers.len() + 2);
        sender
            .write_all(
                &[
                    b"HPUB cedent.main.cmd.odd.",
                    kind,
                    sizes.as_bytes(),
                    headers,
                    b"{}\r\n",
                ]
                .concat(),
            )
            .unwrap();
        trial.send(25);
        wait_until("its outcome", || {
            nats.stored("cedent-main-outcomes", "cedent.main.out.odd")
                .len()
                == count
        });
    }
}
