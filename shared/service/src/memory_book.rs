//! The pipeline in memory, for replays, what-ifs and tests.

use std::sync::Arc;

use cedent_contract::{BookName, SenderName, ServiceName};
use serde_json::Value;

use crate::{Entry, MessageBatch, Pipeline, Processor, Result, Submission};

/// A new book that lives in memory, journals and all.
pub struct MemoryBook {
    processors: Vec<Processor>,
}

impl MemoryBook {
    /// An empty book. Its first submission founds it.
    pub fn new(pipeline: &Arc<Pipeline>, book: &BookName) -> Result<Self> {
        let processors = ServiceName::ALL
            .into_iter()
            .map(|name| Processor::in_memory(pipeline.clone(), book, name));
        Ok(Self {
            processors: processors.collect::<Result<_>>()?,
        })
    }

    /// Takes a command down the whole pipeline, and gives the entries that it left, service by
    /// service.
    pub fn submit(&mut self, submission: Submission) -> Result<Vec<Entry>> {
        let mut new_entries = Vec::new();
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
            new_entries.extend_from_slice(entries);
        }
        Ok(new_entries)
    }

    /// The answer to a query, as JSON.
    pub fn query(&self, sender: &SenderName, name: &str, arguments: &Value) -> Result<String> {
        let processors: Vec<&Processor> = self.processors.iter().collect();
        Processor::answer_among(&processors, sender, name, arguments)
    }

    /// Every entry of one service, from the book's first command.
    pub fn journal(&self, service: ServiceName) -> &[Entry] {
        &self.processors[service.index()].entries
    }
}
