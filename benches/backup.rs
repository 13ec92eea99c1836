//! Backing up a large book, and restoring it.

use crate::harness::{Sandbox, words};
use crate::ledger::run;
use crate::measure::{cost, disk_bytes, figure, ratio};
use crate::portfolio::{business, programme};

pub fn million_policies() {
    let sandbox = Sandbox::new();
    let booking = run(&sandbox, programme().chain(business(0..1_000_000)));
    let backup = cost(&sandbox, &words("backup book.jsonl --data book"));
    figure("`backup` of 1,000,000 policies", backup.seconds, " s");
    let bytes = disk_bytes(&sandbox.path("book.jsonl"));
    figure("The size of that backup", bytes as f64 / 1e6, " MB");
    std::fs::remove_dir_all(sandbox.path("book")).unwrap();
    // It fails unless every digest is reproduced.
    let restore = cost(&sandbox, &words("restore book.jsonl --data book"));
    let what = "`restore` of 1,000,000 policies, beside booking them";
    ratio(what, restore.seconds, booking.seconds, " s");
    figure("Peak memory of that", restore.peak_megabytes, " MB");
}
