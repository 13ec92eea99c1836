//! What journals hold and services hand on. The order of fields here is part of the stored format.

use cedent_contract::{CloudEvent, SenderName};
use chrono::{DateTime, NaiveDate, NaiveTime, Utc};
use compact_str::CompactString;
use serde::{Deserialize, Serialize};

/// Where an entry is in one service's journal. The same commands give the same offsets, however
/// they are batched.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct JournalOffset {
    /// The number of the command that the entry follows from. Commands count from 1.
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
    /// The part that the book keeps.
    pub record: Record,
    /// Where the outcome is sent, besides the sender's stream.
    pub reply: Option<String>,
    /// A W3C `traceparent`.
    pub trace: Option<String>,
    /// Whether it comes from the book's own record, as in a restore. It then keeps the rules that
    /// first decided it.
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
    /// Who sent it, as the subject or the login showed.
    pub sender: SenderName,
    /// When `intake` took it, to the microsecond.
    #[serde(with = "chrono::serde::ts_microseconds")]
    pub time: DateTime<Utc>,
    /// The type that its subject named, which the body must agree with.
    pub subject_type: Option<CompactString>,
    /// The bytes as they were sent, which need not be JSON.
    pub body: bytes::Bytes,
}

impl Record {
    /// Not a command: it tells `intake` the time, so that it founds a new book or begins a new day.
    /// It gets no answer.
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

/// A command on its way to its decider, or an internal event that follows from one.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Message {
    /// The number of the command that it is or follows from.
    pub command: u64,
    /// When `intake` took that command.
    #[serde(with = "chrono::serde::ts_microseconds")]
    pub time: DateTime<Utc>,
    /// Who sent that command.
    pub sender: SenderName,
    /// The command's type, or the internal event's kind.
    pub kind: CompactString,
    /// JSON, which a service that is not concerned hands on unread.
    pub body: String,
    /// JSON that a service before the decider has attached.
    pub annotation: Option<String>,
    /// Present until the command is decided.
    pub awaiting: Option<Awaiting>,
    /// The command's W3C `traceparent`, if it came with one.
    pub trace: Option<String>,
}

impl Message {
    /// The kind of a repeated command. Its body is the first one's number.
    pub const REPEAT: &str = "repeat";

    /// A message for a trial run today, which is never journalled.
    pub(crate) fn for_trial(sender: &SenderName, today: NaiveDate) -> Self {
        Self {
            command: 0,
            time: today.and_time(NaiveTime::MIN).and_utc(),
            sender: sender.clone(),
            kind: CompactString::default(),
            body: String::new(),
            annotation: None,
            awaiting: None,
            trace: None,
        }
    }

    /// An internal event that follows from this message.
    pub(crate) fn internal_event(&self, kind: &'static str, body: String) -> Self {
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

/// Enough of a message to tell it from the one that another history has at the same offset.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Fingerprint {
    /// Where the message is in the journal of the service that handed it on.
    #[serde(rename = "position")]
    pub offset: JournalOffset,
    microsecond: i64,
    bytes: usize,
}

impl Fingerprint {
    /// None for a repeat, which a journal that has been rebuilt does not hold.
    pub fn of(offset: JournalOffset, message: &Message) -> Option<Self> {
        if message.kind == Message::REPEAT {
            return None;
        }
        Some(Self {
            offset,
            microsecond: message.time.timestamp_micros(),
            bytes: message.body.len(),
        })
    }
}

/// What a command carries until it is decided, so that it can be answered.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Awaiting {
    /// The sender's own id for the command; empty if none could be read.
    pub id: CompactString,
    /// Where the outcome is sent, besides the sender's stream.
    pub reply: Option<String>,
}

/// A published event as the journal holds it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct StoredEvent {
    /// Its type, such as `policy.bound`, so that it can be routed without being parsed.
    pub kind: CompactString,
    /// The CloudEvent, byte for byte as it is published.
    pub json: String,
}

impl StoredEvent {
    /// Parses the event, leaving its data as JSON.
    pub fn read(&self) -> crate::Result<CloudEvent> {
        Ok(serde_json::from_str(&self.json)?)
    }
}

/// An outcome, and where it goes.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Answer {
    /// The command's sender, whose stream gets the outcome.
    pub sender: SenderName,
    /// Where else it is sent.
    pub reply: Option<String>,
    /// Whether the outcome's status is `accepted`.
    pub accepted: bool,
    /// Whether it answers a repeat of an earlier command.
    pub repeat: bool,
    /// The outcome's JSON, byte for byte as it is published.
    pub outcome: String,
}

/// What one step left in the journal. A step that hands on several messages leaves an entry for
/// each.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Entry {
    /// Where it is in the journal.
    #[serde(rename = "position")]
    pub offset: JournalOffset,
    /// In `intake`'s journal, on each command's first entry.
    pub record: Option<Record>,
    /// What the step emitted, in order.
    pub events: Vec<StoredEvent>,
    /// Present if the step decided a command or answered a repeat.
    pub answer: Option<Answer>,
    /// What is handed on to the next service.
    pub message: Option<Message>,
    /// The W3C `traceparent` that the events and the answer are published with.
    pub trace: Option<String>,
}

impl Entry {
    /// Roughly the bytes that it takes, for bounding batches.
    pub fn size(&self) -> usize {
        const OVERHEAD: usize = 64;
        let record = self.record.as_ref().map_or(0, |record| record.body.len());
        let events: usize = self.events.iter().map(|event| event.json.len()).sum();
        let answer = self
            .answer
            .as_ref()
            .map_or(0, |answer| answer.outcome.len());
        let message = self.message.as_ref().map_or(0, |message| {
            message.body.len() + message.annotation.as_ref().map_or(0, String::len)
        });
        OVERHEAD + record + events + answer + message
    }
}

/// A batch of messages from the service before.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct MessageBatch {
    /// In order, each with its offset in that service's journal.
    pub messages: Vec<(JournalOffset, Message)>,
    /// The last entry of that service's journal that the batch accounts for.
    pub through: JournalOffset,
    /// Nothing more will come of the commands up to this number.
    pub done: u64,
}
