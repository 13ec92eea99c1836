//! A splitter of our own, fed with a book's history, for asking what other treaties would do. The
//! book is only read.

use std::sync::mpsc::sync_channel;
use std::thread;

use anyhow::{Result, bail};
use cedent_assembly::book::Publication;
use cedent_contract::{
    Amounts, Command, Holding, InternalEvent, Movement, Movements, OurClaim, OurPolicy,
    OurValuation, Outcome, Query, SenderName, ServiceName, TreatyId,
};
use cedent_runtime::{Book, Instance, Journals};
use cedent_service::{Awaiting, Entry, JournalOffset, Message, MessageBatch, Reply};
use cedent_splitter::{Resume, TreatyTerms, WithdrawTreaty};
use chrono::DateTime;
use tempfile::TempDir;

use crate::reading::warnings;

/// The steps and entries after which rows leave memory for the scratch store.
const WORK_IN_MEMORY: usize = 50_000;
/// The messages that are read from the journal at a time.
const MESSAGES_AHEAD: usize = 512;

/// Whether a replay takes the book's own treaties.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Treaties {
    /// They are published as they were in the book.
    Included,
    /// Only those that the trial was given apply.
    LeftOut,
}

/// A second splitter in a scratch store, which goes when this is dropped.
pub struct Trial {
    instance: Instance,
    /// The steps and entries since the last commit.
    work: usize,
    _scratch: TempDir,
}

impl Trial {
    /// A splitter with no treaties and no business.
    pub fn new(book: &Book) -> Result<Self> {
        let scratch = TempDir::with_prefix("cedent-trial-")?;
        let instance = Instance::open(
            cedent_assembly::pipeline(),
            scratch.path(),
            book.name(),
            ServiceName::ReinsuranceSplitter,
        )?;
        Ok(Self {
            instance,
            work: 0,
            _scratch: scratch,
        })
    }

    /// Gives the splitter all that the real one had up to command `through`, with or without the
    /// treaties. `see` gets what follows from commands, but not from policies and claims: that is
    /// only in the splitter's tables.
    pub fn replay(
        &mut self,
        book: &Book,
        through: u64,
        treaties: Treaties,
        mut see: impl FnMut(&Entry) -> Result<()>,
    ) -> Result<()> {
        let journals = book.journals();
        let (sender, batches) = sync_channel(2);
        thread::scope(|scope| {
            scope.spawn(move || {
                let mut messages = splitter_input(journals, through, treaties);
                let ahead = std::iter::repeat_with(|| {
                    Vec::from_iter(messages.by_ref().take(MESSAGES_AHEAD))
                });
                // Sending fails only when the receiver has stopped on an error, which it reports.
                let _ = ahead
                    .take_while(|batch| !batch.is_empty())
                    .try_for_each(|batch| sender.send(batch));
            });
            batches.into_iter().flatten().try_for_each(|message| {
                let message = message?;
                self.mute([OurPolicy::KIND, OurClaim::KIND].contains(&message.kind.as_str()))?;
                self.give(message, &mut see)
            })
        })?;
        self.mute(false)
    }

    /// Publishes a treaty's file, and returns any warnings, each after the file's name.
    pub fn publish(
        &mut self,
        treaty: &Publication,
        mut see: impl FnMut(&Entry) -> Result<()>,
    ) -> Result<Vec<String>> {
        let mut found = Vec::new();
        let awaiting = Some(Awaiting {
            id: "trial".into(),
            reply: None,
        });
        let message = Message {
            awaiting,
            ..self.own_message(TreatyTerms::TYPE, treaty.data.to_string())
        };
        self.give(message, &mut |entry| {
            if let Some(answer) = &entry.answer {
                let outcome: Outcome = serde_json::from_str(&answer.outcome)?;
                if let Some(fault) = outcome.errors.first() {
                    bail!("{} would be rejected: {fault}", treaty.file);
                }
                found.extend(
                    warnings(&outcome).map(|warning| format!("{}: {warning}", treaty.file)),
                );
            }
            see(entry)
        })?;
        Ok(found)
    }

