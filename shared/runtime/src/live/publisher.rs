//! Publishing from the journal: replies at once, and outcomes and events into their streams.
//!
//! Each batch ends with a mark of how far it goes, which the stream takes or loses together with
//! the batch. Whatever happens to the service or the broker, publishing resumes from the mark that
//! the stream has.

use std::time::Duration;

use cedent_contract::subjects;
use cedent_service::{Entry, JournalOffset};
use serde::{Deserialize, Serialize};
use tokio::time::timeout;

use super::context::ServiceContext;
use super::retry::Outage;
use crate::streams::last_message;
use crate::wire::{BATCH_MESSAGES, HEADER_BYTES, Outgoing};
use crate::{Error, Result, StreamKind};

const BATCH_BYTES: usize = 2 << 20;
/// The journal that is read for one batch. Reading holds up other tasks, and a publisher may find
/// nothing for a long way.
const READ_BYTES: usize = 4 << 20;
/// The pause after a small batch. A batch costs the broker several syncs, which replies would
/// otherwise queue behind.
const SMALL_BATCH_PAUSE: Duration = Duration::from_millis(50);
/// How often an idle publisher looks whether the stream still has its mark.
const RECHECK: Duration = Duration::from_secs(2);
/// A publisher with nothing to publish still moves its mark now and then, so that a restart has
/// little to reread.
const UNMARKED_COMMANDS: u64 = 10_000;

/// Replies to the commands that came as requests, from `after` on. A sender that gets none sends
/// its command again.
pub(super) async fn reply(mut context: ServiceContext, mut after: JournalOffset) -> Result<()> {
    while let Ok(through) = context
        .released
        .wait_for(|watermark| watermark.head.offset > after)
        .await
        .map(|watermark| watermark.head.offset)
    {
        let mut replies = Vec::new();
        context.store.visit(after, through, |entry| {
            if let Some(answer) = &entry.answer
                && let Some(to) = answer.reply.as_ref().filter(|to| {
                    subjects::may_reply_to(&context.connection.book, &answer.sender, to)
                })
            {
                replies.push(Outgoing::new(
                    to.clone(),
                    answer.outcome.clone(),
                    entry.trace.as_deref(),
                ));
            }
            if let Some(answer) = entry.answer.as_ref().filter(|answer| !answer.repeat) {
                if answer.accepted {
                    context.metrics.accepted.inc();
                } else {
                    context.metrics.rejected.inc();
                }
            }
            context.metrics.events.inc_by(entry.events.len() as u64);
            after = entry.offset;
            replies.len() < BATCH_MESSAGES
        })?;
        for reply in replies {
            let _ = context.connection.publish(reply).await;
        }
    }
    Ok(())
}

/// Everything through `after` is published, and the first `extra` messages of the next entry.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
struct Mark {
    after: JournalOffset,
    extra: usize,
}

/// A mark that the stream holds. The default is for a stream that has none.
#[derive(Clone, Copy, Default, PartialEq)]
struct StoredMark {
    mark: Mark,
    sequence: u64,
}

/// Publishes one service's events, or its outcomes, into their stream.
struct Publisher {
    context: ServiceContext,
    kind: StreamKind,
    mark_subject: String,
    /// The stream's latest mark.
    stored: StoredMark,
    /// How far the journal has been read. It is past the mark where there was nothing to publish.
    read: Mark,
}

/// Keeps the stream up with the journal, until the processor stops.
pub(super) async fn publish(context: ServiceContext, kind: StreamKind) -> Result<()> {
    let mark_subject = context
        .connection
        .internal_subject(context.service, kind.noun());
    let mut publisher = Publisher {
        context,
        kind,
        mark_subject,
        stored: StoredMark::default(),
        read: Mark::default(),
    };
    let mut outage = Outage::default();
    while let Err(error) = publisher.run().await {
        publisher.report_backlog();
        outage
            .pause_or_fail(
                &publisher.context,
                &format!("publishing {}", kind.noun()),
                error,
            )
            .await?;
    }
    Ok(())
}

impl Publisher {
    async fn run(&mut self) -> Result<()> {
        self.find_mark().await?;
        loop {
            let after = self.read.after;
            self.report_backlog();
            let news = async {
                self.context
                    .released
                    .wait_for(|watermark| watermark.head.offset > after)
                    .await
                    .map(|watermark| watermark.head.offset)
            };
            match timeout(RECHECK, news).await {
                Ok(Ok(through)) => self.publish_batch(through).await?,
                Ok(Err(_)) => return Ok(()),
                Err(_) => self.find_mark().await?,
            }
        }
    }

