//! The starter book.

use cedent_contract::Envelope;

/// The commands that a new book starts with.
pub fn founding_commands() -> cedent_desk::Result<Vec<Envelope>> {
    Ok(Vec::new())
}
