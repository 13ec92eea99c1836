//! What a processor does with one message: decides it, reviews it, acts on it, or hands it on.

use std::panic::{AssertUnwindSafe, catch_unwind};

use cedent_contract::{Faults, InternalEvent, Outcome, Sender, Status, Tick};

use super::{Processor, Restore, SENDERS};
use crate::json::to_json;
use crate::registry::{Duty, Handler};
use crate::step::Output;
use crate::{Answer, Entry, Error, JournalOffset, Message, Result, Step, StoredEvent, panic_fault};

/// An outcome must fit a NATS message.
const OUTCOME_BYTES: usize = 800 << 10;

impl Processor {
    pub(super) fn process(&mut self, mut message: Message) -> Result<()> {
        if message.kind == Message::REPEAT {
            return self.answer_repeat(message);
        }
        if message.awaiting.is_none() {
            return self.process_internal_event(message);
        }
        let pipeline = self.pipeline.clone();
        let Some(handler) = pipeline
            .definition(self.name)
            .handlers
            .get(message.kind.as_str())
        else {
            self.hand_on(message);
            return Ok(());
        };
        // A panic would come back at every restart, so it becomes a refusal while one is still
        // possible.
        let result = match catch_unwind(AssertUnwindSafe(|| self.run(handler, &message))) {
            Ok(result) => result,
            Err(panic) => {
                self.state.changes.undo_step();
                // The handler may have left its caches half changed.
                self.service = (pipeline.definition(self.name).open)(&self.state)?;
                Err(panic_fault(panic.as_ref()).into())
            }
        };
        match result {
            Ok(output) if handler.duty == Duty::Review => {
                message.annotation = output.annotation.or(message.annotation);
                self.hand_on(message);
                Ok(())
            }
            Ok(output) if handler.duty == Duty::Precede => {
                self.progress.deferred.push(message.clone());
                self.book(&message, output, None)
            }
            Ok(output) => self.decide(message, output, Faults::default()),
            Err(Error::Refused(faults)) => self.decide(message, Output::default(), faults),
            Err(error) => Err(self.cannot_book(&message, error)),
        }
    }

    fn process_internal_event(&mut self, message: Message) -> Result<()> {
        self.track_date_and_senders(&message)?;
        let handlers = &self.pipeline.definition(self.name).handlers;
        if !handlers.contains_key(message.kind.as_str()) {
            self.hand_on(message);
            return Ok(());
        }
        // The internal event goes on first, so that later services hear of a cause before its
        // effects.
        if self.pipeline.goes_past(&message.kind, self.name) {
            self.hand_on(message.clone());
        }
        self.listen(&message)
    }

    /// Every processor keeps the date, the edition of the rules, the last restore and the senders.
    fn track_date_and_senders(&mut self, event: &Message) -> Result<()> {
        if event.kind == Tick::KIND {
            let tick: Tick = serde_json::from_str(&event.body)?;
            self.progress.today = Some(tick.date);
            self.progress.rules = tick.rules.or(self.progress.rules);
            if let Some(time) = tick.restored {
                let command = event.command;
                self.progress.last_restore = Some(Restore { time, command });
                self.progress.pending_restore = None;
            }
        } else if event.kind == Sender::KIND {
            let sender: Sender = serde_json::from_str(&event.body)?;
            self.state.put(&SENDERS, &sender.sender, sender.clone());
            self.senders.insert(sender.sender.clone(), sender);
        }
        Ok(())
    }

    /// Runs the handler of an internal event. It cannot refuse, so any error stops the service.
    pub(super) fn listen(&mut self, event: &Message) -> Result<()> {
        let pipeline = self.pipeline.clone();
        let handlers = &pipeline.definition(self.name).handlers;
        let result = match handlers.get(event.kind.as_str()) {
            Some(handler) => self.run(handler, event),
            None => Err(Error::broken("nothing listens for it")),
        };
        let output = result.map_err(|error| self.cannot_book(event, error))?;
        self.book(event, output, None)
    }

    /// Runs one step, and keeps its writes unless it refuses or only reviews.
    fn run(&mut self, handler: &Handler, message: &Message) -> Result<Output> {
        if handler.duty != Duty::Listen {
            self.state.changes.begin_step();
        }
        let mut step = Step {
            state: &mut self.state,
            message,
            sender: self
                .senders
                .get(&message.sender)
                .ok_or_else(|| Error::broken("its sender is unknown"))?,
            source: &self.source,
            today: self.progress.today.unwrap_or(message.time.date_naive()),
            rules: self.progress.rules,
            restored: self.progress.last_restore.map(|restore| restore.time),
            sequence: self.progress.sequence,
            output: Output::default(),
            muted: self.muted && handler.duty == Duty::Listen,
        };
        let result = (handler.run)(&mut self.service, &mut step).map(|()| step.output);
        if result.is_ok() && handler.duty != Duty::Review {
            self.state.changes.keep_step()
        } else {
            self.state.changes.undo_step()
        }
        result
    }

