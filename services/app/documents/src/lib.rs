//! What a back office sends out: statements, cash calls and loss notices as HTML and PDF,
//! bordereaux as CSV, xlsx or HTML, and the journal in hledger's format.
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
mod file_names;
mod hledger;
mod loss;
mod notice;
mod paper;
mod parties;
mod pdf;
mod statement;

pub use book::Documents;
pub use bordereau::{Bordereau, BordereauFormat, ClaimsAccount};
pub use error::{Error, Result};
pub use file_names::{file_stem, plain_name};
pub use notice::NoticePaper;
pub use paper::Paper;
pub use pdf::Fonts;
