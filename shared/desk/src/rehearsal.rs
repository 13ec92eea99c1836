//! The line in memory, for replays, what-ifs and tests.

use std::sync::Arc;

use cedent_contract::{BookName, Fault, SenderName, ServiceName};
use serde_json::Value;

use crate::{Desk, Entry, Line, Parcel, Position, Reply, Result, Rows, Shelf, Submission};

/// The shelf of a desk that never commits.
struct Bare;

impl Shelf for Bare {
    fn get(&self, _: &[u8]) -> Result<Option<Vec<u8>>> {
        Ok(None)
    }

    fn rows_from(&self, _: &[u8]) -> Rows<'_> {
        Box::new(std::iter::empty())
    }

    fn entries_after(&self, _: Position) -> Box<dyn Iterator<Item = Result<Entry>> + '_> {
        Box::new(std::iter::empty())
    }
}

impl Desk {
    /// A desk with no history, whose state stays in memory.
    pub fn in_memory(line: Arc<Line>, book: &BookName, name: ServiceName) -> Result<Self> {
        Self::open(line, book, name, Arc::new(Bare))
    }
}

/// A new book that lives in memory, journals and all.
pub struct Rehearsal {
    desks: Vec<Desk>,
}

impl Rehearsal {
    pub fn new(line: &Arc<Line>, book: &BookName) -> Result<Self> {
        let desks = ServiceName::ALL.into_iter().map(|name| Desk::in_memory(line.clone(), book, name));
        Ok(Self { desks: desks.collect::<Result<_>>()? })
    }

    /// Takes a command down the whole line, and gives the entries that it left, service by service.
    pub fn submit(&mut self, submission: Submission) -> Result<Vec<Entry>> {
        let (mut left, mut parcel) = (Vec::new(), Parcel::default());
        let mut submission = Some(submission);
        for desk in &mut self.desks {
            let before = desk.entries.len();
            match submission.take() {
                Some(submission) => desk.submit(submission)?,
                None => desk.receive(parcel),
            }
            while desk.step()? {}
            let entries = &desk.entries[before..];
            let slips = entries.iter().filter_map(|entry| Some((entry.position, entry.slip.clone()?))).collect();
            parcel = Parcel { slips, through: desk.position(), done: desk.done() };
            left.extend_from_slice(entries);
        }
        Ok(left)
    }

    /// The answer to a query, as JSON.
    pub fn query(&self, sender: &SenderName, name: &str, arguments: &Value) -> Result<String> {
        Desk::answer_among(&self.desks.iter().collect::<Vec<_>>(), sender, name, arguments)
    }

    pub fn journal(&self, service: ServiceName) -> &[Entry] {
        &self.desks[service.index()].entries
    }
}

impl Desk {
    /// Answers a query from the desks of a whole line, following it where it is relayed.
    pub fn answer_among(desks: &[&Desk], sender: &SenderName, name: &str, arguments: &Value) -> Result<String> {
        let line = desks[0].line();
        let mut reply = desks[line.query(name)?.service.index()].answer(sender, name, arguments.into())?;
        loop {
            match reply {
                Reply::Answer(json) => return Ok(json),
                Reply::Relay { name, arguments } => {
                    let service = line.answerer(name).ok_or_else(|| Fault::not_found("query", name))?;
                    reply = desks[service.index()].answer(sender, name, (&arguments).into())?;
                }
            }
        }
    }
}
