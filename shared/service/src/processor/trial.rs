//! Trying a command on a copy of a service's tables.

use std::collections::VecDeque;

use cedent_contract::{CloudEvent, Faults, Outcome, Sender};

use super::Processor;
use crate::query::CommandTrial;
use crate::{Awaiting, Message, Result};

impl CommandTrial for Processor {
    fn events_of(&self, sender: &Sender, kind: &str, body: String) -> Result<Vec<CloudEvent>> {
        let mut copy = self.copy()?;
        // Work that is under way comes before any further command.
        while copy.step()? {}
        copy.take_entries();
        // A book that has had no tick is empty, so any date serves.
        let today = copy.today().unwrap_or_default();
        copy.process(Message {
            command: copy.offset().command + 1,
            kind: kind.into(),
            body,
            awaiting: Some(Awaiting {
                id: "trial".into(),
                reply: None,
            }),
            ..Message::for_trial(&sender.sender, today)
        })?;
        while copy.step()? {}
        let mut events = Vec::new();
        for entry in copy.take_entries() {
            if let Some(refusal) = entry.answer.filter(|answer| !answer.accepted) {
                let outcome: Outcome = serde_json::from_str(&refusal.outcome)?;
                return Err(Faults(outcome.errors).into());
            }
            for event in entry.events {
                events.push(event.read()?);
            }
        }
        Ok(events)
    }
}

impl Processor {
    /// The service as it is now, with no input waiting. Nothing that the copy writes is committed.
    fn copy(&self) -> Result<Self> {
        let state = self.state.copy()?;
        Ok(Self {
            name: self.name,
            source: self.source.clone(),
            pipeline: self.pipeline.clone(),
            service: (self.pipeline.definition(self.name).open)(&state)?,
            state,
            senders: self.senders.clone(),
            progress: self.progress.clone(),
            inbox: VecDeque::new(),
            inbox_end: self.inbox_end,
            entries: Vec::new(),
            entry_bytes: 0,
            record: None,
            muted: false,
        })
    }
}
