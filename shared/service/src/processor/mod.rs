//! One service at work: messages in, journal entries and changed rows out.

mod admission;
mod messages;
mod queries;
mod restore;
mod trial;

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use cedent_contract::{BookName, Edition, Role, Rules, Sender, SenderName, ServiceName};
use chrono::{DateTime, NaiveDate, Utc};
pub use restore::Restore;
use serde::{Deserialize, Serialize};

use crate::registry::AnyService;
use crate::storage::{EmptyStorage, Journal};
use crate::{
    Entry, Fingerprint, JournalOffset, Message, MessageBatch, Pipeline, Record, Result, RowChange,
    State, Storage, Table,
};

const PROGRESS: Table<(), Progress> = Table::new(255);
const SENDERS: Table<SenderName, Sender> = Table::new(254);

/// A commit is due at this many bytes of entries, or at `COMMIT_ROWS` changed rows.
const COMMIT_BYTES: usize = 4 << 20;
const COMMIT_ROWS: usize = 20_000;

/// How far a processor has got. It is stored with each commit.
#[derive(Clone, Default, Serialize, Deserialize)]
struct Progress {
    /// The last message taken, as an offset in the journal of the service before.
    input: JournalOffset,
    /// The last entry of this service's journal.
    output: JournalOffset,
    /// The service has finished with every command up to this number.
    done: u64,
    /// The sequence of its last published event.
    sequence: u64,
    today: Option<NaiveDate>,
    /// Deferred internal events, and commands that wait for them; the next one last.
    deferred: Vec<Message>,
    #[serde(default)]
    fingerprint: Option<Fingerprint>,
    /// None under edition 1, which recorded none.
    #[serde(default)]
    rules: Option<Rules>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    last_restore: Option<Restore>,
    /// For `intake`: the time of a restore that no tick has announced yet.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pending_restore: Option<DateTime<Utc>>,
}

/// What `input` and `done` of [`Progress`] become once the inbox is empty.
#[derive(Clone, Copy)]
struct InboxEnd {
    input: JournalOffset,
    done: u64,
}

/// What must reach the disk together.
pub struct Commit {
    /// The new end of the journal.
    pub entries: Vec<Entry>,
    /// In key order, with the processor's own progress among them.
    pub rows: Vec<RowChange>,
}

/// One service of one book at work. It does no I/O but to read its [`Storage`]: a runtime feeds it
/// and commits what comes out.
pub struct Processor {
    name: ServiceName,
    /// The `source` of its CloudEvents.
    source: String,
    pipeline: Arc<Pipeline>,
    service: AnyService,
    state: State,
    senders: BTreeMap<SenderName, Sender>,
    progress: Progress,
    inbox: VecDeque<(JournalOffset, Message)>,
    inbox_end: InboxEnd,
    /// The end of the journal that has yet to be taken for a commit.
    pub(crate) entries: Vec<Entry>,
    entry_bytes: usize,
    /// The command being admitted, until its first entry takes it.
    record: Option<Record>,
    muted: bool,
}

impl Processor {
    /// Resumes from the last commit in `storage`, which is empty for a new book.
    pub fn open(
        pipeline: Arc<Pipeline>,
        book: &BookName,
        name: ServiceName,
        storage: Arc<dyn Storage>,
    ) -> Result<Self> {
        let state = State::new(storage);
        let progress = state.get(&PROGRESS, &())?.unwrap_or_default();
        // Every book knows these two without a command.
        let built_in = [SenderName::ADMIN, SenderName::INTAKE]
            .map(|name| Ok((name.clone(), Sender::new(name, Role::Admin))));
        Ok(Self {
            name,
            source: format!("/cedent/{book}/{name}"),
            service: (pipeline.definition(name).open)(&state)?,
            senders: state
                .scan(&SENDERS, &(), None)
                .chain(built_in)
                .collect::<Result<_>>()?,
            pipeline,
            state,
            inbox_end: InboxEnd {
                input: progress.input,
                done: progress.done,
            },
            progress,
            inbox: VecDeque::new(),
            entries: Vec::new(),
            entry_bytes: 0,
            record: None,
            muted: false,
        })
    }

