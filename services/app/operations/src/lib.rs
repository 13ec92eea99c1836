//! What users do with a book, for the command line and the console alike. Nothing here parses flags
//! or prints.
//!
//! This crate serves the `cedent` binary. Its Rust items may change in any release.

#![warn(missing_docs)]

mod account_terms;
pub mod apply;
pub mod as_at;
pub mod backup;
pub mod book_files;
pub mod broker;
pub mod calc;
pub mod close;
pub mod command;
pub mod command_file;
pub mod connect;
pub mod cut_over;
pub mod demo;
pub mod draft_close;
pub mod dry_run;
pub mod events;
pub mod explain;
pub mod export;
pub mod figures;
pub mod hosting;
pub mod impact;
pub mod import;
pub mod init;
pub mod journal;
pub mod list;
pub mod outcome;
pub mod ownership;
pub mod printout;
pub mod product_upload;
pub mod progress;
pub mod quote;
pub mod reading;
pub mod renewal;
pub mod replay;
pub mod report;
pub mod rework;
pub mod run;
pub mod running;
pub mod senders;
pub mod sheet;
pub mod show;
pub mod status;
mod systemd;
pub mod table;
pub mod tariff;
pub mod treaty_draft;
pub mod trial;
pub mod verify;
pub mod what_if;
pub mod withdrawals;
