//! A splitter of our own, fed with a book's history, for asking what other treaties would do. The book is only read.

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
use cedent_splitter::{Resume, TreatyTerms};
use chrono::DateTime;
use tempfile::TempDir;

use crate::{output, send};

/// The steps and entries after which rows leave memory for the scratch store.
const WORK_IN_MEMORY: usize = 50_000;
/// The messages that are read from the journal at a time.
const MESSAGES_AHEAD: usize = 512;

pub struct Trial {
    instance: Instance,
    work: usize,
    _scratch: TempDir,
}

impl Trial {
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

    /// Gives the splitter all that the real one had up to command `through`, with or without the treaties. `see` gets
    /// what follows from commands, but not from policies and claims: that is only in the splitter's tables.
    pub fn replay(
        &mut self,
        book: &Book,
        through: u64,
        treaties: bool,
        mut see: impl FnMut(&Entry) -> Result<()>,
    ) -> Result<()> {
        let journals = book.journals();
        let (read, batches) = sync_channel(2);
        thread::scope(|scope| {
            scope.spawn(move || {
                let mut messages = splitter_input(journals, through, treaties);
                let ahead = std::iter::repeat_with(|| {
                    Vec::from_iter(messages.by_ref().take(MESSAGES_AHEAD))
                });
                // Whoever has stopped taking them says why.
                let _ = ahead
                    .take_while(|batch| !batch.is_empty())
                    .try_for_each(|batch| read.send(batch));
            });
            batches.into_iter().flatten().try_for_each(|message| {
                let message = message?;
                self.mute([OurPolicy::KIND, OurClaim::KIND].contains(&message.kind.as_str()))?;
                self.give(message, &mut see)
            })
        })?;
        self.mute(false)
    }

    /// Publishes a treaty's file, and prints any warnings.
    pub fn publish(
        &mut self,
        treaty: &Publication,
        mut see: impl FnMut(&Entry) -> Result<()>,
    ) -> Result<()> {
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
                send::warnings(&outcome)
                    .for_each(|it| output::warn(format_args!("{}: {it}", treaty.file)));
            }
            see(entry)
        })
    }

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
    treaties: bool,
) -> impl Iterator<Item = Result<Message>> {
    let entries = journals.read(ServiceName::CoinsuranceAllocator, JournalOffset::default());
    let wanted = move |message: &Message| {
        ![Movements::KIND, OurValuation::KIND, Message::REPEAT].contains(&message.kind.as_str())
            && (treaties || message.kind != TreatyTerms::TYPE)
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

/// The note that an entry passes on, if it is an `N`.
pub fn note<N: InternalEvent>(entry: &Entry) -> Result<Option<N>> {
    let message = entry
        .message
        .as_ref()
        .filter(|message| message.kind == N::KIND);
    Ok(message
        .map(|message| serde_json::from_str(&message.body))
        .transpose()?)
}

/// An entry's movements, each with its treaty and what the whole panel takes.
pub fn cessions(entry: &Entry) -> Result<impl Iterator<Item = (TreatyId, Amounts, Movement)>> {
    let movements = note::<Movements>(entry)?
        .into_iter()
        .flat_map(|movements| movements.0);
    Ok(movements.filter_map(|movement| match &movement.holding {
        Holding::Ceded { treaty, reinsurers } => Some((
            treaty.clone(),
            cedent_contract::Part::total(reinsurers),
            movement,
        )),
        Holding::Direct { .. } => None,
    }))
}
