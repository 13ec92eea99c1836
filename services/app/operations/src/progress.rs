//! How a long operation tells its caller what it is doing.

use std::fmt::Display;

/// What is being done to a sheet's rows, or to a backup's commands.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Stage {
    /// Turning rows into commands.
    Reading,
    /// Holding rows against one another and against the book.
    Checking,
    /// Sending their commands to the book.
    Booking,
    /// Pricing a risk for each row.
    Pricing,
    /// Booking a backup's commands again.
    Restoring,
    /// Booking the weeks of the demo's insurer.
    Trading,
}

/// The callbacks of an operation that goes through rows. Stages follow one another, and never
/// overlap.
pub trait Progress {
    /// A stage of this many rows begins.
    fn begin(&self, _stage: Stage, _rows: u64) {}

    /// One more row of the stage is done.
    fn step(&self) {}

    /// The stage is over, whether it finished or failed.
    fn end(&self) {}

    /// A line that the user should read, during a stage or between two. It may quote the user's
    /// file, so escape it.
    fn remark(&self, text: &dyn Display);
}

/// Ends its stage when it is dropped, so that an early return does too.
pub(crate) struct StageGuard<'a>(&'a dyn Progress);

impl<'a> StageGuard<'a> {
    pub fn begin(progress: &'a dyn Progress, stage: Stage, rows: u64) -> Self {
        progress.begin(stage, rows);
        Self(progress)
    }
}

impl Drop for StageGuard<'_> {
    fn drop(&mut self) {
        self.0.end();
    }
}
