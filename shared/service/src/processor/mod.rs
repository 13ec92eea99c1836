//! One service at work: messages in, journal entries and changed rows out.

mod messages;

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use cedent_contract::{BookName, Edition, Faults, Role, Rules, Sender, SenderName, ServiceName};
use chrono::NaiveDate;
pub use messages::panic_fault;
use serde::{Deserialize, Serialize};

use crate::registry::AnyService;
use crate::step::Output;
use crate::{
    Entry, Fingerprint, JournalOffset, Message, MessageBatch, Pipeline, Record, Result, RowChange,
    State, Storage, Submission, Table,
};

const PROGRESS: Table<(), Progress> = Table::new(255);
const SENDERS: Table<SenderName, Sender> = Table::new(254);

const BATCH_BYTES: usize = 4 << 20;
const BATCH_ROWS: usize = 20_000;

#[derive(Clone, Default, Serialize, Deserialize)]
struct Progress {
    /// The last message taken, as an offset in the journal of the service before.
    input: JournalOffset,
    /// The last entry of this service's journal.
    output: JournalOffset,
    done: u64,
    sequence: u64,
    today: Option<NaiveDate>,
    /// Deferred notes, the next one last.
    deferred: Vec<Message>,
    #[serde(default)]
    fingerprint: Option<Fingerprint>,
    /// None under edition 1, which recorded none.
    #[serde(default)]
    rules: Option<Rules>,
}

/// What must reach the disk together.
pub struct Commit {
    pub entries: Vec<Entry>,
    pub rows: Vec<RowChange>,
}

pub struct Processor {
    name: ServiceName,
    source: String,
    pipeline: Arc<Pipeline>,
    pub(crate) service: AnyService,
    pub(crate) state: State,
    pub(crate) senders: BTreeMap<SenderName, Sender>,
    progress: Progress,
    inbox: VecDeque<(JournalOffset, Message)>,
    /// What `input` and `done` become once the inbox is worked off.
    batch_end: (JournalOffset, u64),
    pub(crate) entries: Vec<Entry>,
    entry_bytes: usize,
    /// The command being admitted, until its first entry takes it.
    record: Option<Record>,
    muted: bool,
}

impl Processor {
    pub fn open(
        pipeline: Arc<Pipeline>,
        book: &BookName,
        name: ServiceName,
        storage: Arc<dyn Storage>,
    ) -> Result<Self> {
        let state = State::new(storage);
        let progress = state.get(&PROGRESS, &())?.unwrap_or_default();
        let own = [SenderName::ADMIN, SenderName::INTAKE]
            .map(|name| Ok((name.clone(), Sender::new(name, Role::Admin))));
        Ok(Self {
            name,
            source: format!("/cedent/{book}/{name}"),
            service: (pipeline.definition(name).open)(&state)?,
            senders: state
                .scan(&SENDERS, &(), None)
                .chain(own)
                .collect::<Result<_>>()?,
            pipeline,
            state,
            batch_end: (progress.input, progress.done),
            progress,
            inbox: VecDeque::new(),
            entries: Vec::new(),
            entry_bytes: 0,
            record: None,
            muted: false,
        })
    }

    pub fn name(&self) -> ServiceName {
        self.name
    }

    pub fn pipeline(&self) -> &Arc<Pipeline> {
        &self.pipeline
    }

    pub fn state(&self) -> &State {
        &self.state
    }

    pub fn state_mut(&mut self) -> &mut State {
        &mut self.state
    }

    /// The date of the latest tick; none in a new book.
    pub fn today(&self) -> Option<NaiveDate> {
        self.progress.today
    }

    /// The edition of the rules that decides the next command.
    pub fn edition(&self) -> Edition {
        self.progress
            .rules
            .map_or(Edition::First, |rules| rules.edition)
    }

    /// For `intake`: the day of the book's first command; none in a new book.
    pub fn first_day(&self) -> Result<Option<NaiveDate>> {
        let first = self
            .entries_of(1)
            .next()
            .transpose()?
            .and_then(|entry| entry.record);
        Ok(first.map(|record| record.time.date_naive()))
    }

