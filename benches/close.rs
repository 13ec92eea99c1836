//! Closing a busy quarter, and writing it all out.

use serde_json::Value;

use crate::harness::Sandbox;
use crate::ledger::run;
use crate::measure::{cost, figure};
use crate::portfolio::{business, programme};

/// With their claims they make some 100,000 cessions and recoveries, each on three reinsurers'
/// bordereaux.
const POLICIES: u64 = 75_000;

pub fn quarter() {
    let sandbox = Sandbox::new();
    run(
        &sandbox,
        programme().chain(business(0..POLICIES).map(in_first_quarter)),
    );
    let close = cost(&sandbox, &["close", "2025-Q1", "--data", "book"]);
    let journal = cost(&sandbox, &["export", "journal", "--data", "book"]);
    let what = "A quarter of 100,000 movements: close, statements, bordereaux as CSV and xlsx, and journal";
    figure(what, close.seconds + journal.seconds, " s");
    figure(
        "Peak memory of that",
        close.peak_megabytes.max(journal.peak_megabytes),
        " MB",
    );
}

fn in_first_quarter(mut command: Value) -> Value {
    for (field, date) in [("from", "2025-01-01"), ("loss_date", "2025-03-01")] {
        if let Some(value) = command["data"].get_mut(field) {
            *value = date.into();
        }
    }
    command
}
