//! A listing whose rows have all been read and checked, and none sent.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use super::book_check::Forecast;
use super::findings::Finding;
use super::pending::PendingCommands;
use super::row::{ListedRow, State};

/// What the checks found, and the commands of the good rows.
pub struct CheckedListing {
    /// The rows' faults and warnings, in the order of the file.
    pub findings: Vec<Finding>,
    /// About the listing as a whole. There are none if it is refused.
    pub warnings: Vec<&'static str>,
    /// How many rows are left out.
    pub count: RowCount,
    /// Absent without a book, or if the sender may not try rows on it.
    pub forecast: Option<Forecast>,
    pub(super) file: PathBuf,
    /// Absent if the listing is refused for its bad rows.
    pub(super) commands: Option<PendingCommands>,
}

impl CheckedListing {
    /// The commands of the good rows, in the order of booking. Fails if there are bad rows that may
    /// not be skipped.
    pub fn into_commands(self) -> Result<PendingCommands> {
        let RowCount { all, bad, .. } = self.count;
        self.commands.ok_or_else(|| {
            anyhow::anyhow!(
                "{} has faults in {bad} of its {all} rows, so nothing was sent; mend them, or give --skip-bad",
                self.file.display()
            )
        })
    }
}

/// How a listing's rows came out of the checks.
#[derive(Clone, Copy)]
pub struct RowCount {
    /// Good or bad.
    pub all: usize,
    /// Those with a fault of their own.
    pub bad: usize,
    /// Good rows that are left out because another of their claim or policy is bad.
    pub held_back: usize,
}

impl RowCount {
    pub(super) fn of(rows: &[ListedRow]) -> Self {
        Self {
            all: rows.len(),
            bad: rows
                .iter()
                .filter(|row| matches!(row.state, State::Bad))
                .count(),
            held_back: rows
                .iter()
                .filter(|row| matches!(row.state, State::HeldBack))
                .count(),
        }
    }

    /// Fails if any row of `file` was left out, so that a partial import is never taken for a whole
    /// one.
    pub fn ensure_none_left_out(&self, file: &Path) -> Result<()> {
        let left_out = self.bad + self.held_back;
        ensure!(
            left_out == 0,
            "{left_out} of the {} rows of {} had faults and were left out",
            self.all,
            file.display()
        );
        Ok(())
    }
}
