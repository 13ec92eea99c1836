//! `intake`'s input: the command stream, requests, and the clock.

use std::sync::Arc;
use std::time::Duration;

use async_nats::Message;
use async_nats::jetstream::consumer::{AckPolicy, DeliverPolicy, pull};
use async_nats::jetstream::stream::Stream;
use cedent_contract::{CloudEvent, Code, Envelope, Fault, Outcome, SenderName, Status, subjects};
use cedent_desk::{Desk, Record, Submission, Table};
use futures_util::StreamExt;
use serde::{Deserialize, Serialize};
use tokio::sync::{OwnedSemaphorePermit, Semaphore, mpsc};

use super::worker::Input;
use super::{Clock, Outage, Post};
use crate::streams::message_at;
use crate::wire::trace_of;
use crate::{Error, Result, Station, StreamKind};

const STREAM_PLACE: Table<(), StreamPlace> = Table::new(253);
/// The bytes of the commands that may wait for the desk, from each of the stream and requests.
const WAITING_BYTES: usize = 32 << 20;

/// The last message taken from the command stream. Its time tells it from a later one in a stream that lost its tail.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct StreamPlace {
    sequence: u64,
    published: i64,
}

impl StreamPlace {
    async fn is_in(self, stream: &Stream) -> Result<bool> {
        Ok(self.sequence > 0
            && message_at(stream, self.sequence)
                .await?
                .is_some_and(|it| it.time.unix_timestamp_nanos() as i64 == self.published))
    }
}

pub(super) struct Arrival {
    sender: SenderName,
    message: Message,
    reply: Option<String>,
    place: Option<StreamPlace>,
    _room: OwnedSemaphorePermit,
}

impl Arrival {
    pub fn submit(self, desk: &mut Desk, clock: &Clock) -> Result<()> {
        if let Some(place) = self.place {
            desk.state().put(&STREAM_PLACE, &(), place);
        }
        let named = subjects::sender_and_kind(&self.message.subject).map(|(_, kind)| kind);
        let record = Record {
            time: clock.time_of(&self.sender, &self.message.payload),
            sender: self.sender,
            subject_type: named.filter(|kind| *kind != subjects::ANY_TYPE).map(Into::into),
            body: self.message.payload.clone(),
        };
        Ok(desk.submit(Submission { record, reply: self.reply, trace: trace_of(&self.message) })?)
    }
}

/// Nobody outside may send as `intake`, and there is nowhere to answer a name that is not a sender's.
fn sender_of(message: &Message) -> Option<SenderName> {
    let sender =
        subjects::sender_and_kind(&message.subject).map(|(sender, _)| sender).filter(|it| *it != SenderName::INTAKE);
    if sender.is_none() {
        tracing::warn!(subject = %message.subject, "dropped a command whose subject names no sender");
    }
    sender
}

pub(super) fn resume_point(station: &mut Station) -> Result<StreamPlace> {
    Ok(station.desk.state().get(&STREAM_PLACE, &())?.unwrap_or_default())
}

/// Reads the command stream in order from the place kept in the store. Redelivery would reorder, so nothing is
/// acknowledged, and any gap or doubt starts a new reader.
pub(super) async fn from_stream(post: Post, mut place: StreamPlace, input: mpsc::Sender<Input>) -> Result<()> {
    let (room, mut outage) = (Arc::new(Semaphore::new(WAITING_BYTES)), Outage::default());
    while !input.is_closed() {
        if let Err(error) = read_stream(&post, &mut place, &input, &room).await {
            outage.ride_out(&post, "reading commands", error).await?;
        }
    }
    Ok(())
}