    /// Where the next batch must start.
    pub fn received(&self) -> JournalOffset {
        self.batch_end.0
    }

    /// The last message taken, which the journal of the service before must hold.
    pub fn fingerprint(&self) -> Option<Fingerprint> {
        self.progress.fingerprint
    }

    /// The last entry of the journal.
    pub fn offset(&self) -> JournalOffset {
        self.progress.output
    }

    /// The service has finished with every command up to this number.
    pub fn done(&self) -> u64 {
        self.progress.done
    }

    pub fn is_idle(&self) -> bool {
        self.inbox.is_empty() && self.progress.deferred.is_empty()
    }

    /// Whether it is time to commit.
    pub fn is_full(&self) -> bool {
        self.entry_bytes >= BATCH_BYTES || self.state.changes.count() >= BATCH_ROWS
    }

    /// Whether anything but its place in the input has changed since the last commit.
    pub fn has_changes(&self) -> bool {
        !self.entries.is_empty() || self.state.changes.count() > 0
    }

    /// Roughly the bytes of the entries that have yet to be taken.
    pub fn entry_bytes(&self) -> usize {
        self.entry_bytes
    }

    /// For a trial that reads only the tables: while muted, notes are booked without the events and notes that follow.
    pub fn mute(&mut self, muted: bool) {
        self.muted = muted;
    }

    pub fn is_muted(&self) -> bool {
        self.muted
    }

    /// Queues a batch for [`Processor::work`]. Messages that the processor has had already are dropped.
    pub fn receive(&mut self, batch: MessageBatch) {
        let (received, done) = self.batch_end;
        let mut messages = VecDeque::from(batch.messages);
        messages.retain(|(offset, _)| *offset > received);
        if self.inbox.is_empty() {
            self.inbox = messages
        } else {
            self.inbox.append(&mut messages)
        }
        self.batch_end = (batch.through.max(received), batch.done.max(done));
    }

    /// Works until the processor is idle or full, and always takes one step if there is one.
    pub fn work(&mut self) -> Result<()> {
        while self.step()? && !self.is_full() {}
        Ok(())
    }

    /// Takes the next step, and says whether there was one.
    pub fn step(&mut self) -> Result<bool> {
        let stepped = !self.is_idle();
        if let Some(note) = self.progress.deferred.pop() {
            // A command that still awaits its decider has waited for the work that precedes it.
            if note.awaiting.is_some() {
                self.hand_on(note)
            } else {
                self.listen(&note)?
            }
        } else if let Some((offset, message)) = self.inbox.pop_front() {
            self.progress.input = offset;
            self.progress.fingerprint =
                Fingerprint::of(offset, &message).or(self.progress.fingerprint);
            self.progress.done = self.progress.done.max(message.command.saturating_sub(1));
            self.take(message)?;
        }
        if self.is_idle() {
            (self.progress.input, self.progress.done) = self.batch_end;
        }
        Ok(stepped)
    }

    /// Gives `intake` a command.
    pub fn submit(&mut self, submission: Submission) -> Result<()> {
        (self.pipeline.admit)(self, submission)
    }

    /// For `intake`: journals a message that starts here, and deals with it or with the faults found at the door.
    pub fn originate(
        &mut self,
        message: Message,
        record: Option<Record>,
        checked: Result<(), Faults>,
    ) -> Result<()> {
        self.record = record;
        self.progress.done = message.command;
        self.batch_end.1 = message.command;
        match checked {
            Ok(()) => self.take(message),
            Err(faults) => self.decide(message, Output::default(), faults),
        }
    }

    /// The entries since the last commit or call, leaving the rows where they are.
    pub fn take_entries(&mut self) -> Vec<Entry> {
        self.entry_bytes = 0;
        let as_many_again = Vec::with_capacity(self.entries.len());
        std::mem::replace(&mut self.entries, as_many_again)
    }

    /// Everything since the last commit. It must be on the storage before the processor is used again.
    pub fn take_commit(&mut self) -> Result<Commit> {
        self.state.put(&PROGRESS, &(), self.progress.clone());
        Ok(Commit {
            entries: self.take_entries(),
            rows: self.state.changes.take()?,
        })
    }
}
