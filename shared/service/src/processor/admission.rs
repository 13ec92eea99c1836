//! How commands enter the processor of `intake`, which has no service before it.

use cedent_contract::{Edition, Fault, Faults, Role, Sender, SenderName};
use chrono::{DateTime, NaiveDate, Utc};

use super::Processor;
use crate::step::Output;
use crate::{IntakeProcessor, Message, Pipeline, Record, Result, State, Submission};

impl Processor {
    /// Gives `intake` a command.
    pub fn submit(&mut self, submission: Submission) -> Result<()> {
        (self.pipeline.admit)(self, submission)
    }

    /// For `intake`: the day of the book's first command; none in a new book.
    pub fn first_day(&self) -> Result<Option<NaiveDate>> {
        let first_entry = self.journal().entries_of(1).next().transpose()?;
        let record = first_entry.and_then(|entry| entry.record);
        Ok(record.map(|record| record.time.date_naive()))
    }
}

impl IntakeProcessor for Processor {
    fn pipeline(&self) -> &Pipeline {
        &self.pipeline
    }

    fn state_mut(&mut self) -> &mut State {
        &mut self.state
    }

    fn last_command(&self) -> u64 {
        self.done()
    }

    fn today(&self) -> Option<NaiveDate> {
        Processor::today(self)
    }

    fn first_day(&self) -> Result<Option<NaiveDate>> {
        Processor::first_day(self)
    }

    fn edition(&self) -> Edition {
        Processor::edition(self)
    }

    fn pending_restore(&self) -> Option<DateTime<Utc>> {
        self.progress.pending_restore
    }

    fn authorise(&self, name: &SenderName, roles: &[Role], action: &str) -> Result<&Sender, Fault> {
        Processor::authorise(self, name, roles, action)
    }

    fn originate(
        &mut self,
        message: Message,
        record: Option<Record>,
        checked: Result<(), Faults>,
    ) -> Result<()> {
        self.record = record;
        self.progress.done = message.command;
        self.inbox_end.done = message.command;
        match checked {
            Ok(()) => self.process(message),
            Err(faults) => self.decide(message, Output::default(), faults),
        }
    }
}