async fn read_stream(
    post: &Post,
    place: &mut StreamPlace,
    input: &mpsc::Sender<Input>,
    room: &Arc<Semaphore>,
) -> Result<()> {
    let connects = post.connection.connects();
    let stream = post.connection.stream(StreamKind::Commands, post.settings.retention).await?;
    // If our place is gone, all that the stream holds is read: `intake` knows the repeats.
    let intact = place.is_in(&stream).await?;
    let config = pull::Config {
        deliver_policy: if intact {
            DeliverPolicy::ByStartSequence { start_sequence: place.sequence + 1 }
        } else {
            DeliverPolicy::All
        },
        ack_policy: AckPolicy::None,
        memory_storage: true,
        num_replicas: 1,
        inactive_threshold: Duration::from_secs(30),
        ..pull::Config::default()
    };
    let consumer = stream.create_consumer(config).await.map_err(Error::unavailable)?;
    let reader =
        consumer.stream().max_messages_per_batch(256).expires(Duration::from_secs(5)).heartbeat(Duration::from_secs(1));
    let mut messages = reader.messages().await.map_err(Error::unavailable)?;
    let (mut delivered, mut trimmed) = (0, 0);
    while post.connection.connects() == connects {
        let message = match tokio::time::timeout(Duration::from_millis(500), messages.next()).await {
            Ok(message) => {
                message.ok_or_else(|| Error::unavailable("the reader ended"))?.map_err(Error::unavailable)?
            }
            Err(_) if delivered == trimmed => continue,
            Err(_) => {
                trimmed = delivered;
                trim(post, &stream).await?;
                continue;
            }
        };
        let info = message.info().map_err(Error::unavailable)?;
        delivered += 1;
        if info.consumer_sequence != delivered {
            return Err(Error::unavailable("a delivery was lost"));
        }
        let here =
            StreamPlace { sequence: info.stream_sequence, published: info.published.unix_timestamp_nanos() as i64 };
        if let Some(sender) = sender_of(&message) {
            let _room = room.clone().acquire_many_owned(size_of_message(&message)).await.map_err(Error::broken)?;
            let arrival = Arrival { sender, message: message.message, reply: None, place: Some(here), _room };
            if input.send(Input::Command(arrival.into())).await.is_err() {
                break;
            }
        }
        *place = here;
        if delivered >= trimmed + 20_000 {
            trimmed = delivered;
            trim(post, &stream).await?;
        }
    }
    Ok(())
}

/// Removes the commands that the record stream now holds, which makes room for senders.
async fn trim(post: &Post, stream: &Stream) -> Result<()> {
    let (place, done) = post.at_desk(|desk| Ok((desk.rows().get(&STREAM_PLACE, &())?, desk.done()))).await?;
    let recorded = post.released.clone().wait_for(|reach| reach.done >= done).await.is_ok();
    let Some(place) = place.filter(|_| recorded) else { return Ok(()) };
    if place.is_in(stream).await? {
        stream.purge().sequence(place.sequence).await.map_err(Error::unavailable)?;
    }
    Ok(())
}

fn size_of_message(message: &Message) -> u32 {
    message.length.clamp(1, WAITING_BYTES) as u32
}

/// Subscribes to commands sent as requests, and gives the task that takes them in.
pub(super) async fn from_requests(post: Post, input: mpsc::Sender<Input>) -> Result<impl Future<Output = Result<()>>> {
    let (nats, book) = (post.connection.nats.clone(), post.connection.book.clone());
    let subject = subjects::request(&book, "*", ">");
    let mut requests = nats.queue_subscribe(subject, "intake".to_owned()).await.map_err(Error::unavailable)?;
    let room = Arc::new(Semaphore::new(WAITING_BYTES));
    Ok(async move {
        while let Some(message) = requests.next().await {
            let Some(sender) = sender_of(&message) else { continue };
            let reply = message.reply.clone().filter(|reply| subjects::may_reply_to(&book, &sender, reply));
            // A request cannot be held back at the broker, so beyond our room it is turned away.
            match (room.clone().try_acquire_many_owned(size_of_message(&message)), reply) {
                (Ok(_room), reply) => {
                    let arrival =
                        Arrival { sender, message, reply: reply.map(|it| it.to_string()), place: None, _room };
                    let _ = input.send(Input::Command(arrival.into())).await;
                }
                (Err(_), Some(reply)) => post.connection.reply(reply, busy(&message)?.into()).await,
                (Err(_), None) => {
                    tracing::warn!(%sender, "dropped a request with no reply subject: too many are waiting")
                }
            }
        }
        Ok(())
    })
}

fn busy(message: &Message) -> Result<Vec<u8>> {
    let errors =
        vec![Fault::new(Code::Busy, "", "too many commands are waiting; send this one again, with the same id")];
    let id = Envelope::id_of(&message.payload);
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
