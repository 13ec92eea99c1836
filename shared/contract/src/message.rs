//! The four kinds of message. A type's doc comments become its description in the published
//! schemas.

use chrono::{DateTime, NaiveDate, Utc};
use schemars::JsonSchema;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::{Faults, Role, Rules};

/// The `data` of a command. Derive it with `deny_unknown_fields`.
pub trait Command: DeserializeOwned + JsonSchema + 'static {
    /// The command's `type` on the wire.
    const TYPE: &'static str;
    /// Who may send it, besides `admin`.
    const ROLES: &'static [Role];

    /// Everything that can be checked without the book. `intake` runs it before it records the
    /// command.
    fn check(&self, faults: &mut Faults);

    /// The same as edition 1 of the rules did it, where today's judge its fields differently.
    fn check_as_edition_1(&self, faults: &mut Faults) {
        self.check(faults);
    }
}

/// The `data` of an event.
pub trait Event: Serialize + JsonSchema + 'static {
    /// The event's `type` on the wire.
    const TYPE: &'static str;
}

/// What one service tells those after it, or leaves for its own next step. Journals keep it, so a
/// field that is added needs a default.
pub trait InternalEvent: Serialize + DeserializeOwned + 'static {
    /// The name that journals store it under.
    const KIND: &'static str;
}

/// The arguments of a query. Derive it with `deny_unknown_fields`.
pub trait Query: Serialize + DeserializeOwned + JsonSchema + 'static {
    /// The query's name in routes and subjects.
    const NAME: &'static str;
    /// Who may ask, besides `admin` and auditors.
    const ROLES: &'static [Role];
    /// False for the later leg of a relayed query, which only a service may ask.
    const PUBLIC: bool = true;
    /// What the query returns.
    type Answer: Serialize + DeserializeOwned + JsonSchema;
}

/// Part of a list. Ask again with `after` set to `next` for the rest.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[schemars(rename = "PageOf{T}")]
pub struct Page<T, Cursor = String> {
    /// The items of this page.
    pub items: Vec<T>,
    /// Where the next page starts; null on the last.
    pub next: Option<Cursor>,
}

/// The type of the command that closes periods, which services before `settlement` get ready for.
pub const CLOSE_PERIODS: &str = "period.close";

/// A new day has begun. `intake` issues it before the day's first command, and every service gets
/// it.
#[derive(Debug, Clone, Copy, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Tick {
    /// The day that has begun.
    pub date: NaiveDate,
    /// On a new book's first tick, and on the first that an older book gets under a later edition
    /// of the rules.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub rules: Option<Rules>,
    /// When the book was restored from a backup, on the first tick that it gets after that.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub restored: Option<DateTime<Utc>>,
}

impl Tick {
    /// A tick that brings nothing but its date.
    pub fn on(date: NaiveDate) -> Self {
        Self {
            date,
            rules: None,
            restored: None,
        }
    }
}

impl Command for Tick {
    const TYPE: &'static str = "clock.tick";
    const ROLES: &'static [Role] = &[];

    fn check(&self, faults: &mut Faults) {
        faults.date("date", self.date);
    }
}

impl InternalEvent for Tick {
    const KIND: &'static str = "tick";
}
