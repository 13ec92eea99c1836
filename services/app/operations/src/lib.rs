//! What users do with a book, for the command line and the console alike. Nothing here parses flags or prints.
//!
//! This crate serves the `cedent` binary. Its Rust items may change in any release.

#![warn(missing_docs)]

pub mod apply;
pub mod as_at;
pub mod backup;
pub mod book_files;
pub mod broker;
pub mod command_file;
pub mod connect;
pub mod demo;
pub mod dry_run;
pub mod figures;
pub mod hosting;
pub mod import;
pub mod init;
pub mod journal;
pub mod outcome;
pub mod progress;
pub mod reading;
pub mod replay;
pub mod rework;
pub mod run;
pub mod running;
pub mod sheet;
pub mod table;
pub mod trial;
pub mod verify;
