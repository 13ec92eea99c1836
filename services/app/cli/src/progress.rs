//! Showing an operation's progress on standard error.

use std::cell::RefCell;
use std::fmt::Display;
use std::io::Write;

use cedent_operations::progress::{Progress, Stage};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::output;

/// A bar for each stage, drawn only on a terminal, and the remarks that go above it.
#[derive(Default)]
pub struct TerminalProgress {
    bar: RefCell<Option<ProgressBar>>,
}

impl Progress for TerminalProgress {
    fn begin(&self, stage: Stage, rows: u64) {
        let label = match stage {
            Stage::Reading => "Reading",
            Stage::Checking => "Checking",
            Stage::Booking | Stage::Trading => "Booking",
            Stage::Pricing => "Pricing",
            Stage::Restoring => "Restoring",
        };
        let template = match stage {
            Stage::Restoring => "{msg:9} {wide_bar} {human_pos}/{human_len} commands, {eta} left",
            Stage::Trading => "{msg:9} {wide_bar} {human_pos}/{human_len} weeks",
            _ => "{msg:9} {wide_bar} {human_pos}/{human_len} rows",
        };
        let style = ProgressStyle::with_template(template).expect("the template is well formed");
        let bar = ProgressBar::new(rows)
            .with_style(style)
            .with_message(label)
            .with_finish(ProgressFinish::AndClear);
        self.bar.replace(Some(bar));
    }

    fn step(&self) {
        if let Some(bar) = &*self.bar.borrow() {
            bar.inc(1);
        }
    }

    fn end(&self) {
        self.bar.replace(None);
    }

    fn remark(&self, text: &dyn Display) {
        let line = output::printable(text) + "\n";
        let write = || std::io::stderr().write_all(line.as_bytes());
        // Nobody may be reading any more, and the work goes on all the same.
        let _ = match &*self.bar.borrow() {
            Some(bar) => bar.suspend(write),
            None => write(),
        };
    }
}