    /// The answer to one of the splitter's queries.
    pub fn query<Q: Query>(&self, query: &Q) -> Result<Q::Answer> {
        match self.instance.processor.answer(
            &SenderName::ADMIN,
            Q::NAME,
            (&serde_json::to_value(query)?).into(),
        )? {
            Reply::Answer(json) => Ok(serde_json::from_str(&json)?),
            Reply::Relay { .. } => bail!("the splitter cannot answer `{}` alone", Q::NAME),
        }
    }

    fn mute(&mut self, muted: bool) -> Result<()> {
        let was_muted = self.instance.processor.is_muted();
        self.instance.processor.mute(muted);
        if was_muted && !muted {
            self.give(
                self.own_message(Resume::KIND, serde_json::to_string(&Resume::default())?),
                &mut |_| Ok(()),
            )?;
        }
        Ok(())
    }

    fn own_message(&self, kind: &str, body: String) -> Message {
        let command = self.instance.processor.offset().command + 1;
        let time = DateTime::UNIX_EPOCH;
        let sender = SenderName::ADMIN;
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

    fn give(&mut self, message: Message, see: &mut impl FnMut(&Entry) -> Result<()>) -> Result<()> {
        let through = JournalOffset::before(self.instance.processor.received().command + 1);
        self.instance.processor.receive(MessageBatch {
            messages: vec![(through, message)],
            through,
            done: 0,
        });
        while self.instance.processor.step()? {
            let entries = self.instance.processor.take_entries();
            entries.iter().try_for_each(&mut *see)?;
            self.work += 1 + entries
                .iter()
                .map(|entry| 1 + entry.events.len())
                .sum::<usize>();
            if self.work >= WORK_IN_MEMORY {
                self.instance.commit()?;
                self.work = 0;
            }
        }
        Ok(())
    }
}

/// The messages that concern the splitter, up to command `through`.
fn splitter_input(
    journals: Journals,
    through: u64,
    treaties: Treaties,
) -> impl Iterator<Item = Result<Message>> {
    let entries = journals.read(ServiceName::CoinsuranceAllocator, JournalOffset::default());
    let wanted = move |message: &Message| {
        ![Movements::KIND, OurValuation::KIND, Message::REPEAT].contains(&message.kind.as_str())
            && (treaties == Treaties::Included
                || ![TreatyTerms::TYPE, WithdrawTreaty::TYPE].contains(&message.kind.as_str()))
    };
    entries
        .take_while(move |entry| {
            !entry
                .as_ref()
                .is_ok_and(|entry| entry.offset.command > through)
        })
        .filter_map(move |entry| {
            entry
                .map(|it| it.message.filter(wanted))
                .map_err(Into::into)
                .transpose()
        })
}

/// The internal event that an entry passes on, if it is an `N`.
pub fn internal_event<N: InternalEvent>(entry: &Entry) -> Result<Option<N>> {
    let message = entry
        .message
        .as_ref()
        .filter(|message| message.kind == N::KIND);
    Ok(message
        .map(|message| serde_json::from_str(&message.body))
        .transpose()?)
}

/// A movement to or from a treaty.
pub struct Cession {
    /// The treaty that it is booked to.
    pub treaty: TreatyId,
    /// What the whole panel takes.
    pub amounts: Amounts,
    /// The movement, with each reinsurer's part.
    pub movement: Movement,
}

/// Those of an entry's movements that are ceded.
pub fn cessions(entry: &Entry) -> Result<impl Iterator<Item = Cession>> {
    let movements = internal_event::<Movements>(entry)?
        .into_iter()
        .flat_map(|movements| movements.0);
    Ok(movements.filter_map(|movement| match &movement.holding {
        Holding::Ceded { treaty, reinsurers } => Some(Cession {
            treaty: treaty.clone(),
            amounts: cedent_contract::Part::total(reinsurers),
            movement,
        }),
        Holding::Direct { .. } => None,
    }))
}
