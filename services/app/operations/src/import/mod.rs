//! Booking policies, claims and treaties from spreadsheets. A file is checked whole before any row
//! is sent.
//!
//! [`Listing::open`] matches a file's columns with fields, [`Listing::check`] reads and checks its rows,
//! [`CheckedListing::into_commands`] gives their commands, and [`PendingCommands::send`] books them.

mod book_check;
mod book_copy;
mod checked;
mod findings;
mod gross;
mod listing;
mod listing_kind;
mod location;
pub mod oed;
mod options;
mod outcome;
mod pending;
mod query_check;
pub mod rates;
mod repeats;
mod row;
mod row_reader;
mod uploaded;

pub use book_check::Forecast;
pub use checked::{CheckedListing, RowCount};
pub use findings::Finding;
pub use gross::{Gross, GrossChange};
pub use listing::Listing;
pub use listing_kind::ListingKind;
pub use location::Location;
pub use options::ImportOptions;
pub use outcome::Tally;
pub use pending::PendingCommands;
pub use uploaded::{ImportReport, UploadedListing};
