//! One service at work: slips in, journal entries and changed rows out.

use std::any::Any;
use std::collections::{BTreeMap, VecDeque};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use cedent_contract::{
    BookName, Code, Fault, Faults, Note, Outcome, Role, Sender, SenderName, ServiceName, Status, Tick,
};
use chrono::NaiveDate;
use serde::{Deserialize, Serialize};

use crate::counter::{AnyService, Duty, Handler};
use crate::step::{Output, to_json};
use crate::{
    Answer, Entry, Error, Line, Parcel, Position, Record, Result, RowChange, Shelf, Slip, State, Step, StoredEvent,
    Submission, Table, Witness,
};

const PROGRESS: Table<(), Progress> = Table::new(255);
const SENDERS: Table<SenderName, Sender> = Table::new(254);

const BATCH_BYTES: usize = 4 << 20;
const BATCH_ROWS: usize = 20_000;
/// An outcome must fit a NATS message.
const OUTCOME_BYTES: usize = 800 << 10;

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
        self.entry_bytes >= BATCH_BYTES || self.state.changed_rows() >= BATCH_ROWS
    }

    /// Whether anything but its place in the input has changed since the last commit.
    pub fn has_changes(&self) -> bool {
        !self.entries.is_empty() || self.state.changed_rows() > 0
    }

    /// Queues a parcel for [`Desk::work`]. Slips that the desk has had already are dropped.
    pub fn receive(&mut self, parcel: Parcel) {
        let (received, done) = self.parcel_end;
        self.inbox.extend(parcel.slips.into_iter().filter(|(position, _)| *position > received));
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
            self.listen(&note)?;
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

    /// The entries since the last commit or call, leaving the rows where they are: for a desk that never commits.
    pub fn take_entries(&mut self) -> Vec<Entry> {
        self.entry_bytes = 0;
        std::mem::take(&mut self.entries)
    }

    /// Everything since the last commit. It must be on the shelf before the desk is used again.
    pub fn take_commit(&mut self) -> Result<Commit> {
        self.state.put(&PROGRESS, &(), self.progress.clone());
        Ok(Commit { entries: self.take_entries(), rows: self.state.take_changes()? })
    }

    fn take(&mut self, mut slip: Slip) -> Result<()> {
        if slip.kind == Slip::REPEAT {
            return self.look_up(slip);
        }
        if slip.awaiting.is_none() {
            return self.take_note(slip);
        }
        let line = self.line.clone();
        let Some(handler) = line.blueprint(self.name).handlers.get(slip.kind.as_str()) else {
            self.hand_on(slip);
            return Ok(());
        };
        // A panic would come back at every restart, so it becomes a refusal while one is still possible.
        let result = catch_unwind(AssertUnwindSafe(|| self.run(handler, &slip))).or_else(|panic| {
            self.state.undo_step();
            self.service = (line.blueprint(self.name).open)(&self.state)?;
            Ok::<_, Error>(Err(panic_fault(panic.as_ref()).into()))
        })?;
        match result {
            Ok(output) if handler.duty == Duty::Review => {
                slip.annotation = output.annotation.or(slip.annotation);
                self.hand_on(slip);
                Ok(())
            }
            Ok(output) => self.decide(slip, output, Faults::default()),
            Err(Error::Refused(faults)) => self.decide(slip, Output::default(), faults),
            Err(error) => Err(self.stuck(&slip, error)),
        }
    }

    fn take_note(&mut self, slip: Slip) -> Result<()> {
        self.keep_up_with(&slip)?;
        if !self.line.blueprint(self.name).handlers.contains_key(slip.kind.as_str()) {
            self.hand_on(slip);
            return Ok(());
        }
        // The note goes on first, so that later services hear of a cause before its effects.
        if self.line.goes_past(&slip.kind, self.name) {
            self.hand_on(slip.clone());
        }
        self.listen(&slip)
    }

    /// Every desk keeps the date and the senders.
    fn keep_up_with(&mut self, note: &Slip) -> Result<()> {
        if note.kind == Tick::KIND {
            self.progress.today = Some(serde_json::from_str::<Tick>(&note.body)?.date);
        } else if note.kind == Sender::KIND {
            let sender: Sender = serde_json::from_str(&note.body)?;
            self.state.put(&SENDERS, &sender.sender, sender.clone());
            self.senders.insert(sender.sender.clone(), sender);
        }
        Ok(())
    }

    fn listen(&mut self, note: &Slip) -> Result<()> {
        let line = self.line.clone();
        let handler = line.blueprint(self.name).handlers.get(note.kind.as_str());
        let output = handler.ok_or_else(|| Error::broken("nothing listens for it")).and_then(|it| self.run(it, note));
        self.book(note, output.map_err(|error| self.stuck(note, error))?, None)
    }

    fn run(&mut self, handler: &Handler, slip: &Slip) -> Result<Output> {
        if handler.duty != Duty::Listen {
            self.state.begin_step();
        }
        let mut step = Step {
            state: &mut self.state,
            slip,
            sender: self.senders.get(&slip.sender).ok_or_else(|| Error::broken("its sender is unknown"))?,
            source: &self.source,
            today: self.progress.today.unwrap_or(slip.time.date_naive()),
            sequence: self.progress.sequence,
            output: Output::default(),
        };
        let result = (handler.run)(&mut self.service, &mut step).map(|()| step.output);
        if result.is_ok() && handler.duty != Duty::Review {
            self.state.keep_step()
        } else {
            self.state.undo_step()
        }
        result
    }

    fn decide(&mut self, mut slip: Slip, output: Output, faults: Faults) -> Result<()> {
        let awaiting = slip.awaiting.take().ok_or_else(|| Error::broken("the command was decided already"))?;
        let accepted = faults.0.is_empty();
        let status = if accepted { Status::Accepted } else { Status::Rejected };
        let outcome =
            Outcome { id: awaiting.id.into(), status, command: Some(slip.command), events: vec![], errors: faults.0 };
        let outcome = outcome_json(&outcome, &output.events)?;
        let answer = Answer { sender: slip.sender.clone(), reply: awaiting.reply, accepted, repeat: false, outcome };
        self.book(&slip, output, Some(answer))
    }

    /// Answers a repeat if this service decided the first, and else hands it on.
    fn look_up(&mut self, slip: Slip) -> Result<()> {
        let first: u64 = slip.body.parse().map_err(Error::broken)?;
        let found =
            self.entries_of(first).find_map(|entry| entry.map(|it| it.answer.filter(|it| !it.repeat)).transpose());
        match found.transpose()? {
            Some(answer) => {
                let reply = slip.awaiting.as_ref().and_then(|awaiting| awaiting.reply.clone());
                self.book(&slip, Output::default(), Some(Answer { reply, repeat: true, ..answer }))
            }
            None => {
                self.hand_on(slip);
                Ok(())
            }
        }
    }

    fn book(&mut self, cause: &Slip, output: Output, answer: Option<Answer>) -> Result<()> {
        self.progress.sequence += output.events.len() as u64;
        self.progress.deferred.extend(output.deferred.into_iter().rev());
        if answer.is_some() || !output.events.is_empty() {
            self.append(
                cause.command,
                Entry { events: output.events, answer, trace: cause.trace.clone(), ..Entry::default() },
            );
        }
        for note in output.passed {
            self.keep_up_with(&note)?;
            self.hand_on(note);
        }
        Ok(())
    }

    fn hand_on(&mut self, slip: Slip) {
        if self.line.goes_past(&slip.kind, self.name) {
            self.append(slip.command, Entry { slip: Some(slip), ..Entry::default() });
        }
    }

    fn append(&mut self, command: u64, entry: Entry) {
        let last = self.progress.output.max(Position::before(command));
        self.progress.output = Position { part: last.part + 1, ..last };
        let entry = Entry { position: self.progress.output, record: self.record.take(), ..entry };
        self.entry_bytes += entry.size();
        self.entries.push(entry);
    }

    fn stuck(&self, slip: &Slip, cause: Error) -> Error {
        Error::broken(format_args!("{} cannot book `{}` of command {}: {cause}", self.name, slip.kind, slip.command))
    }
}

/// The outcome with as many of the events as fit, spliced in as they are stored.
fn outcome_json(outcome: &Outcome, events: &[StoredEvent]) -> Result<String> {
    let mut json = to_json(outcome)?;
    if json.len() > OUTCOME_BYTES {
        json = to_json(&Outcome { errors: outcome.errors[..1].to_vec(), ..outcome.clone() })?;
    }
    if !events.is_empty() {
        // An accepted outcome has no errors, so it ends with its empty list of events.
        json.truncate(json.len() - "]}".len());
        for (i, event) in events.iter().enumerate() {
            if json.len() + event.json.len() > OUTCOME_BYTES {
                break;
            }
            json.extend([if i == 0 { "" } else { "," }, &event.json]);
        }
        json.push_str("]}");
    }
    Ok(json)
}

/// The refusal of a command or query whose handling panicked.
pub fn panic_fault(panic: &(dyn Any + Send)) -> Fault {
    let cause = panic.downcast_ref::<&str>().copied().or(panic.downcast_ref::<String>().map(String::as_str));
    Fault::new(Code::Internal, "", format_args!("this could not be worked out: {}", cause.unwrap_or("unknown cause")))
}
