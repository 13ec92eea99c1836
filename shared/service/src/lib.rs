//! What a service is written against: state, steps and handlers, with no I/O.
//!
//! A [`Service`] registers its handlers on a [`Registry`]. A [`Processor`] is one service at work:
//! it takes messages in order, runs the handlers against its [`State`], and gathers the journal
//! entries and changes that a runtime then commits. A [`MemoryBook`] is the whole pipeline in
//! memory.
//!
//! This crate serves the `cedent` binary. Its Rust items may change in any release.

#![warn(missing_docs)]

mod changes;
mod entry;
mod error;
mod json;
mod key;
mod memory_book;
mod pipeline;
mod processor;
mod query;
mod registry;
mod row_edits;
mod search;
mod spellings;
mod state;
mod step;
mod storage;
mod trial;

pub use entry::{
    Answer, Awaiting, Entry, Fingerprint, JournalOffset, Message, MessageBatch, Record,
    StoredEvent, Submission,
};
pub use error::{Error, Result, panic_fault};
pub use key::{Key, KeyBytes};
pub use memory_book::MemoryBook;
pub use pipeline::{IntakeProcessor, Pipeline};
pub use processor::{Commit, Processor, Restore};
pub use query::{Arguments, Reply, View};
pub use registry::{CommandSpec, EventSpec, QuerySpec, Registry, Service, ServiceDefinition};
pub use row_edits::RowEdit;
pub use spellings::Spellings;
pub use state::{State, Table};
pub use step::Step;
pub use storage::{RowChange, Rows, Storage};
