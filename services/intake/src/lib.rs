//! Checks, numbers and dates every command, recognises repeats, and keeps the book's senders and
//! its clock.
//!
//! This crate serves the `cedent` binary. Its Rust items may change in any release.

#![warn(missing_docs)]

mod admission;
mod edition_1;
mod envelope;
mod queries;
mod service;

pub use admission::admit;
pub use queries::{CommandQuery, RecordedCommand, SendersQuery, WhoAmI};
pub use service::Intake;
