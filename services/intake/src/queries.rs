//! What `intake` can be asked: the commands that it has recorded, and the book's senders.

use cedent_contract::{Fault, Query, Role, Sender, SenderName};
use cedent_service::{Result, View};
use chrono::{DateTime, Utc};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::Value;

/// A command by its number, as it was sent.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct CommandQuery {
    /// The number that `intake` gave it, from 1.
    pub command: u64,
}

/// A command as the book's record keeps it, whether it was accepted or rejected.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub struct RecordedCommand {
    /// Its number.
    pub command: u64,
    /// Who sent it; `intake` for one that the book issued itself.
    pub sender: SenderName,
    /// When the book took it.
    pub time: DateTime<Utc>,
    /// The envelope, or the text of a message that was not JSON.
    pub body: Value,
}

impl Query for CommandQuery {
    const NAME: &'static str = "command";
    const ROLES: &'static [Role] = Role::STAFF;
    type Answer = RecordedCommand;
}

pub(crate) fn command(
    view: &View,
    CommandQuery { command }: CommandQuery,
) -> Result<RecordedCommand> {
    let record = view
        .entries_of(command)
        .next()
        .transpose()?
        .and_then(|entry| entry.record);
    let record = record.ok_or_else(|| Fault::not_found("command", command))?;
    let body = cedent_contract::read_json(&record.body)
        .unwrap_or_else(|_| String::from_utf8_lossy(&record.body).into());
    Ok(RecordedCommand {
        command,
        sender: record.sender,
        time: record.time,
        body,
    })
}

/// Every sender of the book, with its role.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct SendersQuery {}

impl Query for SendersQuery {
    const NAME: &'static str = "senders";
    const ROLES: &'static [Role] = &[];
    type Answer = Vec<Sender>;
}

pub(crate) fn senders(view: &View, _: SendersQuery) -> Result<Vec<Sender>> {
    Ok(view.senders().cloned().collect())
}

/// The role and authority of the sender that asks.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct WhoAmI {}

impl Query for WhoAmI {
    const NAME: &'static str = "whoami";
    const ROLES: &'static [Role] = Role::EVERYONE;
    type Answer = Sender;
}

pub(crate) fn who_am_i(view: &View, _: WhoAmI) -> Result<Sender> {
    Ok(view.sender().clone())
}
