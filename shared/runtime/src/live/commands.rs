//! `intake`'s input: the command stream, requests, and the clock.

use std::time::Duration;

use async_nats::jetstream::consumer::{AckPolicy, DeliverPolicy, pull};
use async_nats::jetstream::message::StreamMessage;
use async_nats::jetstream::stream::Stream;
use async_nats::{HeaderMap, Subject};
use bytes::Bytes;
use cedent_contract::{CloudEvent, Code, Envelope, Fault, Outcome, SenderName, Status, subjects};
use cedent_service::{Processor, Record, Submission, Table};
use futures_util::StreamExt;
use serde::{Deserialize, Serialize};
use tokio::sync::{OwnedSemaphorePermit, mpsc};

use super::memory_budget::MemoryBudget;
use super::worker::Input;
use super::{Clock, Outage, Post};
use crate::wire::trace_of;
use crate::{Error, Instance, Result, StreamKind};

const STREAM_PLACE: Table<(), StreamPlace> = Table::new(253);
const PULL_MESSAGES: usize = 256;
const PULL_BYTES: usize = 16 << 20;
const TRIM_EVERY: u64 = 20_000;
/// Longer commands are refused unread when there is no room. A flood of them would pile up in the subscription.
const QUICKLY_READ: usize = 4096;

/// The last message taken from the command stream. Its time tells it from a later one in a stream that lost its tail.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct StreamPlace {
    sequence: u64,
    published: i64,
}

impl StreamPlace {
    fn of(message: &StreamMessage) -> Self {
        Self {
            sequence: message.sequence,
            published: message.time.unix_timestamp_nanos() as i64,
        }
    }

    /// The sequence to read from. If our place is gone, that is the start: `intake` knows the repeats.
    async fn next_in_stream(self, post: &Post) -> Result<u64> {
        let found = post
            .connection
            .message_from(StreamKind::Commands, self.sequence)
            .await?;
        Ok(if found.as_ref().map(Self::of) == Some(self) {
            self.sequence + 1
        } else {
            1
        })
    }
}

pub(super) struct Arrival {
    sender: SenderName,
    subject: Subject,
    body: Bytes,
    trace: Option<String>,
    reply: Option<String>,
    place: Option<StreamPlace>,
    _room: OwnedSemaphorePermit,
}

impl Arrival {
    pub fn submit(self, processor: &mut Processor, clock: &Clock) -> Result<()> {
        if let Some(place) = self.place {
            processor.state_mut().put(&STREAM_PLACE, &(), place);
        }
        let named = subjects::sender_and_kind(&self.subject).map(|(_, kind)| kind);
        let record = Record {
            time: clock.time_of(&self.sender, &self.body),
            sender: self.sender,
            subject_type: named
                .filter(|kind| *kind != subjects::ANY_TYPE)
                .map(Into::into),
            body: self.body,
        };
        Ok(processor.submit(Submission {
            record,
            reply: self.reply,
            trace: self.trace,
            recorded: false,
        })?)
    }
}

/// Nobody outside may send as `intake`, and there is nowhere to answer a name that is not a sender's.
fn sender_of(subject: &str) -> Option<SenderName> {
    let is_command = matches!(subject.split('.').nth(2), Some("cmd" | "req"));
    let sender = subjects::sender_and_kind(subject).map(|(sender, _)| sender);
    let sender = sender.filter(|sender| is_command && *sender != SenderName::INTAKE);
    if sender.is_none() {
        tracing::warn!(subject, "dropped a command whose subject names no sender");
    }
    sender
}

pub(super) fn resume_point(instance: &mut Instance) -> Result<StreamPlace> {
    Ok(instance
        .processor
        .state_mut()
        .get(&STREAM_PLACE, &())?
        .unwrap_or_default())
}

/// The commands in the stream that `intake` has yet to take.
pub(super) async fn waiting(post: &Post) -> Result<u64> {
    let place = post
        .at_processor(|processor| {
            Ok(processor
                .state()
                .get(&STREAM_PLACE, &())?
                .unwrap_or_default())
        })
        .await?;
    let next = place.next_in_stream(post).await?;
    let stream = post
        .connection
        .stream(StreamKind::Commands, post.settings.retention)
        .await?;
    let state = &stream.cached_info().state;
    Ok((state.last_sequence + 1)
        .saturating_sub(next)
        .min(state.messages))
}

/// Reads the command stream in order from the place kept in the store. Redelivery would reorder, so nothing is
/// acknowledged, and any gap or doubt starts a new reader.
pub(super) async fn from_stream(
    post: Post,
    place: StreamPlace,
    input: mpsc::Sender<Input>,
) -> Result<()> {
    let mut reader = Reader {
        post,
        place,
        input,
        memory_budget: MemoryBudget::new(),
        trimmed: StreamPlace::default(),
    };
    let mut outage = Outage::default();
    let mut singly = 0;
    while !reader.input.is_closed() {
        if let Err(error) = reader.read(singly).await {
            outage
                .ride_out(&reader.post, "reading commands", error)
                .await?;
        }
        // A subject or header that the client cannot parse ends every consumer that meets it. Asked for by its
        // sequence, such a message can be read.
        singly = PULL_MESSAGES;
    }
    Ok(())
}

struct Reader {
    post: Post,
    place: StreamPlace,
    input: mpsc::Sender<Input>,
    memory_budget: MemoryBudget,
    trimmed: StreamPlace,
}

