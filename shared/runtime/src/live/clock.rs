//! The only source of time for a running book.

use std::collections::HashMap;

use cedent_contract::{Envelope, SenderName};
use cedent_service::{Record, Submission};
use chrono::{DateTime, Utc};

/// Where `intake` gets a command's time.
pub enum Clock {
    /// The time at which `intake` takes it.
    System,
    /// For tests: each command's time by its sender and id. Others, and the book's founding, take
    /// `start`.
    Scripted {
        /// The time of whatever `times` does not list.
        start: DateTime<Utc>,
        /// By sender and command id.
        times: HashMap<(SenderName, String), DateTime<Utc>>,
    },
}

impl Clock {
    /// The clock that gives these commands the times that they have. Of two with one id, the first
    /// counts.
    pub fn scripted(records: &[Record]) -> Self {
        let times = records
            .iter()
            .rev()
            .map(|record| {
                let key = (record.sender.clone(), Envelope::id_of(&record.body));
                (key, record.time)
            })
            .collect();
        Self::Scripted {
            start: records
                .first()
                .map_or(DateTime::UNIX_EPOCH, |record| record.time),
            times,
        }
    }

    pub(super) fn time_of(&self, sender: &SenderName, body: &[u8]) -> DateTime<Utc> {
        match self {
            Self::System => Utc::now(),
            Self::Scripted { start, times } => *times
                .get(&(sender.clone(), Envelope::id_of(body)))
                .unwrap_or(start),
        }
    }

    /// What tells `intake` the time, so that it founds a new book or begins a new day.
    pub(super) fn time_passing(&self) -> Submission {
        Record::time_passing(self.time_of(&SenderName::INTAKE, &[])).into()
    }
}
