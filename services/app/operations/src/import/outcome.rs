//! What came of each row's command, and of them all.

use std::fmt;

use anyhow::{Result, ensure};
use cedent_contract::{Fault, Faults, Outcome, Status};
use serde::Deserialize;
use serde_json::Value;

/// What is wrong with a command's data, as far as that can be told without a book.
pub(super) fn data_faults(command: &str, data: &Value) -> Vec<Fault> {
    match cedent_assembly::pipeline().check(command, data) {
        Ok(_) => Vec::new(),
        Err(Faults(faults)) => faults,
    }
}

/// What a row did to the book.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Effect {
    New,
    Changed,
    Unchanged,
    Rejected,
}

/// As much of an outcome as an import shows.
pub(crate) struct RowOutcome {
    pub effect: Effect,
    pub errors: Vec<Fault>,
    pub warnings: Vec<String>,
}

#[derive(Deserialize)]
struct Event {
    data: EventData,
}

/// The few fields that are read of the events of any import, so that a large file is not slowed by
/// the rest.
#[derive(Default, Deserialize)]
#[serde(default)]
struct EventData {
    restated: bool,
    /// A treaty's.
    version: u32,
    warnings: Vec<String>,
}

impl RowOutcome {
    /// Reads an outcome's JSON.
    pub fn read(json: &str) -> Result<Self> {
        let outcome: Outcome<Event> = serde_json::from_str(json)?;
        let effect = match outcome.events.first() {
            _ if outcome.status == Status::Rejected => Effect::Rejected,
            None => Effect::Unchanged,
            Some(event) if event.data.restated || event.data.version > 1 => Effect::Changed,
            Some(_) => Effect::New,
        };
        let warnings = outcome
            .events
            .into_iter()
            .flat_map(|event| event.data.warnings)
            .collect();
        Ok(Self {
            effect,
            errors: outcome.errors,
            warnings,
        })
    }
}

/// How many rows had each effect.
#[derive(Default)]
pub struct Tally {
    /// Not in the book before.
    pub new: u64,
    /// In the book with other figures.
    pub changed: u64,
    /// In the book just so.
    pub unchanged: u64,
    /// Refused by the book.
    pub rejected: u64,
}

impl Tally {
    /// Counts a row.
    pub(super) fn add(&mut self, effect: Effect) {
        match effect {
            Effect::New => self.new += 1,
            Effect::Changed => self.changed += 1,
            Effect::Unchanged => self.unchanged += 1,
            Effect::Rejected => self.rejected += 1,
        }
    }

    /// Fails if the book rejected a row.
    pub fn ensure_none_rejected(&self) -> Result<()> {
        let rejected = self.rejected;
        ensure!(
            rejected == 0,
            "the book rejected {rejected} of the rows; mend them and import the file again"
        );
        Ok(())
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{} new, {} changed, {} unchanged",
            self.new, self.changed, self.unchanged
        )
    }
}
