//! Brokers that lose what they held, and a cluster that loses a node.

use std::process::Command;

use super::Trial;
use crate::harness::{Broker, Process, eventually, wait_until, words};

const STREAMS: [&str; 4] = ["commands", "record", "outcomes", "events"];

#[test]
fn journals_refill_streams_that_are_lost_or_lose_their_tail() {
    let mut broker = Broker::start();
    let trial = Trial::new(&broker.url, 3000);
    let up = trial.up("book");
    let shell = |broker: &Broker, script: &str| {
        assert!(
            Command::new("sh")
                .args(["-c", script])
                .current_dir(&broker.folder)
                .status()
                .unwrap()
                .success()
        );
    };
    let load = trial.load();
    for script in [
        "cp -a jetstream earlier",
        "rm -r jetstream && mv earlier jetstream",
        "rm -r jetstream",
    ] {
        (0..2).for_each(|_| load.wait_for_progress());
        broker.process.kill();
        shell(&broker, script);
        broker.restart();
    }
    load.wait_for_progress();
    load.finish();
    // Commands are booked again before the last stream is back.
    let nats = trial.nats();
    for stream in STREAMS {
        let subject = format!("$JS.API.STREAM.INFO.cedent-main-{stream}");
        wait_until("the stream to be made again", || {
            nats.request(&subject, "")["error"].is_null()
        });
    }
    let load = trial.load();
    load.wait_for_progress();
    for stream in STREAMS {
        assert_eq!(
            nats.request(&format!("$JS.API.STREAM.DELETE.cedent-main-{stream}"), "")["success"],
            true
        );
    }
    load.wait_for_progress();
    load.finish();
    trial.audit();

    // The record stream is whole again too: it alone gives the book back.
    let events = trial.cedent("events");
    drop(up);
    let _up = trial.up("from-the-record");
    assert!(trial.cedent("events") == events);
}

#[test]
fn two_books_go_on_when_a_cluster_of_three_loses_its_leader() {
    let folder = tempfile::tempdir().unwrap();
    let logins = folder.path().display();
    let sandbox = crate::harness::Sandbox::new();
    for book in ["main", "marine"] {
        sandbox
            .cedent(&words(&format!(
                "access {logins}/{book} --book {book} --new-book"
            )))
            .ok();
    }
    let accounts = ["main", "marine"]
        .map(|book| std::fs::read_to_string(format!("{logins}/{book}/accounts.conf")).unwrap());
    let mut nodes = Broker::cluster(&format!(
        "accounts {{
{}}}",
        accounts.concat()
    ));
    let urls = nodes.each_ref().map(|node| node.url.as_str()).join(",");
    let mut trials = ["main", "marine"].map(|book| {
        let mut trial = Trial::new(&urls, 4000);
        let password = format!("{logins}/{book}/passwords/admin");
        let user = if book == "main" {
            "admin"
        } else {
            "marine.admin"
        };
        trial.book = book.parse().unwrap();
        trial.flags += &format!(" --book {book} --user {user} --password-file {password}");
        trial.login.user_and_password =
            Some((user.into(), std::fs::read_to_string(password).unwrap()));
        trial
    });
    let up = |trial: &Trial| {
        trial.sandbox.up(&words(&format!(
            "{} --replicas 3",
            trial.hosting_flags("book")
        )))
    };
    let _ups: [Process; 2] = trials.each_ref().map(up);
    let loads = trials.each_ref().map(Trial::load);
    loads.iter().for_each(|load| load.wait_for_progress());

    trials[0].login.url = nodes[0].url.clone();
    let record = eventually("a leader", || {
        let info = trials[0]
            .nats()
            .request("$JS.API.STREAM.INFO.cedent-main-record", "");
        info["cluster"]["leader"].is_string().then_some(info)
    });
    assert_eq!(record["config"]["num_replicas"], 3);
    let leader: usize = record["cluster"]["leader"].as_str().unwrap()[1..]
        .parse()
        .unwrap();
    nodes[leader].process.kill();
    for (trial, load) in trials.iter_mut().zip(loads) {
        (0..2).for_each(|_| load.wait_for_progress());
        load.finish();
        trial.login.url = nodes[(leader + 1) % 3].url.clone();
    }
    trials.iter().for_each(Trial::audit);
    trials[0].assert_as_undisturbed();
}