    /// Gives a command its outcome: accepted if there are no `faults`.
    pub(super) fn decide(
        &mut self,
        mut message: Message,
        output: Output,
        faults: Faults,
    ) -> Result<()> {
        let awaiting = message
            .awaiting
            .take()
            .ok_or_else(|| Error::broken("the command was decided already"))?;
        let accepted = faults.0.is_empty();
        let status = if accepted {
            Status::Accepted
        } else {
            Status::Rejected
        };
        let outcome = Outcome {
            id: awaiting.id.into(),
            status,
            command: Some(message.command),
            events: vec![],
            errors: faults.0,
        };
        let outcome = outcome_json(&outcome, &output.events)?;
        let answer = Answer {
            sender: message.sender.clone(),
            reply: awaiting.reply,
            accepted,
            repeat: false,
            outcome,
        };
        self.book(&message, output, Some(answer))
    }

    /// Answers a repeat if this service decided the first, and else hands it on.
    fn answer_repeat(&mut self, message: Message) -> Result<()> {
        let first: u64 = message.body.parse().map_err(Error::broken)?;
        let Some(first_answer) = self.answer_to(first)? else {
            self.hand_on(message);
            return Ok(());
        };
        let reply = message
            .awaiting
            .as_ref()
            .and_then(|awaiting| awaiting.reply.clone());
        let answer = Answer {
            reply,
            repeat: true,
            ..first_answer
        };
        self.book(&message, Output::default(), Some(answer))
    }

    /// The answer that this service gave to a command, if it decided it.
    fn answer_to(&self, command: u64) -> Result<Option<Answer>> {
        for entry in self.journal().entries_of(command) {
            // Repeats of older commands are journalled under this number too.
            if let Some(answer) = entry?.answer
                && !answer.repeat
            {
                return Ok(Some(answer));
            }
        }
        Ok(None)
    }

    /// Journals a step's events and answer, queues what it deferred, and hands on what it passed.
    fn book(&mut self, cause: &Message, output: Output, answer: Option<Answer>) -> Result<()> {
        self.progress.sequence += output.events.len() as u64;
        self.progress
            .deferred
            .extend(output.deferred.into_iter().rev());
        if answer.is_some() || !output.events.is_empty() {
            self.append(
                cause.command,
                Entry {
                    events: output.events,
                    answer,
                    trace: cause.trace.clone(),
                    ..Entry::default()
                },
            );
        }
        for event in output.passed {
            self.track_date_and_senders(&event)?;
            self.hand_on(event);
        }
        Ok(())
    }

    /// Journals a message for the next service, unless it concerns none of the later ones.
    pub(super) fn hand_on(&mut self, message: Message) {
        if self.pipeline.goes_past(&message.kind, self.name) {
            self.append(
                message.command,
                Entry {
                    message: Some(message),
                    ..Entry::default()
                },
            );
        }
    }

    fn append(&mut self, command: u64, entry: Entry) {
        let last = self.progress.output.max(JournalOffset::before(command));
        self.progress.output = JournalOffset {
            part: last.part + 1,
            ..last
        };
        let entry = Entry {
            offset: self.progress.output,
            record: self.record.take(),
            ..entry
        };
        self.entry_bytes += entry.size();
        self.entries.push(entry);
    }

    fn cannot_book(&self, message: &Message, cause: Error) -> Error {
        Error::broken(format_args!(
            "{} cannot book `{}` of command {}: {cause}",
            self.name, message.kind, message.command
        ))
    }
}

/// The outcome with as many of the events as fit, spliced in as they are stored.
fn outcome_json(outcome: &Outcome, events: &[StoredEvent]) -> Result<String> {
    let mut json = to_json(outcome)?;
    if json.len() > OUTCOME_BYTES {
        json = to_json(&Outcome {
            errors: outcome.errors[..1].to_vec(),
            ..outcome.clone()
        })?;
    }
    if !events.is_empty() {
        // An accepted outcome has no errors, so it ends with its empty list of events.
        json.truncate(json.len() - "]}".len());
        let event_bytes: usize = events.iter().map(|event| event.json.len() + 2).sum();
        json.reserve_exact(event_bytes.min(OUTCOME_BYTES));
        for (index, event) in events.iter().enumerate() {
            if json.len() + event.json.len() > OUTCOME_BYTES {
                break;
            }
            if index > 0 {
                json.push(',');
            }
            json.push_str(&event.json);
        }
        json.push_str("]}");
    }
    Ok(json)
}
