//! Facts that arrive late in a large book.

use crate::harness::Sandbox;
use crate::ledger::run;
use crate::measure::{figure, megabytes, percentile, seconds};
use crate::portfolio::{self, business, command, programme};
use crate::quoting::Running;

/// Amends the quota share over 100,000 policies in a running book, which is killed on the way and
/// started again.
pub fn amendment() {
    let sandbox = Sandbox::new();
    run(&sandbox, programme().chain(business(0..100_000)));
    let mut book = Running::start(&sandbox, "book");
    book.let_settle();
    let url = book.broker.url.clone();
    let amend = |share: &str| {
        let [_, quota_share, ..] = portfolio::treaties(share);
        portfolio::write(
            &sandbox,
            "amendment.jsonl",
            [command(share, "treaty.publish", quota_share)],
        );
        sandbox.start(&["send", "amendment.jsonl", "--nats", &url])
    };
    let position = || {
        sandbox
            .cedent(&["report", "position", "--format", "json", "--nats", &url])
            .ok()
    };
    let before = position();

    let mut latencies = Vec::new();
    let rebooking = seconds(|| {
        let mut send = amend("0.4");
        latencies = book.quotes_while(|| !send.has_ended());
    });
    figure(
        "Amending a treaty over 100,000 policies, in a running book",
        rebooking,
        " s",
    );
    figure(
        "Peak memory of that",
        megabytes(book.up.id(), "VmHWM").unwrap(),
        " MB",
    );
    figure(
        "Quotes meanwhile, p99",
        percentile(&mut latencies, 99),
        " ms",
    );
    assert_ne!(position(), before);

    let mut back = amend("0.30");
    std::thread::sleep(std::time::Duration::from_secs_f64(rebooking / 3.0));
    assert!(!back.has_ended());
    book.up.kill();
    book.up = sandbox.up(&["--data", "book", "--nats", &url]);
    assert_eq!(back.wait(), Some(0));
    assert_eq!(
        position(),
        before,
        "amending back through a kill must restore the position"
    );
}

/// Counts the claims that are booked again when a large loss turns up from the first day of the
/// year.
pub fn late_claim() {
    let sandbox = Sandbox::new();
    run(&sandbox, programme().chain(business(0..100_000)));
    let next = sandbox
        .cedent(&["events", "--data", "book", "--from", "110000"])
        .ok();
    let next = crate::harness::json_lines(&next).last().unwrap()["command"]
        .as_u64()
        .unwrap()
        + 1;
    run(&sandbox, [portfolio::claim("LATE", 365, 0, 1_000_000)]);
    let rebooked = sandbox
        .cedent(&[
            "events",
            "--data",
            "book",
            "--from",
            &next.to_string(),
            "--type",
            "cession",
        ])
        .ok();
    figure(
        "Claims rebooked by a late large one, of 10,000 with some 50 in the layer",
        rebooked.lines().count() as f64,
        "",
    );
    let storm = (0..1000).map(|number| {
        let mut claim = portfolio::claim(&format!("S{number:04}"), number * 73, 30, 5000);
        claim["data"]["occurrence"] = "Storm".into();
        claim
    });
    run(&sandbox, storm);
    crate::console::pages(&sandbox);
}
