//! Random books of commands, held against a plain model and against themselves in another order.
//!
//! `CEDENT_BOOKS` multiplies the number of books, and `CEDENT_SEED` picks one. A failure is shrunk,
//! and printed as a file for `cedent run`.

mod figures;
mod orders;
mod plain;
mod product;
mod properties;
mod random;
mod shrink;

use chrono::NaiveDate;
use serde_json::Value;

/// A command, and the day on which it is sent.
#[derive(Clone)]
pub struct Command {
    /// Its place in the book as that was made: treaties, policies, cessions, claims, and last the
    /// closes.
    pub number: usize,
    pub sent: NaiveDate,
    pub kind: &'static str,
    pub data: Value,
}

fn date(text: &str) -> NaiveDate {
    text.parse().unwrap()
}
