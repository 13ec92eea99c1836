//! Our own copy of the services that decide imports, to try rows on. The book is only read.

use anyhow::{Context, Result};
use cedent_contract::{
    Edition, Holding, InternalEvent, Movements, Rules, SenderName, ServiceName, Tick,
};
use cedent_runtime::{Book, Error, Instance};
use cedent_service::{Awaiting, Entry, JournalOffset, Message, MessageBatch, Processor};
use chrono::Utc;
use tempfile::TempDir;

use super::gross::Gross;
use super::outcome::{Effect, RowOutcome};
use crate::trial::internal_event;

/// `policies`, and for a dry run the allocator, which works out what each row changes.
pub(crate) struct BookCopy {
    policies: Processor,
    allocator: Option<Processor>,
    sender: SenderName,
    /// Holds the stores that stand in for those of a running book.
    _scratch: TempDir,
}

/// What a row's command would do.
pub(crate) struct Tried {
    pub outcome: RowOutcome,
    /// Empty unless the copy has an allocator.
    pub change: Gross,
    /// Whether the book would stay just as it is. An unchanged row may still leave its date.
    pub is_in_book: bool,
}

impl BookCopy {
    /// Gives none if the book is running and the sender may not read its journals. Fails if it may
    /// not send `command`.
    pub fn open(
        book: &Book,
        sender: &SenderName,
        command: &str,
        with_allocator: bool,
    ) -> Result<Option<Self>> {
        let through = book.settle()?;
        if let Some(Err(Error::Refused(_))) = book
            .journal(ServiceName::Intake, JournalOffset::before(through))
            .next()
        {
            return Ok(None);
        }
        let scratch = TempDir::with_prefix("cedent-import-")?;
        let copy_of = |service| match book.local() {
            Some(local) => Ok(Processor::open(
                cedent_assembly::pipeline(),
                book.name(),
                service,
                local.shared_store(service),
            )?),
            None => rebuild(book, service, through, &scratch),
        };
        let policies = copy_of(ServiceName::Policies)?;
        let allocator = if with_allocator {
            Some(copy_of(ServiceName::CoinsuranceAllocator)?)
        } else {
            None
        };
        let roles = cedent_assembly::pipeline()
            .command(command)
            .map_err(Error::from)?
            .roles;
        policies
            .authorise(sender, roles, command)
            .map_err(Error::from)?;
        let mut copy = Self {
            policies,
            allocator,
            sender: sender.clone(),
            _scratch: scratch,
        };
        copy.bring_to_today(book)?;
        Ok(Some(copy))
    }

    /// Decides a command as the book would, after those tried before it.
    pub fn try_command(&mut self, kind: &str, data: String) -> Result<Tried> {
        let awaiting = Some(Awaiting {
            id: "trial".into(),
            reply: None,
        });
        let message = Message {
            awaiting,
            ..self.message(self.sender.clone(), kind, data)
        };
        let writes_before = self.policies.command_writes();
        let entries = process(&mut self.policies, message)?;
        let answer = entries
            .iter()
            .find_map(|entry| entry.answer.as_ref())
            .context("the row got no answer")?;
        let outcome = RowOutcome::read(&answer.outcome)?;
        let is_in_book = outcome.effect == Effect::Unchanged
            && self.policies.command_writes() == writes_before
            && entries.iter().all(|entry| entry.message.is_none());
        Ok(Tried {
            outcome,
            is_in_book,
            change: self.allocate(entries)?,
        })
    }

    /// Frees the memory of what was tried, if that is much. Call it only between one claim or
    /// policy and the next.
    pub fn forget_if_full(&mut self) -> Result<()> {
        if self.policies.is_full() {
            for processor in [&mut self.policies].into_iter().chain(&mut self.allocator) {
                // The copy is never stored, so what it would commit is thrown away.
                processor.take_commit()?;
            }
        }
        Ok(())
    }

    /// Gives the copy the tick that `intake` would put before the first command.
    fn bring_to_today(&mut self, book: &Book) -> Result<()> {
        let now = Utc::now().date_naive();
        let date = self.policies.today().map_or(now, |today| today.max(now));
        let mut rules = None;
        if self.policies.edition() < Edition::CURRENT {
            let first_day = match book.local() {
                Some(local) => local.processor(ServiceName::Intake).first_day()?,
                None => None,
            };
            rules = Some(Rules {
                edition: Edition::CURRENT,
                book_opened: first_day.unwrap_or(date),
            });
        } else if self.policies.today() == Some(date) {
            return Ok(());
        }
        let tick = self.message(
            SenderName::INTAKE,
            Tick::KIND,
            serde_json::to_string(&Tick {
                rules,
                ..Tick::on(date)
            })?,
        );
        let entries = process(&mut self.policies, tick)?;
        self.allocate(entries)?;
        Ok(())
    }

    fn allocate(&mut self, entries: Vec<Entry>) -> Result<Gross> {
        let mut change = Gross::default();
        let Some(allocator) = &mut self.allocator else {
            return Ok(change);
        };
        for message in entries.into_iter().filter_map(|entry| entry.message) {
            for entry in process(allocator, message)? {
                let Some(Movements(movements)) = internal_event(&entry)? else {
                    continue;
                };
                for movement in movements {
                    if let Holding::Direct { gross, .. } = movement.holding {
                        change.add(movement.currency, gross);
                    }
                }
            }
        }
        Ok(change)
    }

    fn message(&self, sender: SenderName, kind: &str, body: String) -> Message {
        let command = self.policies.received().command + 1;
        let time = Utc::now();
        Message {
            command,
            time,
            sender,
            kind: kind.into(),
            body,
            annotation: None,
            awaiting: None,
            trace: None,
        }
    }
}

/// A running service keeps its store to itself, so ours is made from the journal of the service
/// before it.
fn rebuild(
    book: &Book,
    service: ServiceName,
    through: u64,
    scratch: &TempDir,
) -> Result<Processor> {
    let mut instance = Instance::open(
        cedent_assembly::pipeline(),
        scratch.path(),
        book.name(),
        service,
    )?;
    for entry in book.journal(
        ServiceName::ALL[service.index() - 1],
        JournalOffset::default(),
    ) {
        let entry = entry?;
        if entry.offset.command > through {
            break;
        }
        let Some(message) = entry.message else {
            continue;
        };
        if message.kind != Message::REPEAT {
            process(&mut instance.processor, message)?;
        }
        if instance.processor.is_full() {
            instance.commit()?;
        }
    }
    instance.commit()?;
    Ok(instance.processor)
}

/// Has a service work through one message, and gives the entries that it made.
fn process(processor: &mut Processor, message: Message) -> Result<Vec<Entry>> {
    let through = JournalOffset::before(processor.received().command + 1);
    processor.receive(MessageBatch {
        messages: vec![(through, message)],
        through,
        done: 0,
    });
    while processor.step()? {}
    Ok(processor.take_entries())
}