    /// A processor with no history, whose state stays in memory.
    pub fn in_memory(pipeline: Arc<Pipeline>, book: &BookName, name: ServiceName) -> Result<Self> {
        Self::open(pipeline, book, name, Arc::new(EmptyStorage))
    }

    /// The service that it runs.
    pub fn name(&self) -> ServiceName {
        self.name
    }

    /// The definitions of all seven services.
    pub fn pipeline(&self) -> &Arc<Pipeline> {
        &self.pipeline
    }

    /// The service's tables, with what has yet to be committed.
    pub fn state(&self) -> &State {
        &self.state
    }

    /// For rows that a runtime keeps beside the service's own. They go with the next commit.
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

    /// The offset in the journal of the service before that the next batch must follow.
    pub fn received(&self) -> JournalOffset {
        self.inbox_end.input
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

    /// Whether it has neither input nor deferred work.
    pub fn is_idle(&self) -> bool {
        self.inbox.is_empty() && self.progress.deferred.is_empty()
    }

    /// Whether it is time to commit.
    pub fn is_full(&self) -> bool {
        self.entry_bytes >= COMMIT_BYTES || self.state.changes.count() >= COMMIT_ROWS
    }

    /// Whether anything but its offset in the input has changed since the last commit.
    pub fn has_changes(&self) -> bool {
        !self.entries.is_empty() || self.state.changes.count() > 0
    }

    /// A count that rises whenever a command that this service accepts writes a row.
    pub fn command_writes(&self) -> usize {
        self.state.changes.kept_writes()
    }

    /// Roughly the bytes of the entries that have yet to be taken.
    pub fn entry_bytes(&self) -> usize {
        self.entry_bytes
    }

    /// For a trial that reads only the tables: while muted, the handlers of internal events emit
    /// and pass nothing.
    pub fn mute(&mut self, muted: bool) {
        self.muted = muted;
    }

    /// See [`Processor::mute`].
    pub fn is_muted(&self) -> bool {
        self.muted
    }

    /// Queues a batch for [`Processor::work`]. Messages that the processor has had already are
    /// dropped.
    pub fn receive(&mut self, batch: MessageBatch) {
        let received = self.inbox_end.input;
        let mut messages = VecDeque::from(batch.messages);
        messages.retain(|(offset, _)| *offset > received);
        if self.inbox.is_empty() {
            self.inbox = messages
        } else {
            self.inbox.append(&mut messages)
        }
        self.inbox_end = InboxEnd {
            input: batch.through.max(received),
            done: batch.done.max(self.inbox_end.done),
        };
    }

    /// Works until the processor is idle or full, and always takes one step if there is one.
    pub fn work(&mut self) -> Result<()> {
        while self.step()? && !self.is_full() {}
        Ok(())
    }

    /// Takes the next step, and says whether there was one.
    pub fn step(&mut self) -> Result<bool> {
        let stepped = !self.is_idle();
        if let Some(message) = self.progress.deferred.pop() {
            // A command that still awaits its decider has waited for the work that precedes it.
            if message.awaiting.is_some() {
                self.hand_on(message)
            } else {
                self.listen(&message)?
            }
        } else if let Some((offset, message)) = self.inbox.pop_front() {
            self.progress.input = offset;
            self.progress.fingerprint =
                Fingerprint::of(offset, &message).or(self.progress.fingerprint);
            self.progress.done = self.progress.done.max(message.command.saturating_sub(1));
            self.process(message)?;
        }
        if self.is_idle() {
            self.progress.input = self.inbox_end.input;
            self.progress.done = self.inbox_end.done;
        }
        Ok(stepped)
    }

    /// The entries since the last commit or call, leaving the rows where they are.
    pub fn take_entries(&mut self) -> Vec<Entry> {
        self.entry_bytes = 0;
        let empty = Vec::with_capacity(self.entries.len());
        std::mem::replace(&mut self.entries, empty)
    }

    /// Everything since the last commit. It must be in storage before the processor is used again.
    pub fn take_commit(&mut self) -> Result<Commit> {
        self.state.put(&PROGRESS, &(), self.progress.clone());
        Ok(Commit {
            entries: self.take_entries(),
            rows: self.state.take_changes()?,
        })
    }

    fn journal(&self) -> Journal<'_> {
        Journal {
            storage: self.state.storage(),
            uncommitted: &self.entries,
        }
    }
}
