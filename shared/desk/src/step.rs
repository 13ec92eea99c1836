//! One handler's run.

use std::fmt::{Display, Write};
use std::ops::{Deref, DerefMut};

use cedent_contract::{CloudEvent, EVENT_FORMAT, Event, Note, Sender};
use chrono::{DateTime, NaiveDate, Utc};
use compact_str::{CompactString, ToCompactString};
use serde::Serialize;
use serde::de::DeserializeOwned;
use uuid::Uuid;

use crate::{Error, Result, Slip, State, StoredEvent};

/// What a handler reads and writes through. It derefs to the service's [`State`].
///
/// All that a step does commits together, and none of it if the handler refuses.
pub struct Step<'a> {
    pub(crate) state: &'a mut State,
    pub(crate) slip: &'a Slip,
    pub(crate) sender: &'a Sender,
    pub(crate) source: &'a str,
    pub(crate) today: NaiveDate,
    /// The sequence of the service's last event before this step.
    pub(crate) sequence: u64,
    pub(crate) output: Output,
}

#[derive(Default)]
pub(crate) struct Output {
    pub events: Vec<StoredEvent>,
    pub passed: Vec<Slip>,
    pub deferred: Vec<Slip>,
    pub annotation: Option<String>,
}

impl<'a> Step<'a> {
    /// The number of the command that this step follows from.
    pub fn command(&self) -> u64 {
        self.slip.command
    }

    pub fn time(&self) -> DateTime<Utc> {
        self.slip.time
    }

    /// The book's date: that of the latest tick. It never goes back.
    pub fn today(&self) -> NaiveDate {
        self.today
    }

    /// Who sent the command, with the role and authority that it then had.
    pub fn sender(&self) -> &'a Sender {
        self.sender
    }

    /// Records an event about `subject`. Those of a deciding step are also the command's outcome.
    pub fn emit<E: Event>(&mut self, subject: impl Display, event: &E) -> Result<()> {
        let sequence = self.sequence + self.output.events.len() as u64 + 1;
        let mut name = String::with_capacity(96);
        write!(name, "{}/{}/{sequence}", self.source, self.slip.command).map_err(Error::broken)?;
        let mut id = Uuid::encode_buffer();
        let json = to_json(&CloudEvent::<&E, &str> {
            specversion: "1.0",
            id: Uuid::new_v5(&Uuid::NAMESPACE_URL, name.as_bytes()).hyphenated().encode_lower(&mut id),
            source: self.source,
            kind: E::TYPE,
            time: self.slip.time,
            subject: &subject.to_compact_string(),
            sequence,
            command: self.slip.command,
            formatversion: EVENT_FORMAT,
            data: event,
        })?;
        self.output.events.push(StoredEvent { kind: CompactString::const_new(E::TYPE), json });
        Ok(())
    }

    /// Hands a note to every later service that listens for it.
    pub fn pass<N: Note>(&mut self, note: &N) -> Result<()> {
        self.output.passed.push(self.slip.note(N::KIND, to_json(note)?));
        Ok(())
    }

    /// Leaves a note for this service's own next step, which runs before any further input and survives a crash.
    /// Long work goes this way, a few hundred rows at a time. Notes run in the order left, before older ones.
    pub fn defer<N: Note>(&mut self, note: &N) -> Result<()> {
        self.output.deferred.push(self.slip.note(N::KIND, to_json(note)?));
        Ok(())
    }

    /// Attaches something to the command under review, for its decider.
    pub fn annotate(&mut self, annotation: &impl Serialize) -> Result<()> {
        self.output.annotation = Some(to_json(annotation)?);
        Ok(())
    }

    /// What the last service to review this command attached.
    pub fn annotation<A: DeserializeOwned>(&self) -> Result<A> {
        let json = self.slip.annotation.as_deref().ok_or_else(|| Error::broken("the command has no annotation"))?;
        Ok(serde_json::from_str(json)?)
    }
}

/// Starts with room for a usual message, which saves growing the buffer several times.
pub(crate) fn to_json(value: &impl Serialize) -> Result<String> {
    let mut bytes = Vec::with_capacity(1024);
    serde_json::to_writer(&mut bytes, value)?;
    String::from_utf8(bytes).map_err(Error::broken)
}

impl Deref for Step<'_> {
    type Target = State;

    fn deref(&self) -> &State {
        self.state
    }
}

impl DerefMut for Step<'_> {
    fn deref_mut(&mut self) -> &mut State {
        self.state
    }
}