    fn report_backlog(&self) {
        if self.kind == StreamKind::Events {
            let booked = self.context.released.borrow().head.offset.command;
            self.context
                .metrics
                .unpublished
                .set(booked.saturating_sub(self.read.after.command) as i64);
        }
    }

    /// Goes back to the stream's own mark, if that is not the one that we stored last.
    async fn find_mark(&mut self) -> Result<()> {
        let stream = self
            .context
            .connection
            .stream(self.kind, self.context.settings.retention)
            .await?;
        let found = match last_message(&stream, &self.mark_subject).await? {
            Some(message) => StoredMark {
                mark: serde_json::from_slice(&message.payload)?,
                sequence: message.sequence,
            },
            // The stream has not lost our mark but outgrown it, so it is put back.
            None if self.stored.sequence > 0
                && stream.cached_info().state.first_sequence > self.stored.sequence =>
            {
                self.stored.sequence = 0;
                return self.store(Vec::new(), self.read).await;
            }
            None => StoredMark::default(),
        };
        if found != self.stored {
            self.stored = found;
            self.read = found.mark;
        }
        Ok(())
    }

    async fn publish_batch(&mut self, through: JournalOffset) -> Result<()> {
        let mut batch = Vec::new();
        let mut bytes = 0;
        let mut bytes_read = 0;
        let mut next = self.read;
        self.context.store.visit(next.after, through, |entry| {
            while let Some(message) = self.message(entry, next.extra) {
                if batch.len() == BATCH_MESSAGES || bytes >= BATCH_BYTES {
                    return false;
                }
                bytes += message.payload.len();
                batch.push(message);
                next.extra += 1;
            }
            next = Mark {
                after: entry.offset,
                extra: 0,
            };
            bytes_read += entry.size();
            bytes_read < READ_BYTES
        })?;
        let small = next.after == through && batch.len() < BATCH_MESSAGES / 4;
        let published = !batch.is_empty();
        if published || next.after.command >= self.stored.mark.after.command + UNMARKED_COMMANDS {
            self.store(batch, next).await?;
        }
        self.read = next;
        if published && small {
            tokio::time::sleep(SMALL_BATCH_PAUSE).await;
        }
        tokio::task::yield_now().await;
        Ok(())
    }

    /// Stores the batch and its mark together. It fails if the stream's last mark is not ours.
    async fn store(&mut self, mut batch: Vec<Outgoing>, mark: Mark) -> Result<()> {
        let mut last = Outgoing::new(
            self.mark_subject.clone(),
            serde_json::to_vec(&mark).map_err(Error::broken)?,
            None,
        );
        last.headers.insert(
            "Nats-Expected-Last-Subject-Sequence",
            self.stored.sequence.to_string(),
        );
        batch.push(last);
        let sequence = self.context.connection.store(batch).await?;
        self.stored = StoredMark { mark, sequence };
        Ok(())
    }

    /// The entry's message of this index for this publisher's stream.
    fn message(&self, entry: &Entry, index: usize) -> Option<Outgoing> {
        let (subject, json) = if self.kind == StreamKind::Events {
            let event = entry.events.get(index)?;
            let book = &self.context.connection.book;
            (subjects::event(book, &event.kind), &event.json)
        } else {
            self.for_one_sender(entry).nth(index)?
        };
        let fits = json.len() + HEADER_BYTES <= self.context.connection.nats.max_payload();
        let payload = if fits {
            json.clone()
        } else {
            without_data(json)
        };
        Some(Outgoing::new(subject, payload, entry.trace.as_deref()))
    }

    /// The subject and JSON of an entry's outcome, and then of each event that a channel hears.
    fn for_one_sender<'a>(&self, entry: &'a Entry) -> impl Iterator<Item = (String, &'a String)> {
        let book = &self.context.connection.book;
        let pipeline = &self.context.settings.pipeline;
        let outcome = entry
            .answer
            .iter()
            .map(move |answer| (subjects::outcomes(book, &answer.sender), &answer.outcome));
        let events = entry.events.iter().filter_map(move |event| {
            let channel = pipeline.channel_to_hear(self.context.service, event)?;
            Some((subjects::channel_events(book, channel), &event.json))
        });
        outcome.chain(events)
    }
}

/// An event that the broker would not take must not hold up those behind it. The journal keeps it
/// whole.
fn without_data(event: &str) -> String {
    // The journal holds only objects. Were one unreadable, the notice alone would still go out.
    let mut fields: serde_json::Map<_, _> = serde_json::from_str(event).unwrap_or_default();
    fields.extend([
        ("data".to_owned(), serde_json::Value::Null),
        ("dataomitted".to_owned(), true.into()),
    ]);
    serde_json::Value::from(fields).to_string()
}
