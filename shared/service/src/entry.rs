//! What journals hold and services hand on. The order of fields here is part of the stored format.

use cedent_contract::{CloudEvent, SenderName};
use chrono::{DateTime, Utc};
use compact_str::CompactString;
use serde::{Deserialize, Serialize};

/// A place in one service's journal. The same commands give the same offsets, however they are batched.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct JournalOffset {
    pub command: u64,
    /// Counts the service's entries for that command, from 1.
    pub part: u32,
}

impl JournalOffset {
    /// Just before a command's first entry.
    pub fn before(command: u64) -> Self {
        Self { command, part: 0 }
    }
}

/// A command as it reaches `intake`.
#[derive(Debug, Clone, PartialEq)]
pub struct Submission {
    pub record: Record,
    /// Where the outcome is sent, besides the sender's stream.
    pub reply: Option<String>,
    /// A W3C `traceparent`.
    pub trace: Option<String>,
    /// Whether it comes from the book's own record, as in a restore. It then keeps the rules that first decided it.
    pub recorded: bool,
}

impl Submission {
    /// A command from the book's record, given again.
    pub fn recorded(record: Record) -> Self {
        Self {
            recorded: true,
            ..record.into()
        }
    }
}

/// A command as the book's record keeps it: all that is needed to give it again.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Record {
    pub sender: SenderName,
    #[serde(with = "chrono::serde::ts_microseconds")]
    pub time: DateTime<Utc>,
    /// The type that its subject named, which the body must agree with.
    pub subject_type: Option<CompactString>,
    pub body: bytes::Bytes,
}

impl Record {
    /// Not a command: it tells `intake` the time, so that it founds a new book or begins a new day. It gets no answer.
    pub fn time_passing(time: DateTime<Utc>) -> Self {
        Self {
            sender: SenderName::INTAKE,
            time,
            subject_type: None,
            body: bytes::Bytes::new(),
        }
    }
}

impl From<Record> for Submission {
    fn from(record: Record) -> Self {
        Self {
            record,
            reply: None,
            trace: None,
            recorded: false,
        }
    }
}

/// A command on its way to its decider, or a note that follows from one.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Message {
    pub command: u64,
    #[serde(with = "chrono::serde::ts_microseconds")]
    pub time: DateTime<Utc>,
    pub sender: SenderName,
    /// The command's type, or the note's kind.
    pub kind: CompactString,
    /// JSON, which a service that is not concerned hands on unread.
    pub body: String,
    /// JSON that a service before the decider has attached.
    pub annotation: Option<String>,
    /// Present until the command is decided.
    pub awaiting: Option<Awaiting>,
    pub trace: Option<String>,
}

impl Message {
    /// The kind of a repeated command. Its body is the first one's number.
    pub const REPEAT: &str = "repeat";

    /// A note that follows from this message.
    pub(crate) fn note(&self, kind: &'static str, body: String) -> Self {
        Self {
            command: self.command,
            time: self.time,
            sender: self.sender.clone(),
            kind: CompactString::const_new(kind),
            body,
            annotation: None,
            awaiting: None,
            trace: self.trace.clone(),
        }
    }
}

/// Enough of a message to tell it from the one that another history has in its place.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Fingerprint {
    #[serde(rename = "position")]
    pub offset: JournalOffset,
    microsecond: i64,
    bytes: usize,
}

impl Fingerprint {
    /// None for a repeat, which a journal that has been rebuilt does not hold.
    pub fn of(offset: JournalOffset, message: &Message) -> Option<Self> {
        let fingerprint = Self {
            offset,
            microsecond: message.time.timestamp_micros(),
            bytes: message.body.len(),
        };
        (message.kind != Message::REPEAT).then_some(fingerprint)
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Awaiting {
    pub id: CompactString,
    pub reply: Option<String>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct StoredEvent {
    pub kind: CompactString,
    /// The CloudEvent, byte for byte as it is published.
    pub json: String,
}

impl StoredEvent {
    pub fn read(&self) -> crate::Result<CloudEvent> {
        Ok(serde_json::from_str(&self.json)?)
    }
}

/// An outcome, and where it goes.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Answer {
    pub sender: SenderName,
    pub reply: Option<String>,
    pub accepted: bool,
    /// Whether it answers a repeat of an earlier command.
    pub repeat: bool,
    pub outcome: String,
}

/// What one step left in the journal. A step that hands on several messages leaves an entry for each.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Entry {
    #[serde(rename = "position")]
    pub offset: JournalOffset,
    /// In `intake`'s journal, on each command's first entry.
    pub record: Option<Record>,
    pub events: Vec<StoredEvent>,
    pub answer: Option<Answer>,
    pub message: Option<Message>,
    pub trace: Option<String>,
}

impl Entry {
    /// Roughly the bytes that it takes, for bounding batches.
    pub fn size(&self) -> usize {
        64 + self.record.as_ref().map_or(0, |record| record.body.len())
            + self
                .events
                .iter()
                .map(|event| event.json.len())
                .sum::<usize>()
            + self
                .answer
                .as_ref()
                .map_or(0, |answer| answer.outcome.len())
            + self.message.as_ref().map_or(0, |message| {
                message.body.len() + message.annotation.as_ref().map_or(0, String::len)
            })
    }
}

/// A batch of messages from the service before.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct MessageBatch {
    pub messages: Vec<(JournalOffset, Message)>,
    /// The last of the sender's entries that the batch accounts for.
    pub through: JournalOffset,
    /// Nothing more will come of the commands up to this number.
    pub done: u64,
}
