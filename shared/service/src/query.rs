//! Answering queries.

use std::ops::Deref;
use std::panic::{AssertUnwindSafe, catch_unwind};

use cedent_contract::{
    CloudEvent, Code, Fault, Page, Role, Sender, SenderName, limits, read_data, read_message,
};
use chrono::NaiveDate;
use serde::de::DeserializeOwned;
use serde_json::Value;

use crate::processor::panic_fault;
use crate::{Entry, JournalOffset, Processor, Result, State};

/// A query's arguments.
#[derive(Clone, Copy)]
pub enum Arguments<'a> {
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

pub enum Reply {
    /// JSON.
    Answer(String),
    /// Another service has the rest of the answer.
    Relay {
        name: &'static str,
        arguments: Value,
    },
}

/// What a query's handler reads. It derefs to the service's [`State`].
pub struct View<'a> {
    processor: &'a Processor,
    sender: &'a Sender,
}

impl<'a> View<'a> {
    /// Who asks. Its role allows the query; whether it may see this row is the handler's to check.
    pub fn sender(&self) -> &'a Sender {
        self.sender
    }

    pub fn today(&self) -> NaiveDate {
        self.processor.today().unwrap_or_default()
    }

    /// The edition of the rules that the book has reached.
    pub fn edition(&self) -> cedent_contract::Edition {
        self.processor.edition()
    }

    /// Every sender that the book knows, by name.
    pub fn senders(&self) -> impl Iterator<Item = &'a Sender> {
        self.processor
            .senders
            .values()
            .filter(|sender| sender.sender != SenderName::INTAKE)
    }

    /// This service's journal entries for a command.
    pub fn entries_of(&self, command: u64) -> impl Iterator<Item = Result<Entry>> + use<'a> {
        self.processor.entries_of(command)
    }

    /// This service's journal, from the entry after `offset` on.
    pub fn entries_after(
        &self,
        offset: JournalOffset,
    ) -> impl Iterator<Item = Result<Entry>> + use<'a> {
        self.processor.entries_after(offset)
    }

    /// This service's events about `subject` that a command caused.
    pub fn events_of(&self, command: u64, subject: &str) -> Result<Vec<CloudEvent>> {
        let mut events = Vec::new();
        for entry in self.entries_of(command) {
            for stored in entry?.events {
                events.extend(Some(stored.read()?).filter(|event| event.subject == subject));
            }
        }
        Ok(events)
    }

    /// One page of `rows`, each a cursor and an item. `limit` is 100 unless given.
    pub fn page<Cursor, T>(
        &self,
        mut rows: impl Iterator<Item = Result<(Cursor, T)>>,
        limit: Option<usize>,
    ) -> Result<Page<T, Cursor>> {
        let limit = limit.unwrap_or(100);
        let mut faults = cedent_contract::Faults::default();
        faults.range("limit", limit, 1, limits::PAGE);
        faults.into_result()?;
        let (mut cursors, items): (Vec<Cursor>, Vec<T>) =
            rows.by_ref().take(limit).collect::<Result<_>>()?;
        let more = items.len() == limit && rows.next().is_some();
        Ok(Page {
            items,
            next: cursors.pop().filter(|_| more),
        })
    }
}

impl Deref for View<'_> {
    type Target = State;

    fn deref(&self) -> &State {
        &self.processor.state
    }
}

impl Processor {
    /// Answers a query that this service has registered, after checking the sender's role.
    pub fn answer(&self, sender: &SenderName, name: &str, arguments: Arguments) -> Result<Reply> {
        let queries = &self.pipeline().definition(self.name()).queries;
        let spec = queries
            .iter()
            .find(|spec| spec.name == name)
            .ok_or_else(|| Fault::not_found("query", name))?;
        let sender = self.reader(
            sender,
            if spec.public {
                spec.roles
            } else {
                Role::EVERYONE
            },
            name,
        )?;
        catch_unwind(AssertUnwindSafe(|| {
            (spec.run)(
                &self.service,
                &View {
                    processor: self,
                    sender,
                },
                arguments,
            )
        }))
        .unwrap_or_else(|panic| Err(panic_fault(panic.as_ref()).into()))
    }

    /// The sender, if it is an auditor or has one of `roles`.
    pub fn reader(
        &self,
        name: &SenderName,
        roles: &[Role],
        action: &str,
    ) -> Result<&Sender, Fault> {
        let is_auditor = self
            .senders
            .get(name)
            .is_some_and(|sender| sender.role == Role::Auditor);
        self.authorise(
            name,
            if is_auditor { &[Role::Auditor] } else { roles },
            action,
        )
    }

    /// The sender, if it is an admin or has one of `roles`.
    pub fn authorise(
        &self,
        name: &SenderName,
        roles: &[Role],
        action: &str,
    ) -> Result<&Sender, Fault> {
        let forbidden =
            |message: std::fmt::Arguments| Err(Fault::new(Code::Forbidden, "", message));
        match self.senders.get(name) {
            None => forbidden(format_args!(
                "the sender `{name}` has no role in this book; `sender.publish` gives one"
            )),
            Some(sender) if sender.revoked => {
                forbidden(format_args!("the sender `{name}` has been revoked"))
            }
            Some(sender) if sender.role == Role::Admin || roles.contains(&sender.role) => {
                Ok(sender)
            }
            Some(Sender { role, .. }) => {
                let allowed: Vec<String> = roles
                    .iter()
                    .chain([&Role::Admin])
                    .map(Role::to_string)
                    .collect();
                forbidden(format_args!(
                    "`{name}` has the role {role}; `{action}` is for {}",
                    allowed.join(", ")
                ))
            }
        }
    }

    fn entries_after(&self, start: JournalOffset) -> impl Iterator<Item = Result<Entry>> + use<'_> {
        let uncommitted =
            &self.entries[self.entries.partition_point(|entry| entry.offset <= start)..];
        self.state
            .storage()
            .entries_after(start)
            .chain(uncommitted.iter().cloned().map(Ok))
    }

    pub(crate) fn entries_of(&self, command: u64) -> impl Iterator<Item = Result<Entry>> + use<'_> {
        self.entries_after(JournalOffset::before(command))
            .take_while(move |entry| {
                entry
                    .as_ref()
                    .map_or(true, |entry| entry.offset.command == command)
            })
    }
}
