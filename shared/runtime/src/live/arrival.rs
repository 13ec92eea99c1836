//! A command on its way from the broker to `intake`.

use async_nats::Subject;
use async_nats::jetstream::message::StreamMessage;
use bytes::Bytes;
use cedent_contract::{SenderName, subjects};
use cedent_service::{Processor, Record, Submission, Table};
use serde::{Deserialize, Serialize};
use tokio::sync::OwnedSemaphorePermit;

use super::Clock;
use crate::{Connection, Result, StreamKind};

const STREAM_CURSOR: Table<(), StreamCursor> = Table::new(253);

/// The last message taken from the command stream. Its time tells it from a later one in a stream
/// that lost its tail.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct StreamCursor {
    pub sequence: u64,
    /// Nanoseconds since 1970.
    pub published: i64,
}

impl StreamCursor {
    /// None until `intake` has taken a command from the stream. The default then reads from the
    /// start.
    pub fn stored(processor: &Processor) -> Result<Option<Self>> {
        Ok(processor.state().get(&STREAM_CURSOR, &())?)
    }

    pub fn of(message: &StreamMessage) -> Self {
        Self {
            sequence: message.sequence,
            published: message.time.unix_timestamp_nanos() as i64,
        }
    }

    /// The sequence to read from. If the stream no longer has this message, that is the start:
    /// `intake` knows the repeats.
    pub async fn next_in_stream(self, connection: &Connection) -> Result<u64> {
        let found = connection
            .message_from(StreamKind::Commands, self.sequence)
            .await?;
        Ok(if found.as_ref().map(Self::of) == Some(self) {
            self.sequence + 1
        } else {
            1
        })
    }
}

pub(super) struct Arrival {
    pub sender: SenderName,
    pub subject: Subject,
    pub body: Bytes,
    pub trace: Option<String>,
    pub reply: Option<String>,
    /// None for a request, which is in no stream. It commits together with the command.
    pub cursor: Option<StreamCursor>,
    /// Its share of the memory budget.
    pub _permit: OwnedSemaphorePermit,
}

impl Arrival {
    pub fn submit(self, processor: &mut Processor, clock: &Clock) -> Result<()> {
        if let Some(cursor) = self.cursor {
            processor.state_mut().put(&STREAM_CURSOR, &(), cursor);
        }
        let named = subjects::sender_and_kind(&self.subject).map(|(_, kind)| kind);
        let record = Record {
            time: clock.time_of(&self.sender, &self.body),
            sender: self.sender,
            subject_type: named
                .filter(|kind| *kind != subjects::ANY_TYPE)
                .map(Into::into),
            body: self.body,
        };
        Ok(processor.submit(Submission {
            record,
            reply: self.reply,
            trace: self.trace,
            recorded: false,
        })?)
    }
}

/// Nobody outside may send as `intake`, and there is nowhere to answer a name that is not a
/// sender's.
pub(super) fn sender_of(subject: &str) -> Option<SenderName> {
    let is_command = matches!(subject.split('.').nth(2), Some("cmd" | "req"));
    if let Some((sender, _)) = subjects::sender_and_kind(subject)
        && is_command
        && sender != SenderName::INTAKE
    {
        return Some(sender);
    }
    tracing::warn!(subject, "dropped a command whose subject names no sender");
    None
}
