//! What users do with a book, for the command line and the console alike. Nothing here parses flags or prints.
//!
//! This crate serves the `cedent` binary. Its Rust items may change in any release.

#![warn(missing_docs)]

pub mod as_at;
pub mod book_files;
pub mod command_file;
pub mod dry_run;
pub mod figures;
pub mod import;
pub mod journal;
pub mod outcome;
pub mod progress;
pub mod reading;
pub mod sheet;
pub mod table;
pub mod trial;
