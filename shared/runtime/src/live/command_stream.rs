//! Commands that come to `intake` through the command stream.

use std::time::Duration;

use async_nats::jetstream::consumer::{AckPolicy, DeliverPolicy, pull};
use async_nats::jetstream::stream::Stream;
use async_nats::{HeaderMap, Subject};
use bytes::Bytes;
use futures_util::StreamExt;
use tokio::sync::mpsc;

use super::arrival::{Arrival, StreamCursor, sender_of};
use super::context::ServiceContext;
use super::memory_budget::MemoryBudget;
use super::retry::Outage;
use super::worker::Input;
use crate::wire::trace_of;
use crate::{Error, Result, StreamKind};

const PULL_MESSAGES: usize = 256;
const PULL_BYTES: usize = 16 << 20;
/// The stream is trimmed after this many commands, and whenever none has come for `TRIM_WHEN_IDLE`.
const TRIM_EVERY: u64 = 20_000;
const TRIM_WHEN_IDLE: Duration = Duration::from_millis(500);

/// The commands in the stream that `intake` has yet to take.
pub(super) async fn waiting(context: &ServiceContext) -> Result<u64> {
    let cursor = context
        .read_processor(StreamCursor::stored)
        .await?
        .unwrap_or_default();
    let next = cursor.next_in_stream(&context.connection).await?;
    let stream = context.connection.stream(StreamKind::Commands).await?;
    let state = &stream.cached_info().state;
    Ok((state.last_sequence + 1)
        .saturating_sub(next)
        .min(state.messages))
}

/// Reads the command stream in order from the cursor kept in the store. Redelivery would reorder,
/// so nothing is acknowledged, and any gap or doubt starts a new reader.
pub(super) async fn read(
    context: ServiceContext,
    cursor: StreamCursor,
    input: mpsc::Sender<Input>,
) -> Result<()> {
    let mut reader = Reader {
        context,
        cursor,
        input,
        memory_budget: MemoryBudget::new(),
        trimmed: StreamCursor::default(),
    };
    let mut outage = Outage::default();
    let mut one_by_one = 0;
    while !reader.input.is_closed() {
        if let Err(error) = reader.read(one_by_one).await {
            outage
                .pause_or_fail(&reader.context, "reading commands", error)
                .await?;
        }
        // A subject or header that the client cannot parse ends every consumer that meets it. Asked
        // for by its sequence, such a message can be read.
        one_by_one = PULL_MESSAGES;
    }
    Ok(())
}

struct Reader {
    context: ServiceContext,
    cursor: StreamCursor,
    input: mpsc::Sender<Input>,
    memory_budget: MemoryBudget,
    /// Where the stream was last trimmed.
    trimmed: StreamCursor,
}

impl Reader {
    /// Asks for up to `one_by_one` commands by their sequence, and then follows the stream.
    async fn read(&mut self, one_by_one: usize) -> Result<()> {
        let connects = self.context.connection.connects();
        let stream = self.context.connection.stream(StreamKind::Commands).await?;
        let mut next = self.cursor.next_in_stream(&self.context.connection).await?;
        for _ in 0..one_by_one {
            let Some(nats_message) = self
                .context
                .connection
                .message_from(StreamKind::Commands, next)
                .await?
            else {
                break;
            };
            if self.context.connection.connects() != connects {
                return Ok(());
            }
            next = nats_message.sequence + 1;
            self.take(
                StreamCursor::of(&nats_message),
                nats_message.subject,
                Some(&nats_message.headers),
                nats_message.payload,
            )
            .await?;
        }
        self.follow(&stream, next, connects).await
    }

    /// Takes the commands from sequence `next` on through a consumer, for as long as the connection
    /// is the same.
    async fn follow(&mut self, stream: &Stream, next: u64, connects: u64) -> Result<()> {
        let mut messages = consume(stream, next).await?;
        let mut delivered = 0;
        while self.context.connection.connects() == connects {
            let Ok(nats_message) = tokio::time::timeout(TRIM_WHEN_IDLE, messages.next()).await
            else {
                self.trim(stream).await?;
                continue;
            };
            let nats_message = nats_message
                .ok_or_else(|| Error::unavailable("the reader ended"))?
                .map_err(Error::unavailable)?;
            let info = nats_message.info().map_err(Error::unavailable)?;
            delivered += 1;
            if info.consumer_sequence != delivered {
                return Err(Error::unavailable("a delivery was lost"));
            }
            let published = info.published.unix_timestamp_nanos() as i64;
            let cursor = StreamCursor {
                sequence: info.stream_sequence,
                published,
            };
            let nats_message = nats_message.message;
            self.take(
                cursor,
                nats_message.subject,
                nats_message.headers.as_ref(),
                nats_message.payload,
            )
            .await?;
            if delivered % TRIM_EVERY == 0 {
                self.trim(stream).await?;
            }
        }
        Ok(())
    }

    async fn take(
        &mut self,
        cursor: StreamCursor,
        subject: Subject,
        headers: Option<&HeaderMap>,
        body: Bytes,
    ) -> Result<()> {
        if let Some(sender) = sender_of(&subject) {
            let _permit = self.memory_budget.wait(body.len()).await?;
            let trace = trace_of(headers);
            let arrival = Arrival {
                sender,
                subject,
                body,
                trace,
                reply: None,
                cursor: Some(cursor),
                _permit,
            };
            self.input
                .send(Input::Command(arrival.into()))
                .await
                .map_err(|_| Error::unavailable("the service has stopped"))?;
        }
        self.cursor = cursor;
        Ok(())
    }

    /// Removes the commands that the record stream now holds, which frees space for senders.
    async fn trim(&mut self, stream: &Stream) -> Result<()> {
        let (cursor, done) = self
            .context
            .read_processor(|processor| Ok((StreamCursor::stored(processor)?, processor.done())))
            .await?;
        let Some(cursor) = cursor.filter(|cursor| *cursor != self.trimmed) else {
            return Ok(());
        };
        let recorded = self
            .context
            .released
            .wait_for(|watermark| watermark.done >= done)
            .await
            .is_ok();
        if recorded && cursor.next_in_stream(&self.context.connection).await? > 1 {
            stream
                .purge()
                .sequence(cursor.sequence)
                .await
                .map_err(Error::unavailable)?;
        }
        self.trimmed = cursor;
        Ok(())
    }
}

async fn consume(stream: &Stream, start_sequence: u64) -> Result<pull::Stream> {
    let config = pull::Config {
        deliver_policy: DeliverPolicy::ByStartSequence { start_sequence },
        ack_policy: AckPolicy::None,
        memory_storage: true,
        num_replicas: 1,
        inactive_threshold: Duration::from_secs(30),
        ..pull::Config::default()
    };
    let consumer = stream
        .create_consumer(config)
        .await
        .map_err(Error::unavailable)?;
    let pulls = consumer
        .stream()
        .max_messages_per_batch(PULL_MESSAGES)
        .max_bytes_per_batch(PULL_BYTES);
    pulls
        .expires(Duration::from_secs(5))
        .heartbeat(Duration::from_secs(1))
        .messages()
        .await
        .map_err(Error::unavailable)
}
