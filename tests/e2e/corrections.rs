//! Putting mistakes right from the command line.

use std::collections::BTreeSet;

use crate::harness::{Finished, Sandbox, json_lines, project, words};
use crate::settlement::assert_hledger_agrees;
use crate::workload;

fn on_book(sandbox: &Sandbox, command: &str) -> Finished {
    sandbox.cedent(&[words(command), words("--data book")].concat())
}

/// A book of the workload, in which every kind of correction has been accepted.
fn corrected_book() -> Sandbox {
    let sandbox = Sandbox::new();
    let commands = workload::file(&workload::with_corrections(1, 1000));
    let outcomes = json_lines(
        &sandbox
            .cedent_with(&words("run - --data book"), &commands)
            .stdout,
    );
    let events = outcomes
        .iter()
        .flat_map(|outcome| outcome["events"].as_array().unwrap());
    let kinds: BTreeSet<&str> = events.filter_map(|event| event["type"].as_str()).collect();
    for kind in words(
        "book.opened account.adjusted settlement.reversed premium.reversed period.reopened \
         treaty.withdrawn claim.corrected",
    ) {
        assert!(kinds.contains(kind), "the workload has no {kind}");
    }
    sandbox
}

#[test]
fn a_corrected_book_verifies_and_replays() {
    let sandbox = corrected_book();
    on_book(&sandbox, "verify").ok();
    on_book(&sandbox, "replay --tables").ok();
}

#[test]
#[ignore = "needs hledger"]
fn needs_hledger_to_accept_a_corrected_book() {
    assert_hledger_agrees(&corrected_book());
}

#[test]
fn each_correction_has_a_command() {
    let sandbox = Sandbox::new();
    let treaty =
        std::fs::read_to_string(project("examples/month-end/book/treaties/quota-share.toml"));
    let treaty = treaty.unwrap().replace("North Re", "North") + "accounts = { brokerage = \"1%\" }";
    sandbox.write("files/treaties/QS.toml", treaty);
    sandbox.write(
        "commands.jsonl",
        workload::policies(0..1)
            + r#"{"id":"r","type":"premium.receive","data":{"policy":"P0","amount":"10"}}
{"id":"k","type":"claim.import","data":{"claim":"K","policy":"P0","loss_date":"2025-02-01","paid":"5"}}"#,
    );
    on_book(&sandbox, "apply files").ok();
    on_book(&sandbox, "send commands.jsonl").ok();
    // 40% of 10 is 4, less 1 of commission, 0.04 of brokerage, 2 of losses and the 0.50.
    for (command, printed) in [
        (
            "adjust QS-2025 North -0.5 USD --reason Fees",
            "0.50 USD due from North goes on the 2025-Q1",
        ),
        ("close 2025-Q1", "0.46"),
        (
            "pay statement S-000001 --reference B",
            "S-000001 has 0.00 USD unpaid",
        ),
        (
            "reverse payment S-000001 --reason No",
            "S-000001 has 0.46 USD unpaid",
        ),
        ("pay brokerage --currency USD", "Recorded 0.04 USD"),
        ("reopen --reason Early", "void"),
        ("export statements", "Wrote 1 statement"),
        (
            "reverse receipt P0 --reason Returned",
            "has received 0.00 of 10.00 USD",
        ),
        (
            "correct claim K --loss-date 2025-01-15 --reason Typo",
            "a loss of 2025-01-15",
        ),
        ("withdraw treaty QS-2025 --reason Unsigned", "is withdrawn"),
        ("withdraw product machinery", "is withdrawn"),
        ("apply files", "0 published"),
        (
            "apply files --restore",
            "restored  treaty QS-2025, version 3",
        ),
    ] {
        let output = on_book(&sandbox, command).ok();
        assert!(output.contains(printed), "{command}: {output}");
    }
    assert!(
        on_book(&sandbox, "reopen --reason Again")
            .failed()
            .contains("no close to take back")
    );

    let renamed = std::fs::read_to_string(sandbox.path("files/treaties/QS.toml")).unwrap();
    sandbox.write("files/treaties/QS.toml", renamed.replace("QS-2025", "QS"));
    let remarks = on_book(&sandbox, "apply files --dry-run").stderr;
    assert!(
        remarks.contains("`cedent withdraw treaty QS-2025"),
        "{remarks}"
    );
    on_book(&sandbox, "verify").ok();
}
