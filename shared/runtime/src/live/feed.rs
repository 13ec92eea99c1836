//! Publishing from the journal: replies at once, and outcomes and events into their streams.
//!
//! Each batch ends with a mark of how far it goes, which the stream takes or loses together with the batch. Whatever
//! happens to the service or the broker, publishing resumes from the mark that the stream has.

use std::time::Duration;

use cedent_contract::subjects;
use cedent_service::{Entry, JournalOffset};
use serde::{Deserialize, Serialize};
use tokio::time::timeout;

use super::{Outage, Post};
use crate::streams::last_message;
use crate::wire::{BATCH_MESSAGES, Outgoing};
use crate::{Error, Result, StreamKind};

const BATCH_BYTES: usize = 2 << 20;
/// The journal that is read for one batch. Reading holds up other tasks, and a feed may find nothing for a long way.
const READ_BYTES: usize = 4 << 20;
/// The pause after a small batch. A batch costs the broker several syncs, which replies would otherwise queue behind.
const REST: Duration = Duration::from_millis(50);
/// How often an idle feed looks whether the stream still has its mark.
const RECHECK: Duration = Duration::from_secs(2);
/// A feed with nothing to publish still moves its mark now and then, so that a restart has little to reread.
const UNMARKED_COMMANDS: u64 = 10_000;

/// Replies to the commands that came as requests, from `after` on. A sender that gets none sends its command again.
pub(super) async fn reply(mut post: Post, mut after: JournalOffset) -> Result<()> {
    while let Ok(through) = post
        .released
        .wait_for(|reach| reach.head.offset > after)
        .await
        .map(|it| it.head.offset)
    {
        let mut replies = Vec::new();
        post.store.visit(after, through, |entry| {
            if let Some(answer) = &entry.answer
                && let Some(to) = answer
                    .reply
                    .as_ref()
                    .filter(|to| subjects::may_reply_to(&post.connection.book, &answer.sender, to))
            {
                replies.push(Outgoing::new(
                    to.clone(),
                    answer.outcome.clone(),
                    entry.trace.as_deref(),
                ));
            }
            if let Some(answer) = entry.answer.as_ref().filter(|answer| !answer.repeat) {
                (if answer.accepted {
                    &post.meters.accepted
                } else {
                    &post.meters.rejected
                })
                .inc();
            }
            post.meters.events.inc_by(entry.events.len() as u64);
            after = entry.offset;
            replies.len() < BATCH_MESSAGES
        })?;
        for Outgoing {
            subject,
            headers,
            payload,
        } in replies
        {
            let _ = post
                .connection
                .nats
                .publish_with_headers(subject, headers, payload)
                .await;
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

struct Feed {
    post: Post,
    kind: StreamKind,
    mark_subject: String,
    /// The stream's latest mark, with its sequence there.
    marked: (Mark, u64),
    /// How far the journal has been read. It is past the mark where there was nothing to publish.
    read: Mark,
}

pub(super) async fn publish(post: Post, kind: StreamKind) -> Result<()> {
    let mark_subject = post.connection.line_subject(post.service, kind.noun());
    let mut feed = Feed {
        post,
        kind,
        mark_subject,
        marked: Default::default(),
        read: Mark::default(),
    };
    let mut outage = Outage::default();
    while let Err(error) = feed.run().await {
        feed.note_backlog();
        outage
            .ride_out(&feed.post, &format!("publishing {}", kind.noun()), error)
            .await?;
    }
    Ok(())
}

impl Feed {
    async fn run(&mut self) -> Result<()> {
        self.find_mark().await?;
        loop {
            let after = self.read.after;
            self.note_backlog();
            let news = async {
                self.post
                    .released
                    .wait_for(|it| it.head.offset > after)
                    .await
                    .map(|it| it.head.offset)
            };
            match timeout(RECHECK, news).await {
                Ok(Ok(through)) => self.publish_batch(through).await?,
                Ok(Err(_)) => return Ok(()),
                Err(_) => self.find_mark().await?,
            }
        }
    }

    fn note_backlog(&self) {
        if self.kind == StreamKind::Events {
            let booked = self.post.released.borrow().head.offset.command;
            self.post
                .meters
                .unpublished
                .set(booked.saturating_sub(self.read.after.command) as i64);
        }
    }

    async fn find_mark(&mut self) -> Result<()> {
        let stream = self
            .post
            .connection
            .stream(self.kind, self.post.settings.retention)
            .await?;
        let found = match last_message(&stream, &self.mark_subject).await? {
            Some(message) => (serde_json::from_slice(&message.payload)?, message.sequence),
            // The stream has not lost our mark but outgrown it, so it is put back.
            None if self.marked.1 > 0
                && stream.cached_info().state.first_sequence > self.marked.1 =>
            {
                self.marked.1 = 0;
                return self.store(Vec::new(), self.read).await;
            }
            None => Default::default(),
        };
        if found != self.marked {
            (self.marked, self.read) = (found, found.0);
        }
        Ok(())
    }

    async fn publish_batch(&mut self, through: JournalOffset) -> Result<()> {
        let mut batch = Vec::new();
        let mut bytes = 0;
        let mut read = 0;
        let mut next = self.read;
        self.post.store.visit(next.after, through, |entry| {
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
            read += entry.size();
            read < READ_BYTES
        })?;
        let small = next.after == through && batch.len() < BATCH_MESSAGES / 4;
        let published = !batch.is_empty();
        if published || next.after.command >= self.marked.0.after.command + UNMARKED_COMMANDS {
            self.store(batch, next).await?;
        }
        self.read = next;
        if published && small {
            tokio::time::sleep(REST).await;
        }
        tokio::task::yield_now().await;
        Ok(())
    }

    async fn store(&mut self, mut batch: Vec<Outgoing>, mark: Mark) -> Result<()> {
        let mut last = Outgoing::new(
            self.mark_subject.clone(),
            serde_json::to_vec(&mark).map_err(Error::broken)?,
            None,
        );
        last.headers.insert(
            "Nats-Expected-Last-Subject-Sequence",
            self.marked.1.to_string(),
        );
        batch.push(last);
        self.marked = (mark, self.post.connection.store(batch).await?);
        Ok(())
    }

    /// The entry's message of this index for this feed's stream.
    fn message(&self, entry: &Entry, index: usize) -> Option<Outgoing> {
        let book = &self.post.connection.book;
        let (subject, json) = match self.kind {
            StreamKind::Events => entry
                .events
                .get(index)
                .map(|event| (subjects::event(book, &event.kind), &event.json))?,
            _ => entry
                .answer
                .as_ref()
                .filter(|_| index == 0)
                .map(|it| (subjects::outcomes(book, &it.sender), &it.outcome))?,
        };
        let fits = json.len() + 1024 <= self.post.connection.nats.max_payload();
        Some(Outgoing::new(
            subject,
            if fits {
                json.clone()
            } else {
                without_data(json)
            },
            entry.trace.as_deref(),
        ))
    }
}

/// An event that the broker would not take must not hold up those behind it. The journal keeps it whole.
fn without_data(event: &str) -> String {
    let mut fields: serde_json::Map<_, _> = serde_json::from_str(event).unwrap_or_default();
    fields.extend([
        ("data".to_owned(), serde_json::Value::Null),
        ("dataomitted".to_owned(), true.into()),
    ]);
    serde_json::Value::from(fields).to_string()
}
