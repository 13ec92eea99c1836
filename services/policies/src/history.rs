//! The commands that have touched a policy or claim.

use cedent_contract::CloudEvent;
use cedent_service::{Result, View};
use serde::{Deserialize, Serialize};

const MOST_COMMANDS: usize = 200;

/// Command numbers: the first, and the latest others.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(transparent)]
pub(crate) struct History(pub Vec<u64>);

impl History {
    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn add(&mut self, command: u64) {
        if self.0.last() == Some(&command) {
            return;
        }
        if self.0.len() == MOST_COMMANDS {
            self.0.remove(1);
        }
        self.0.push(command);
    }

    pub(crate) fn events(&self, view: &View, subject: &str) -> Result<Vec<CloudEvent>> {
        let mut events = Vec::new();
        for command in &self.0 {
            events.extend(view.events_of(*command, subject)?);
        }
        Ok(events)
    }
}
