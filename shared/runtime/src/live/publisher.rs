//! Publishing from the journal: replies at once, and outcomes and events into their streams.
//!
//! Each batch ends with a mark of how far it goes, which the stream takes or loses together with
//! the batch. Whatever happens to the service or the broker, publishing resumes from the mark that
//! the stream has.

use std::time::Duration;

use async_nats::jetstream::stream::Stream;
use cedent_contract::subjects;
use cedent_service::{Entry, JournalOffset, StoredEvent};
use tokio::time::{Instant, sleep, timeout};

use super::context::{ServiceContext, Watermark};
use super::mark::{Mark, MarkCopy, StoredMark};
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
/// How the NATS binding of CloudEvents tells a message that is a whole event in JSON.
const EVENT_MEDIA_TYPE: &str = "application/cloudevents+json";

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

/// Publishes one service's events, or its outcomes, into their stream.
struct Publisher {
    context: ServiceContext,
    kind: StreamKind,
    mark_subject: String,
    /// The stream's latest mark.
    stored: StoredMark,
    /// How far the journal has been read. It is past the mark where there was nothing to publish.
    read: Mark,
    copy: MarkCopy,
}

/// Keeps the stream up with the journal, until the processor stops.
pub(super) async fn publish(context: ServiceContext, kind: StreamKind) -> Result<()> {
    let mark_subject = context
        .connection
        .internal_subject(context.service, kind.noun());
    let mut publisher = Publisher {
        copy: MarkCopy::new(&context.connection, context.service, kind),
        context,
        kind,
        mark_subject,
        stored: StoredMark::default(),
        read: Mark::default(),
    };
    // Services start in any order, and the stream is not there before `intake` is.
    let mut outage = Outage::quiet_at_first();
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
        let mut copied = Instant::now();
        loop {
            let read = self.read;
            self.report_backlog();
            let has_news = |watermark: &Watermark| {
                watermark.head.offset > read.in_history_of(watermark.last_restore).after
            };
            let news = async {
                let watermark = self.context.released.wait_for(has_news).await;
                watermark.map(|watermark| *watermark)
            };
            match timeout(RECHECK, news).await {
                Ok(Ok(watermark)) => {
                    self.read = read.in_history_of(watermark.last_restore);
                    self.publish_batch(watermark.head.offset).await?;
                }
                Ok(Err(_processor_stopped)) => {
                    self.copy.update(self.stored).await;
                    return Ok(());
                }
                Err(_timed_out) => self.find_mark().await?,
            }
            self.context.refused_writes.clear(self.kind);
            if copied.elapsed() >= RECHECK {
                self.copy.update(self.stored).await;
                copied = Instant::now();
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
        let stream = self.context.connection.stream(self.kind).await?;
        let found = match last_message(&stream, &self.mark_subject).await? {
            Some(message) => StoredMark {
                mark: serde_json::from_slice(&message.payload)?,
                sequence: message.sequence,
            },
            None => match self.aged_out_mark(&stream).await? {
                Some(mark) => {
                    self.store(Vec::new(), mark, 0).await?;
                    self.read = mark;
                    return Ok(());
                }
                None => StoredMark::default(),
            },
        };
        if found != self.stored {
            self.stored = found;
            self.read = found.mark;
        }
        Ok(())
    }

    /// The mark to put back, if the stream has none because it has outgrown it, and not lost it.
    async fn aged_out_mark(&self, stream: &Stream) -> Result<Option<Mark>> {
        let last = match self.stored.sequence {
            0 => self.copy.read().await?,
            sequence => StoredMark {
                mark: self.read,
                sequence,
            },
        };
        if last.sequence == 0 {
            return Ok(None);
        }
        // Asked anew, since the mark may have aged out after the stream was opened.
        let info = stream.get_info().await.map_err(Error::unavailable)?;
        if info.state.first_sequence > last.sequence {
            Ok(Some(last.mark))
        } else {
            Ok(None)
        }
    }

    async fn publish_batch(&mut self, through: JournalOffset) -> Result<()> {
        let mut batch = Vec::new();
        let mut bytes = 0;
        let mut bytes_read = 0;
        let mut next = self.read;
        // The mark is one of the batch's messages.
        let most_messages = self.context.connection.batch_limit() - 1;
        self.context.store.visit(next.after, through, |entry| {
            while let Some(message) = self.message(entry, next.extra) {
                if batch.len() == most_messages || bytes >= BATCH_BYTES {
                    return false;
                }
                bytes += message.payload.len();
                batch.push(message);
                next.extra += 1;
            }
            next.after = entry.offset;
            next.extra = 0;
            bytes_read += entry.size();
            bytes_read < READ_BYTES
        })?;
        let small = next.after == through && batch.len() < BATCH_MESSAGES / 4;
        let published = !batch.is_empty();
        if published || next.after.command >= self.stored.mark.after.command + UNMARKED_COMMANDS {
            self.publish_plain_copies(&batch).await?;
            self.store(batch, next, self.stored.sequence).await?;
        }
        self.read = next;
        if published && small {
            sleep(SMALL_BATCH_PAUSE).await;
        }
        tokio::task::yield_now().await;
        Ok(())
    }

    /// The copies go first, so that nothing is stored that a subscriber was not sent.
    async fn publish_plain_copies(&self, batch: &[Outgoing]) -> Result<()> {
        let connection = &self.context.connection;
        for message in batch {
            let copy = Outgoing {
                subject: subjects::plain_copy(&connection.book, &message.subject),
                headers: message.headers.clone(),
                payload: message.payload.clone(),
            };
            connection.publish(copy).await?;
        }
        Ok(())
    }

    /// Stores the batch and its mark together. It fails unless the stream's last mark has the
    /// sequence `follows`, which is 0 for none.
    async fn store(&mut self, mut batch: Vec<Outgoing>, mark: Mark, follows: u64) -> Result<()> {
        let mut last = Outgoing::new(self.mark_subject.clone(), serde_json::to_vec(&mark)?, None);
        last.headers
            .insert("Nats-Expected-Last-Subject-Sequence", follows.to_string());
        batch.push(last);
        let stored = self.context.connection.store(batch).await;
        let sequence =
            stored.inspect_err(|error| self.context.refused_writes.add(self.kind, error))?;
        self.stored = StoredMark { mark, sequence };
        Ok(())
    }

    /// The entry's message of this index for this publisher's stream. In the stream of outcomes,
    /// its outcome comes first, and then each event that a channel hears.
    fn message(&self, entry: &Entry, index: usize) -> Option<Outgoing> {
        let book = &self.context.connection.book;
        if self.kind == StreamKind::Events {
            let event = entry.events.get(index)?;
            return Some(self.event_message(subjects::event(book, &event.kind), event, entry));
        }
        if let Some(answer) = &entry.answer
            && index == 0
        {
            let subject = subjects::outcomes(book, &answer.sender);
            return Some(self.outgoing(subject, &answer.outcome, entry));
        }
        let pipeline = &self.context.settings.pipeline;
        let mut heard = entry.events.iter().filter_map(|event| {
            let channel = pipeline.channel_to_hear(self.context.service, event)?;
            Some((subjects::channel_events(book, channel), event))
        });
        let (subject, event) = heard.nth(index - usize::from(entry.answer.is_some()))?;
        Some(self.event_message(subject, event, entry))
    }

    fn event_message(&self, subject: String, event: &StoredEvent, entry: &Entry) -> Outgoing {
        let mut message = self.outgoing(subject, &event.json, entry);
        message.headers.insert("Content-Type", EVENT_MEDIA_TYPE);
        message
    }

    fn outgoing(&self, subject: String, json: &str, entry: &Entry) -> Outgoing {
        let fits = json.len() + HEADER_BYTES <= self.context.connection.nats.max_payload();
        let payload = if fits {
            json.to_owned()
        } else {
            without_data(json)
        };
        Outgoing::new(subject, payload, entry.trace.as_deref())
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
