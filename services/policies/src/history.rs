//! The commands that have touched a policy or claim.

use cedent_contract::{CloudEvent, Code, Fault};
use cedent_service::{Result, View};
use serde::{Deserialize, Serialize};

const MOST_COMMANDS: usize = 200;

/// Command numbers: the first, and the latest others.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(transparent)]
pub(crate) struct History {
    pub numbers: Vec<u64>,
}

impl History {
    pub(crate) fn is_empty(&self) -> bool {
        self.numbers.is_empty()
    }

    /// Adds a command. A full history loses its oldest but the first, which created the row.
    pub(crate) fn add(&mut self, command: u64) {
        if self.numbers.last() == Some(&command) {
            return;
        }
        if self.numbers.len() == MOST_COMMANDS {
            self.numbers.remove(1);
        }
        self.numbers.push(command);
    }

    /// Refuses a command that was written before the latest of these. `noun` is what they touched.
    pub(crate) fn check_unchanged_since(&self, seen: Option<u64>, noun: &str) -> Result<(), Fault> {
        match (seen, self.numbers.last()) {
            (Some(seen), Some(&latest)) if latest > seen => {
                let message =
                    format_args!("command {latest} has changed the {noun}; look at it again first");
                Err(Fault::new(Code::Conflict, "unchanged_since", message))
            }
            _ => Ok(()),
        }
    }

    /// This service's events for these commands that have this subject.
    pub(crate) fn events(&self, view: &View, subject: &str) -> Result<Vec<CloudEvent>> {
        let mut events = Vec::new();
        for command in &self.numbers {
            events.extend(view.events_of(*command, subject)?);
        }
        Ok(events)
    }
}
