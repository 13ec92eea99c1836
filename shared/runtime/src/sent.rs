//! The outcome of a command that a program has sent.

use cedent_contract::Outcome;

use crate::Result;

/// A command's outcome, as the book gave it.
#[derive(Debug, Clone)]
pub struct Sent {
    /// Whether its status is `accepted`, known without parsing it.
    pub accepted: bool,
    /// The outcome, byte for byte.
    pub json: String,
}

impl Sent {
    /// Parses the outcome, with its events or errors.
    pub fn outcome(&self) -> Result<Outcome> {
        Ok(serde_json::from_str(&self.json)?)
    }
}
