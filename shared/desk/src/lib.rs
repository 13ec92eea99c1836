//! What a service is written against: state, steps and handlers, with no I/O.
//!
//! A [`Service`] registers its handlers on a [`Counter`]. A [`Desk`] is one service at work: it takes slips in order,
//! runs the handlers against its [`State`], and gathers the journal entries and changes that a runtime then commits.
//! A [`Rehearsal`] is the whole line in memory.
//!
//! This crate serves the `cedent` binary. Its Rust items may change in any release.

mod changes;
mod counter;
mod desk;
mod entry;
mod error;
mod json;
mod key;
mod line;
mod query;
mod rehearsal;
mod search;
mod spellings;
mod state;
mod step;

pub use counter::{Blueprint, CommandSpec, Counter, EventSpec, QuerySpec, Service};
pub use desk::{Commit, Desk, panic_fault};
pub use entry::{Answer, Awaiting, Entry, Parcel, Position, Record, Slip, StoredEvent, Submission, Witness};
pub use error::{Error, Result};
pub use key::{Key, KeyBytes};
pub use line::Line;
pub use query::{Arguments, Reply, View};
pub use rehearsal::Rehearsal;
pub use spellings::Spellings;
pub use state::{RowChange, Rows, Shelf, State, Table};
pub use step::Step;
