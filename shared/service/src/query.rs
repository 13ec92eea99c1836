//! What a query's handler is given, and what comes of it.

use std::collections::BTreeMap;
use std::ops::Deref;

use cedent_contract::{
    CloudEvent, Command, Edition, Fault, Faults, Page, Rules, Sender, SenderName, limits,
    read_data, read_message,
};
use chrono::NaiveDate;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

use crate::json::to_json;
use crate::storage::Journal;
use crate::{Entry, JournalOffset, Result, State};

const USUAL_PAGE_LIMIT: usize = 100;

/// A query's arguments.
#[derive(Clone, Copy)]
pub enum Arguments<'a> {
    /// From a caller in this process, or relayed by another service.
    Parsed(&'a Value),
    /// As a sender wrote them.
    Message(&'a [u8]),
}

impl Arguments<'_> {
    pub(crate) fn read<Q: DeserializeOwned>(self) -> Result<Q, Fault> {
        match self {
            Self::Parsed(value) => read_data(value),
            Self::Message(json) => read_message(json),
        }
    }
}

impl<'a> From<&'a Value> for Arguments<'a> {
    fn from(value: &'a Value) -> Self {
        Self::Parsed(value)
    }
}

/// What one service makes of a query.
pub enum Reply {
    /// The whole answer, as JSON.
    Answer(String),
    /// Another service has the rest of the answer.
    Relay {
        /// The query to put to that service.
        name: &'static str,
        /// Its arguments, which carry this service's part of the answer.
        arguments: Value,
    },
}

/// Decides a command on a copy of a service's tables.
pub(crate) trait CommandTrial {
    fn events_of(&self, sender: &Sender, kind: &str, body: String) -> Result<Vec<CloudEvent>>;
}

/// What a query's handler reads. It derefs to the service's [`State`].
pub struct View<'a> {
    pub(crate) trial: &'a dyn CommandTrial,
    pub(crate) state: &'a State,
    pub(crate) journal: Journal<'a>,
    pub(crate) senders: &'a BTreeMap<SenderName, Sender>,
    pub(crate) sender: &'a Sender,
    pub(crate) today: Option<NaiveDate>,
    pub(crate) rules: Option<Rules>,
}

impl<'a> View<'a> {
    /// Who asks. Its role allows the query; whether it may see this row is the handler's to check.
    pub fn sender(&self) -> &'a Sender {
        self.sender
    }

    /// The book's date: that of the latest tick. A book that has had none is empty, so any date
    /// serves, and it is 1970-01-01.
    pub fn today(&self) -> NaiveDate {
        self.today.unwrap_or_default()
    }

    /// The edition of the rules that the book has reached.
    pub fn edition(&self) -> Edition {
        self.rules.map_or(Edition::First, |rules| rules.edition)
    }

    /// Every sender that the book knows, by name.
    pub fn senders(&self) -> impl Iterator<Item = &'a Sender> {
        self.senders
            .values()
            .filter(|sender| sender.sender != SenderName::INTAKE)
    }

    /// This service's journal entries for a command.
    pub fn entries_of(&self, command: u64) -> impl Iterator<Item = Result<Entry>> + use<'a> {
        self.journal.entries_of(command)
    }

    /// This service's journal, from the entry after `offset` on.
    pub fn entries_after(
        &self,
        offset: JournalOffset,
    ) -> impl Iterator<Item = Result<Entry>> + use<'a> {
        self.journal.entries_after(offset)
    }

    /// This service's events about `subject` that a command caused.
    pub fn events_of(&self, command: u64, subject: &str) -> Result<Vec<CloudEvent>> {
        let mut events = Vec::new();
        for entry in self.entries_of(command) {
            for stored in entry?.events {
                let event = stored.read()?;
                if event.subject == subject {
                    events.push(event);
                }
            }
        }
        Ok(events)
    }

    /// The events that this service would publish if it decided the command now, or its refusal.
    /// The real handlers run on a copy of the tables, which is then dropped. The services before
    /// this one take no part, and the sender needs no role for the command.
    pub fn try_command<C: Command + Serialize>(&self, command: &C) -> Result<Vec<CloudEvent>> {
        let mut faults = Faults::default();
        command.check(&mut faults);
        faults.into_result()?;
        self.trial
            .events_of(self.sender, C::TYPE, to_json(command)?)
    }

    /// One page of `rows`, each a cursor and an item. `limit` is 100 unless given.
    pub fn page<Cursor, T>(
        &self,
        mut rows: impl Iterator<Item = Result<(Cursor, T)>>,
        limit: Option<usize>,
    ) -> Result<Page<T, Cursor>> {
        let limit = limit.unwrap_or(USUAL_PAGE_LIMIT);
        let mut faults = Faults::default();
        faults.range("limit", limit, 1, limits::PAGE);
        faults.into_result()?;
        let (mut cursors, items): (Vec<Cursor>, Vec<T>) =
            rows.by_ref().take(limit).collect::<Result<_>>()?;
        let has_more = items.len() == limit && rows.next().is_some();
        let next = if has_more { cursors.pop() } else { None };
        Ok(Page { items, next })
    }
}

impl Deref for View<'_> {
    type Target = State;

    fn deref(&self) -> &State {
        self.state
    }
}
