//! Trying a command on a copy of a service's tables.

use std::collections::VecDeque;

use cedent_contract::{CloudEvent, Command, Faults, Outcome, Sender};
use chrono::NaiveTime;
use serde::Serialize;

use super::Processor;
use crate::json::to_json;
use crate::{Awaiting, Message, Result};

impl Processor {
    /// See [`View::try_command`](crate::View::try_command).
    pub(crate) fn try_command<C: Command + Serialize>(
        &self,
        sender: &Sender,
        command: &C,
    ) -> Result<Vec<CloudEvent>> {
        let mut faults = Faults::default();
        command.check(&mut faults);
        faults.into_result()?;
        let mut copy = self.copy()?;
        // Work that is under way comes before any further command.
        while copy.step()? {}
        copy.take_entries();
        // A book that has had no tick is empty, so any date serves.
        let today = copy.today().unwrap_or_default();
        copy.process(Message {
            command: copy.offset().command + 1,
            time: today.and_time(NaiveTime::MIN).and_utc(),
            sender: sender.sender.clone(),
            kind: C::TYPE.into(),
            body: to_json(command)?,
            annotation: None,
            awaiting: Some(Awaiting {
                id: "trial".into(),
                reply: None,
            }),
            trace: None,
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