impl Reader {
    async fn read(&mut self, singly: usize) -> Result<()> {
        let connects = self.post.connection.connects();
        let stream = self
            .post
            .connection
            .stream(StreamKind::Commands, self.post.settings.retention)
            .await?;
        let mut next = self.place.next_in_stream(&self.post).await?;
        for _ in 0..singly {
            let Some(message) = self
                .post
                .connection
                .message_from(StreamKind::Commands, next)
                .await?
            else {
                break;
            };
            if self.post.connection.connects() != connects {
                return Ok(());
            }
            next = message.sequence + 1;
            self.take(
                StreamPlace::of(&message),
                message.subject,
                Some(&message.headers),
                message.payload,
            )
            .await?;
        }
        let mut messages = consume(&stream, next).await?;
        let mut delivered = 0;
        while self.post.connection.connects() == connects {
            let Ok(message) =
                tokio::time::timeout(Duration::from_millis(500), messages.next()).await
            else {
                self.trim(&stream).await?;
                continue;
            };
            let message = message
                .ok_or_else(|| Error::unavailable("the reader ended"))?
                .map_err(Error::unavailable)?;
            let info = message.info().map_err(Error::unavailable)?;
            delivered += 1;
            if info.consumer_sequence != delivered {
                return Err(Error::unavailable("a delivery was lost"));
            }
            let published = info.published.unix_timestamp_nanos() as i64;
            let here = StreamPlace {
                sequence: info.stream_sequence,
                published,
            };
            let message = message.message;
            self.take(
                here,
                message.subject,
                message.headers.as_ref(),
                message.payload,
            )
            .await?;
            if delivered % TRIM_EVERY == 0 {
                self.trim(&stream).await?;
            }
        }
        Ok(())
    }

    async fn take(
        &mut self,
        here: StreamPlace,
        subject: Subject,
        headers: Option<&HeaderMap>,
        body: Bytes,
    ) -> Result<()> {
        if let Some(sender) = sender_of(&subject) {
            let _room = self.memory_budget.wait(body.len()).await?;
            let trace = trace_of(headers);
            let arrival = Arrival {
                sender,
                subject,
                body,
                trace,
                reply: None,
                place: Some(here),
                _room,
            };
            self.input
                .send(Input::Command(arrival.into()))
                .await
                .map_err(|_| Error::unavailable("the desk has stopped"))?;
        }
        self.place = here;
        Ok(())
    }

    /// Removes the commands that the record stream now holds, which makes room for senders.
    async fn trim(&mut self, stream: &Stream) -> Result<()> {
        let (place, done) = self
            .post
            .at_processor(|processor| {
                Ok((processor.state().get(&STREAM_PLACE, &())?, processor.done()))
            })
            .await?;
        let Some(place) = place.filter(|place| *place != self.trimmed) else {
            return Ok(());
        };
        let recorded = self
            .post
            .released
            .wait_for(|reach| reach.done >= done)
            .await
            .is_ok();
        if recorded && place.next_in_stream(&self.post).await? > 1 {
            stream
                .purge()
                .sequence(place.sequence)
                .await
                .map_err(Error::unavailable)?;
        }
        self.trimmed = place;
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

/// Subscribes to commands sent as requests, and gives the task that takes them in.
pub(super) async fn from_requests(
    post: Post,
    input: mpsc::Sender<Input>,
) -> Result<impl Future<Output = Result<()>>> {
    let nats = post.connection.nats.clone();
    let book = post.connection.book.clone();
    let subject = subjects::request(&book, "*", ">");
    let mut requests = nats
        .queue_subscribe(subject, "intake".to_owned())
        .await
        .map_err(Error::unavailable)?;
    let memory_budget = MemoryBudget::new();
    Ok(async move {
        while let Some(message) = requests.next().await {
            let Some(sender) = sender_of(&message.subject) else {
                continue;
            };
            let reply = message
                .reply
                .filter(|reply| subjects::may_reply_to(&book, &sender, reply));
            let subject = message.subject;
            let body = message.payload;
            let Some(_room) = memory_budget.take(body.len()) else {
                post.meters.busy.inc();
                if let Some(reply) = reply {
                    post.connection.reply(reply, busy(&body)?.into()).await;
                }
                continue;
            };
            let trace = trace_of(message.headers.as_ref());
            let reply = reply.map(|reply| reply.to_string());
            let _ = input
                .send(Input::Command(
                    Arrival {
                        sender,
                        subject,
                        body,
                        trace,
                        reply,
                        place: None,
                        _room,
                    }
                    .into(),
                ))
                .await;
        }
        Ok(())
    })
}

fn busy(body: &[u8]) -> Result<Vec<u8>> {
    let errors = vec![Fault::new(
        Code::Busy,
        "",
        "too many commands are waiting; send this one again, with the same id",
    )];
    let id = if body.len() <= QUICKLY_READ {
        Envelope::id_of(body)
    } else {
        String::new()
    };
    Ok(serde_json::to_vec(&Outcome::<CloudEvent> {
        id,
        status: Status::Rejected,
        command: None,
        events: Vec::new(),
        errors,
    })?)
}

/// Lets a new day begin even when no command comes.
pub(super) async fn from_clock(input: mpsc::Sender<Input>) -> Result<()> {
    loop {
        tokio::time::sleep(Duration::from_secs(10)).await;
        let _ = input.send(Input::TimePassing).await;
    }
}
