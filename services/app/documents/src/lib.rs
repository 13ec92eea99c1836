//! What a back office sends out: statements as HTML, bordereaux as CSV or xlsx, and the journal in
//! hledger's format.
//!
//! Everything is read through a book's queries a page at a time, so it works on a stopped or a
//! running book, in bounded memory.
//!
//! This crate serves the `cedent` binary. Its Rust items may change in any release.

#![warn(missing_docs)]

mod book;
mod bordereau;
mod commission;
mod cover;
mod error;
mod hledger;
mod statement;

pub use book::Documents;
pub use bordereau::{Bordereau, ClaimsAccount};
pub use error::{Error, Result};
pub use statement::{file_stem, plain_name};
