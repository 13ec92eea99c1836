//! One handler's run.

use std::fmt::Display;
use std::ops::{Deref, DerefMut};

use cedent_contract::{CloudEvent, EVENT_FORMAT, Edition, Event, InternalEvent, Rules, Sender};
use chrono::{DateTime, NaiveDate, TimeDelta, Utc};
use compact_str::{CompactString, ToCompactString};
use serde::Serialize;
use serde::de::DeserializeOwned;
use sha1::{Digest, Sha1};
use uuid::Uuid;

use crate::json::to_json;
use crate::{Error, Message, Result, State, StoredEvent};

/// How far the earliest time zone is ahead of UTC.
const EARLIEST_ZONE: TimeDelta = TimeDelta::hours(14);

/// What a handler reads and writes through. It derefs to the service's [`State`].
///
/// All that a step does commits together, and none of it if the handler refuses.
pub struct Step<'a> {
    pub(crate) state: &'a mut State,
    pub(crate) message: &'a Message,
    pub(crate) sender: &'a Sender,
    pub(crate) source: &'a str,
    pub(crate) today: NaiveDate,
    pub(crate) rules: Option<Rules>,
    /// When the book was last restored from a backup.
    pub(crate) restored: Option<DateTime<Utc>>,
    /// The sequence of the service's last event before this step.
    pub(crate) sequence: u64,
    pub(crate) output: Output,
    pub(crate) muted: bool,
}

/// What a step gives out, besides its writes.
#[derive(Default)]
pub(crate) struct Output {
    pub events: Vec<StoredEvent>,
    pub passed: Vec<Message>,
    pub deferred: Vec<Message>,
    pub annotation: Option<String>,
}

impl<'a> Step<'a> {
    /// The number of the command that this step follows from.
    pub fn command(&self) -> u64 {
        self.message.command
    }

    /// When `intake` took that command.
    pub fn time(&self) -> DateTime<Utc> {
        self.message.time
    }

    /// The book's date: that of the latest tick. It never goes back.
    pub fn today(&self) -> NaiveDate {
        self.today
    }

    /// The latest date that is today anywhere on earth. A later one is in the future.
    pub fn latest_today(&self) -> NaiveDate {
        let earliest_zone = self.time().checked_add_signed(EARLIEST_ZONE);
        earliest_zone.map_or(self.today, |time| self.today.max(time.date_naive()))
    }

    /// The edition of the rules that decides the command.
    pub fn edition(&self) -> Edition {
        self.rules.map_or(Edition::First, |rules| rules.edition)
    }

    /// The book's first day, which edition 1 did not record.
    pub fn book_opened(&self) -> Option<NaiveDate> {
        self.rules.map(|rules| rules.book_opened)
    }

    /// Who sent the command, with the role and authority that it then had.
    pub fn sender(&self) -> &'a Sender {
        self.sender
    }

    /// Whether this is a trial in which nobody reads the published and internal events, but only
    /// the tables, later.
    pub fn is_muted(&self) -> bool {
        self.muted
    }

    /// For the step of `intake` that announces a restore: its own events are the first after it.
    pub fn follow_restore(&mut self, time: DateTime<Utc>) {
        self.restored = Some(time);
    }

    /// Records an event about `subject`. Those of a deciding step are also the command's outcome.
    pub fn emit<E: Event>(&mut self, subject: impl Display, event: &E) -> Result<()> {
        if self.muted {
            return Ok(());
        }
        let sequence = self.sequence + self.output.events.len() as u64 + 1;
        let mut id = Uuid::encode_buffer();
        let json = to_json(&CloudEvent::<&E, &str> {
            specversion: "1.0",
            id: event_id(self.source, self.message.command, sequence, self.restored)
                .hyphenated()
                .encode_lower(&mut id),
            source: self.source,
            kind: E::TYPE,
            time: self.message.time,
            subject: &subject.to_compact_string(),
            sequence,
            command: self.message.command,
            formatversion: EVENT_FORMAT,
            restored: self.restored,
            data: event,
        })?;
        self.output.events.push(StoredEvent {
            kind: CompactString::const_new(E::TYPE),
            json,
        });
        Ok(())
    }

    /// Hands an internal event to every later service that listens for it.
    pub fn pass<N: InternalEvent>(&mut self, event: &N) -> Result<()> {
        if !self.muted {
            self.output
                .passed
                .push(self.message.internal_event(N::KIND, to_json(event)?));
        }
        Ok(())
    }

    /// Leaves an internal event for this service's own next step, which runs before any further
    /// input and survives a crash. Long work goes this way, a few hundred rows at a time. They run
    /// in the order left, before older ones.
    pub fn defer<N: InternalEvent>(&mut self, event: &N) -> Result<()> {
        self.output
            .deferred
            .push(self.message.internal_event(N::KIND, to_json(event)?));
        Ok(())
    }

    /// Attaches something to the command under review, for its decider.
    pub fn annotate(&mut self, annotation: &impl Serialize) -> Result<()> {
        self.output.annotation = Some(to_json(annotation)?);
        Ok(())
    }

    /// The data of the command that this step precedes, or as much of it as `T` reads.
    pub fn command_data<T: DeserializeOwned>(&self) -> Result<T> {
        Ok(serde_json::from_str(&self.message.body)?)
    }

    /// What the last service to review this command attached.
    pub fn annotation<A: DeserializeOwned>(&self) -> Result<A> {
        let json = self
            .message
            .annotation
            .as_deref()
            .ok_or_else(|| Error::broken("the command has no annotation"))?;
        Ok(serde_json::from_str(json)?)
    }
}

/// The version 5 UUID of `SOURCE/COMMAND/SEQUENCE`, with `/MICROSECONDS` of the last restore if
/// there was one. `Uuid::new_v5` does not use the CPU's SHA-1 instructions.
fn event_id(source: &str, command: u64, sequence: u64, restored: Option<DateTime<Utc>>) -> Uuid {
    let mut hash = Sha1::new_with_prefix(Uuid::NAMESPACE_URL).chain_update(source);
    for number in [command, sequence] {
        hash.update("/");
        hash.update(itoa::Buffer::new().format(number));
    }
    if let Some(time) = restored {
        hash.update("/");
        hash.update(itoa::Buffer::new().format(time.timestamp_micros()));
    }
    let digest = hash.finalize();
    let leading = digest
        .first_chunk()
        .expect("SHA-1 gives 20 bytes, and a UUID takes 16");
    uuid::Builder::from_sha1_bytes(*leading).into_uuid()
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
