//! A publisher's mark: how far into its journal a stream reaches.
//!
//! The mark is the last message of each batch, so it ages out of the stream like any other. The
//! stream of marks holds a copy that does not, and that is at most a few seconds older.

use cedent_contract::ServiceName;
use cedent_service::{JournalOffset, Restore};
use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};

use crate::streams::last_message;
use crate::wire::Outgoing;
use crate::{Connection, Result, StreamKind};

/// Everything through `after` is published, and the first `extra` messages of the next entry.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Mark {
    pub after: JournalOffset,
    pub extra: usize,
    /// The time of the last restore in the history that the offset is of.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub restored: Option<DateTime<Utc>>,
}

impl Mark {
    /// The same place in a history that has had this restore. A mark from before it may lie among
    /// the commands that the restore dropped, and would hide the new ones under their numbers.
    pub fn in_history_of(self, restore: Option<Restore>) -> Self {
        let Some(restore) = restore.filter(|restore| self.restored < Some(restore.time)) else {
            return self;
        };
        let restored = Some(restore.time);
        if self.after.command < restore.command {
            return Self { restored, ..self };
        }
        Self {
            after: JournalOffset::before(restore.command),
            extra: 0,
            restored,
        }
    }
}

/// A mark with its place in the stream. The default is for a stream that has none.
#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct StoredMark {
    pub mark: Mark,
    pub sequence: u64,
}

/// One publisher's copy in the stream of marks.
pub(super) struct MarkCopy {
    connection: Connection,
    subject: String,
    /// What this process has last written there.
    written: Option<StoredMark>,
}

impl MarkCopy {
    pub fn new(connection: &Connection, service: ServiceName, kind: StreamKind) -> Self {
        Self {
            connection: connection.clone(),
            subject: connection.marks_subject(service, kind.noun()),
            written: None,
        }
    }

    /// The default if there is no copy.
    pub async fn read(&self) -> Result<StoredMark> {
        let Some(stream) = self.connection.existing_stream(StreamKind::Marks).await? else {
            return Ok(StoredMark::default());
        };
        match last_message(&stream, &self.subject).await? {
            Some(message) => Ok(serde_json::from_slice(&message.payload)?),
            None => Ok(StoredMark::default()),
        }
    }

    /// Brings the copy up to date. Publishing does not depend on it, so a failure only leaves that
    /// to the next call.
    pub async fn update(&mut self, stored: StoredMark) {
        if self.written == Some(stored) {
            return;
        }
        match self.write(stored).await {
            Ok(_) => self.written = Some(stored),
            Err(error) => tracing::debug!("cannot copy a mark to {}: {error}", self.subject),
        }
    }

    async fn write(&self, stored: StoredMark) -> Result<u64> {
        let message = Outgoing::new(self.subject.clone(), serde_json::to_vec(&stored)?, None);
        self.connection.store(vec![message]).await
    }
}
