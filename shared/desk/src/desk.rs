//! One service at work: slips in, journal entries and changed rows out.

mod slips;

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use cedent_contract::{BookName, Edition, Faults, Role, Rules, Sender, SenderName, ServiceName};
use chrono::NaiveDate;
use serde::{Deserialize, Serialize};
pub use slips::panic_fault;

use crate::counter::AnyService;
use crate::step::Output;
use crate::{Entry, Line, Parcel, Position, Record, Result, RowChange, Shelf, Slip, State, Submission, Table, Witness};

const PROGRESS: Table<(), Progress> = Table::new(255);
const SENDERS: Table<SenderName, Sender> = Table::new(254);

const BATCH_BYTES: usize = 4 << 20;
const BATCH_ROWS: usize = 20_000;

#[derive(Clone, Default, Serialize, Deserialize)]
struct Progress {
    /// The last slip taken, as a position in the journal of the service before.
    input: Position,
    /// The last entry of this service's journal.
    output: Position,
    done: u64,
    sequence: u64,
    today: Option<NaiveDate>,
    /// Deferred notes, the next one last.
    deferred: Vec<Slip>,
    #[serde(default)]
    witness: Option<Witness>,
    /// None under edition 1, which recorded none.
    #[serde(default)]
    rules: Option<Rules>,
}

/// What must reach the disk together.
pub struct Commit {
    pub entries: Vec<Entry>,
    pub rows: Vec<RowChange>,
}

pub struct Desk {
    name: ServiceName,
    source: String,
    line: Arc<Line>,
    pub(crate) service: AnyService,
    pub(crate) state: State,
    pub(crate) senders: BTreeMap<SenderName, Sender>,
    progress: Progress,
    inbox: VecDeque<(Position, Slip)>,
    /// What `input` and `done` become once the inbox is worked off.
    parcel_end: (Position, u64),
    pub(crate) entries: Vec<Entry>,
    entry_bytes: usize,
    /// The command being admitted, until its first entry takes it.
    record: Option<Record>,
    muted: bool,
}

impl Desk {
    pub fn open(line: Arc<Line>, book: &BookName, name: ServiceName, shelf: Arc<dyn Shelf>) -> Result<Self> {
        let state = State::new(shelf);
        let progress = state.get(&PROGRESS, &())?.unwrap_or_default();
        let own =
            [SenderName::ADMIN, SenderName::INTAKE].map(|name| Ok((name.clone(), Sender::new(name, Role::Admin))));
        Ok(Self {
            name,
            source: format!("/cedent/{book}/{name}"),
            service: (line.blueprint(name).open)(&state)?,
            senders: state.scan(&SENDERS, &(), None).chain(own).collect::<Result<_>>()?,
            line,
            state,
            parcel_end: (progress.input, progress.done),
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

    pub fn line(&self) -> &Arc<Line> {
        &self.line
    }

    pub fn rows(&self) -> &State {
        &self.state
    }

    pub fn state(&mut self) -> &mut State {
        &mut self.state
    }

    /// The date of the latest tick; none in a new book.
    pub fn today(&self) -> Option<NaiveDate> {
        self.progress.today
    }

    /// The edition of the rules that decides the next command.
    pub fn edition(&self) -> Edition {
        self.progress.rules.map_or(Edition::First, |rules| rules.edition)
    }

    /// For `intake`: the day of the book's first command; none in a new book.
    pub fn first_day(&self) -> Result<Option<NaiveDate>> {
        let first = self.entries_of(1).next().transpose()?.and_then(|entry| entry.record);
        Ok(first.map(|record| record.time.date_naive()))
    }

    /// Where the next parcel must start.
    pub fn received(&self) -> Position {
        self.parcel_end.0
    }

    /// The last slip taken, which the journal of the service before must hold.
    pub fn witness(&self) -> Option<Witness> {
        self.progress.witness
    }

    /// The last entry of the journal.
    pub fn position(&self) -> Position {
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

    /// Queues a parcel for [`Desk::work`]. Slips that the desk has had already are dropped.
    pub fn receive(&mut self, parcel: Parcel) {
        let (received, done) = self.parcel_end;
        let mut slips = VecDeque::from(parcel.slips);
        slips.retain(|(position, _)| *position > received);
        if self.inbox.is_empty() {
            self.inbox = slips
        } else {
            self.inbox.append(&mut slips)
        }
        self.parcel_end = (parcel.through.max(received), parcel.done.max(done));
    }

    /// Works until the desk is idle or full, and always takes one step if there is one.
    pub fn work(&mut self) -> Result<()> {
        while self.step()? && !self.is_full() {}
        Ok(())
    }

    /// Takes the next step, and says whether there was one.
    pub fn step(&mut self) -> Result<bool> {
        let stepped = !self.is_idle();
        if let Some(note) = self.progress.deferred.pop() {
            // A command that still awaits its decider has waited for the work that precedes it.
            if note.awaiting.is_some() { self.hand_on(note) } else { self.listen(&note)? }
        } else if let Some((position, slip)) = self.inbox.pop_front() {
            self.progress.input = position;
            self.progress.witness = Witness::of(position, &slip).or(self.progress.witness);
            self.progress.done = self.progress.done.max(slip.command.saturating_sub(1));
            self.take(slip)?;
        }
        if self.is_idle() {
            (self.progress.input, self.progress.done) = self.parcel_end;
        }
        Ok(stepped)
    }

    /// Gives `intake` a command.
    pub fn submit(&mut self, submission: Submission) -> Result<()> {
        (self.line.admit)(self, submission)
    }

    /// For `intake`: journals a slip that starts here, and deals with it or with the faults found at the door.
    pub fn originate(&mut self, slip: Slip, record: Option<Record>, checked: Result<(), Faults>) -> Result<()> {
        self.record = record;
        self.progress.done = slip.command;
        self.parcel_end.1 = slip.command;
        match checked {
            Ok(()) => self.take(slip),
            Err(faults) => self.decide(slip, Output::default(), faults),
        }
    }

    /// The entries since the last commit or call, leaving the rows where they are.
    pub fn take_entries(&mut self) -> Vec<Entry> {
        self.entry_bytes = 0;
        let as_many_again = Vec::with_capacity(self.entries.len());
        std::mem::replace(&mut self.entries, as_many_again)
    }

    /// Everything since the last commit. It must be on the shelf before the desk is used again.
    pub fn take_commit(&mut self) -> Result<Commit> {
        self.state.put(&PROGRESS, &(), self.progress.clone());
        Ok(Commit { entries: self.take_entries(), rows: self.state.changes.take()? })
    }
}
