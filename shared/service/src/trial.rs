//! Running a command's handler to see what it would do.

use cedent_contract::{CloudEvent, Edition, Rules};

use crate::step::Output;
use crate::{Message, Result, Step, StoredEvent, View};

impl View<'_> {
    /// Runs `handler` as a step of the asker's, today, and then forgets all that it wrote.
    /// Unlike [`Self::try_command`], it gives the handler's own result and runs no deferred work.
    pub fn trial<T>(&self, handler: impl FnOnce(&mut Step) -> Result<T>) -> Result<T> {
        let today = self.today();
        let message = Message::for_trial(&self.sender.sender, today);
        // A book of an earlier edition moves to the current one before its next command.
        let rules = Rules {
            edition: Edition::CURRENT,
            book_opened: self.rules.map_or(today, |rules| rules.book_opened),
        };
        handler(&mut Step {
            state: &mut self.state.copy()?,
            message: &message,
            sender: self.sender,
            source: "",
            today,
            rules: Some(rules),
            restored: None,
            sequence: 0,
            output: Output::default(),
            muted: false,
        })
    }
}

impl Step<'_> {
    /// The events that this step has emitted so far.
    pub fn emitted(&self) -> Result<Vec<CloudEvent>> {
        self.output.events.iter().map(StoredEvent::read).collect()
    }

    /// Takes back all that a deciding step has written, emitted and passed so far. The handler
    /// must not have changed its service's caches.
    pub fn start_over(&mut self) {
        self.state.changes.undo_step();
        self.state.changes.begin_step();
        self.output = Output::default();
    }
}
