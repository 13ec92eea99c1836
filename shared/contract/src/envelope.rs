//! The three shapes on the wire: a command, its outcome, and an event.

use chrono::{DateTime, Utc};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::{CommandId, Fault};

/// The version of the events' layout, in each as `formatversion`.
pub const EVENT_FORMAT: u32 = 1;

/// A command as it is sent.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Envelope {
    /// The sender's own id. The same id and body again returns the first outcome.
    pub id: CommandId,
    /// The command's type, such as `policy.record`.
    #[serde(rename = "type")]
    pub kind: String,
    /// The command's fields.
    pub data: Value,
}

impl Envelope {
    /// The id that the outcome of this message will carry, however faulty the rest is; empty if it
    /// has none.
    pub fn id_of(message: &[u8]) -> String {
        #[derive(Deserialize)]
        struct Identified {
            id: CommandId,
        }
        serde_json::from_slice::<Identified>(message)
            .map(|message| message.id.to_string())
            .unwrap_or_default()
    }
}

/// Whether a command was accepted.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[expect(
    missing_docs,
    reason = "a comment on a variant changes the published schema"
)]
pub enum Status {
    Accepted,
    Rejected,
}

/// The answer to a command.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[schemars(rename = "Outcome")]
pub struct Outcome<E = CloudEvent> {
    /// The command's id; empty if it had none that could be read.
    pub id: String,
    /// Whether it was accepted.
    pub status: Status,
    /// The command's number in the book; absent if it never reached the book.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub command: Option<u64>,
    /// The events that answer the command. Those that follow from it are on the event stream.
    pub events: Vec<E>,
    /// Why it was rejected.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub errors: Vec<Fault>,
}

/// An event, in the JSON form of CloudEvents 1.0.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[schemars(rename = "CloudEvent")]
pub struct CloudEvent<D = Value, S = String> {
    /// The version of CloudEvents.
    pub specversion: S,
    /// Unique within the source.
    pub id: S,
    /// `/cedent/<book>/<service>`.
    pub source: S,
    /// The event's type, such as `policy.bound`.
    #[serde(rename = "type")]
    pub kind: S,
    /// The time of the command that caused it.
    pub time: DateTime<Utc>,
    /// The id of the quote, policy, claim, treaty or statement.
    pub subject: S,
    /// Counts from 1 for each source, without gaps.
    pub sequence: u64,
    /// The number of the command that caused it.
    pub command: u64,
    /// The version of the events' layout.
    pub formatversion: u32,
    /// When the book was last restored from a backup; absent if it never was. Events that differ
    /// in this may share a `sequence` and a `command`, but never an `id`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub restored: Option<DateTime<Utc>>,
    /// The event's fields.
    pub data: D,
}

impl Outcome {
    /// What an accepted command was warned of. Events of many types carry warnings, so the field
    /// is read by its name.
    pub fn warnings(&self) -> impl Iterator<Item = &str> {
        let lists = self
            .events
            .iter()
            .filter_map(|event| event.data["warnings"].as_array());
        lists.flatten().filter_map(|warning| warning.as_str())
    }
}
