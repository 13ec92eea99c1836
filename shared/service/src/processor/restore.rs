//! Telling the events after a restore from those that the book may have published before it.
//!
//! A restored book numbers its commands and events on from the backup, so it may use numbers again.
//! Before its first new command, `intake` therefore issues a tick with the time of the restore, and
//! every later event carries that time. The tick is on record, so a replay gives the same events.

use chrono::{DateTime, SubsecRound, Utc};
use serde::{Deserialize, Serialize};

use super::{PROGRESS, Processor};

/// The point at which a book went on from a backup.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Restore {
    /// When the backup was restored.
    pub time: DateTime<Utc>,
    /// The number of the tick that announced it, which is the first command after the backup.
    pub command: u64,
}

impl Processor {
    /// The latest restore that this service has heard of.
    pub fn last_restore(&self) -> Option<Restore> {
        self.progress.last_restore
    }

    /// For `intake`: its store was made from a backup at this time. It goes with the next commit.
    pub fn mark_restored(&mut self, time: DateTime<Utc>) {
        self.set_pending_restore(Some(time.trunc_subsecs(6)));
    }

    /// For `intake`: it has every command that came after its backup, so no number is used again.
    pub fn mark_history_whole(&mut self) {
        if self.progress.pending_restore.is_some() {
            self.set_pending_restore(None);
        }
    }

    fn set_pending_restore(&mut self, time: Option<DateTime<Utc>>) {
        self.progress.pending_restore = time;
        // Without a changed row, no commit would be due.
        self.state.put(&PROGRESS, &(), self.progress.clone());
    }
}
