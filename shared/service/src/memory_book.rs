//! The line in memory, for replays, what-ifs and tests.

use std::sync::Arc;

use cedent_contract::{BookName, Fault, SenderName, ServiceName};
use serde_json::Value;

use crate::{
    Entry, JournalOffset, MessageBatch, Pipeline, Processor, Reply, Result, Rows, Storage,
    Submission,
};

/// The storage of a processor that never commits.
struct Bare;

impl Storage for Bare {
    fn get(&self, _: &[u8]) -> Result<Option<Vec<u8>>> {
        Ok(None)
    }

    fn rows_from(&self, _: &[u8]) -> Rows<'_> {
        Box::new(std::iter::empty())
    }

    fn entries_after(&self, _: JournalOffset) -> Box<dyn Iterator<Item = Result<Entry>> + '_> {
        Box::new(std::iter::empty())
    }
}

impl Processor {
    /// A processor with no history, whose state stays in memory.
    pub fn in_memory(pipeline: Arc<Pipeline>, book: &BookName, name: ServiceName) -> Result<Self> {
        Self::open(pipeline, book, name, Arc::new(Bare))
    }
}

/// A new book that lives in memory, journals and all.
pub struct MemoryBook {
    processors: Vec<Processor>,
}

impl MemoryBook {
    pub fn new(pipeline: &Arc<Pipeline>, book: &BookName) -> Result<Self> {
        let processors = ServiceName::ALL
            .into_iter()
            .map(|name| Processor::in_memory(pipeline.clone(), book, name));
        Ok(Self {
            processors: processors.collect::<Result<_>>()?,
        })
    }

    /// Takes a command down the whole line, and gives the entries that it left, service by service.
    pub fn submit(&mut self, submission: Submission) -> Result<Vec<Entry>> {
        let mut left = Vec::new();
        let mut batch = MessageBatch::default();
        let mut submission = Some(submission);
        for processor in &mut self.processors {
            let before = processor.entries.len();
            match submission.take() {
                Some(submission) => processor.submit(submission)?,
                None => processor.receive(batch),
            }
            while processor.step()? {}
            let entries = &processor.entries[before..];
            let messages = entries
                .iter()
                .filter_map(|entry| Some((entry.offset, entry.message.clone()?)))
                .collect();
            batch = MessageBatch {
                messages,
                through: processor.offset(),
                done: processor.done(),
            };
            left.extend_from_slice(entries);
        }
        Ok(left)
    }

    /// The answer to a query, as JSON.
    pub fn query(&self, sender: &SenderName, name: &str, arguments: &Value) -> Result<String> {
        Processor::answer_among(
            &self.processors.iter().collect::<Vec<_>>(),
            sender,
            name,
            arguments,
        )
    }

    pub fn journal(&self, service: ServiceName) -> &[Entry] {
        &self.processors[service.index()].entries
    }
}

impl Processor {
    /// Answers a query from the processors of a whole line, following it where it is relayed.
    pub fn answer_among(
        processors: &[&Processor],
        sender: &SenderName,
        name: &str,
        arguments: &Value,
    ) -> Result<String> {
        let pipeline = processors[0].pipeline();
        let mut reply = processors[pipeline.query(name)?.service.index()].answer(
            sender,
            name,
            arguments.into(),
        )?;
        loop {
            match reply {
                Reply::Answer(json) => return Ok(json),
                Reply::Relay { name, arguments } => {
                    let service = pipeline
                        .answerer(name)
                        .ok_or_else(|| Fault::not_found("query", name))?;
                    reply =
                        processors[service.index()].answer(sender, name, (&arguments).into())?;
                }
            }
        }
    }
}
