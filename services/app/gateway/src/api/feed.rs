//! Reading one of the broker's streams in order, at a client's pace, without leaving anything out.

use std::fmt;
use std::str::FromStr;
use std::time::{Duration, Instant};

use async_nats::jetstream::consumer::{AckPolicy, DeliverPolicy, PullConsumer, pull};
use async_nats::jetstream::stream::{LastRawMessageErrorKind, Stream};
use axum::http::StatusCode;
use cedent_contract::{Code, Fault};
use futures_util::TryStreamExt;

use crate::problem::{Problem, Result};

const BATCH: u64 = 256;
/// How long a pull waits when there is nothing new.
const PULL_WAIT: Duration = Duration::from_secs(2);
/// The broker forgets a consumer that has not pulled for this long.
const FORGOTTEN_AFTER: Duration = Duration::from_secs(60);
/// After a client has held us up for this long, we do not count on the consumer, but make another.
const LONG_PAUSE: Duration = Duration::from_secs(5);

/// A message's offset in the broker's stream. Its time tells it from another in a stream that was
/// lost and refilled.
#[derive(Clone, Copy, PartialEq)]
pub struct Cursor {
    sequence: u64,
    /// When the broker stored it, in nanoseconds since 1970.
    stored: i128,
}

impl Cursor {
    /// Before the first message that the stream ever had.
    const BEGINNING: Self = Self {
        sequence: 0,
        stored: 0,
    };

    /// The last message that the stream had when it was opened.
    pub fn end_of(stream: &Stream) -> Self {
        let state = &stream.cached_info().state;
        if state.last_sequence == 0 {
            return Self::BEGINNING;
        }
        Self {
            sequence: state.last_sequence,
            stored: state.last_timestamp.unix_timestamp_nanos(),
        }
    }

    /// Fails with 410 if the stream may lack something that came after it.
    pub async fn check(self, stream: &Stream) -> Result<()> {
        let is_held = if self == Self::BEGINNING {
            stream.cached_info().state.first_sequence <= 1
        } else {
            match stream.get_raw_message(self.sequence).await {
                Ok(message) => message.time.unix_timestamp_nanos() == self.stored,
                Err(error) if error.kind() == LastRawMessageErrorKind::NoMessageFound => false,
                Err(error) => return Err(Problem::unavailable(error)),
            }
        };
        if is_held {
            return Ok(());
        }
        let message = format_args!(
            "the broker no longer has `{self}`; start without an id and skip what you have"
        );
        let fault = Fault::new(Code::NotFound, "after", message);
        Err(Problem::of(StatusCode::GONE, fault.into()))
    }
}

impl fmt::Display for Cursor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}-{}", self.sequence, self.stored)
    }
}

impl FromStr for Cursor {
    type Err = Fault;

    fn from_str(id: &str) -> Result<Self, Fault> {
        let read = |(sequence, stored): (&str, &str)| {
            Some(Self {
                sequence: sequence.parse().ok()?,
                stored: stored.parse().ok()?,
            })
        };
        let is_possible = |cursor: &Self| {
            *cursor == Self::BEGINNING || (1..u64::MAX / 2).contains(&cursor.sequence)
        };
        let cursor = id.split_once('-').and_then(read).filter(is_possible);
        cursor.ok_or_else(|| {
            let message = format_args!("`{id}` is neither `now` nor an id from this stream");
            Fault::new(Code::Invalid, "after", message)
        })
    }
}

/// One message of the stream.
pub struct Delivery {
    pub cursor: Cursor,
    pub json: String,
}

/// The messages of a stream on some of its subjects.
pub struct Feed {
    stream: Stream,
    subjects: Vec<String>,
    consumer: PullConsumer,
    /// How many messages this consumer has delivered.
    delivered: u64,
    /// How many more it had at its last word.
    pending: u64,
    /// The last message given out, or the one that the client started after.
    last: Option<Cursor>,
    /// No message up to this sequence is still to come. None until the first, when reading starts
    /// at the oldest.
    read_through: Option<u64>,
    /// The stream's last sequence at our last look.
    stream_end: u64,
    /// The last sequence that is wanted; none when the stream is followed.
    stop_at: Option<u64>,
    last_pull: Instant,
}

impl Feed {
    /// Starts after a message, or at the oldest. Without `follow`, it stops at the present end.
    pub async fn open(
        stream: Stream,
        subjects: Vec<String>,
        after: Option<Cursor>,
        follow: bool,
    ) -> Result<Self> {
        let consumer = consume(&stream, &subjects, after).await?;
        let stream_end = stream.cached_info().state.last_sequence;
        Ok(Self {
            pending: consumer.cached_info().num_pending,
            stream,
            subjects,
            consumer,
            delivered: 0,
            last: after,
            read_through: after.map(|cursor| cursor.sequence),
            stream_end,
            stop_at: if follow { None } else { Some(stream_end) },
            last_pull: Instant::now(),
        })
    }

    /// Whether it has given all that was asked for.
    pub fn is_finished(&self) -> bool {
        self.stop_at
            .is_some_and(|end| self.pending == 0 || self.read_through >= Some(end))
    }

    /// The next messages; none if there are none for a moment. After an error, something may be
    /// missing, so the feed must not be read again.
    pub async fn next(&mut self) -> Result<Vec<Delivery>, async_nats::Error> {
        if self.last_pull.elapsed() > LONG_PAUSE {
            self.replace_consumer()
                .await
                .map_err(|problem| problem.detail)?;
        }
        let mut deliveries = self.pull().await?;
        self.last_pull = Instant::now();
        // A consumer passes over messages that have aged out, and says nothing.
        let state = self.stream.get_info().await?.state;
        if self
            .read_through
            .is_some_and(|sequence| state.first_sequence > sequence + 1)
        {
            return Err("messages aged out of the stream before they were read".into());
        }
        if let Some(delivery) = deliveries.last() {
            self.last = Some(delivery.cursor);
            self.read_through = Some(delivery.cursor.sequence);
        }
        if self.pending == 0 {
            // The consumer had nothing more after our last look, so the rest was not for it.
            self.read_through = self.read_through.max(Some(self.stream_end));
        }
        self.stream_end = state.last_sequence;
        if let Some(end) = self.stop_at {
            deliveries.retain(|delivery| delivery.cursor.sequence <= end);
        }
        Ok(deliveries)
    }

    /// Has the broker forget the consumer.
    pub async fn close(&self) {
        let name = &self.consumer.cached_info().name;
        // It does so by itself in the end.
        let _ = self.stream.delete_consumer(name).await;
    }

    /// Takes one batch whole, since the NATS client drops what is left of one that is read slowly.
    async fn pull(&mut self) -> Result<Vec<Delivery>, async_nats::Error> {
        // Asked for no more than it has, the broker does not wait to fill the batch.
        let wanted = self.pending.clamp(1, BATCH) as usize;
        let request = self
            .consumer
            .batch()
            .max_messages(wanted)
            .expires(PULL_WAIT);
        let mut batch = request.messages().await?;
        let mut deliveries = Vec::new();
        while let Some(message) = batch.try_next().await? {
            let info = message.info()?;
            self.delivered += 1;
            if info.consumer_sequence != self.delivered {
                return Err("a delivery was lost".into());
            }
            self.pending = info.pending;
            deliveries.push(Delivery {
                cursor: Cursor {
                    sequence: info.stream_sequence,
                    stored: info.published.unix_timestamp_nanos(),
                },
                json: std::str::from_utf8(&message.payload)?.to_owned(),
            });
        }
        // Silence may mean that the broker has forgotten the consumer, or that a delivery was lost.
        if deliveries.is_empty() {
            let info = self.consumer.get_info().await?;
            if info.delivered.consumer_sequence != self.delivered {
                return Err("a delivery was lost".into());
            }
            self.pending = info.num_pending;
        }
        Ok(deliveries)
    }

    async fn replace_consumer(&mut self) -> Result<()> {
        self.close().await;
        // The stream may have been lost and refilled meanwhile.
        if let Some(last) = self.last {
            last.check(&self.stream).await?;
        }
        self.consumer = consume(&self.stream, &self.subjects, self.last).await?;
        self.delivered = 0;
        self.pending = self.consumer.cached_info().num_pending;
        Ok(())
    }
}

async fn consume(
    stream: &Stream,
    subjects: &[String],
    after: Option<Cursor>,
) -> Result<PullConsumer> {
    let deliver_policy = match after {
        Some(cursor) => DeliverPolicy::ByStartSequence {
            start_sequence: cursor.sequence + 1,
        },
        None => DeliverPolicy::All,
    };
    let config = pull::Config {
        deliver_policy,
        filter_subjects: subjects.to_vec(),
        ack_policy: AckPolicy::None,
        memory_storage: true,
        num_replicas: 1,
        inactive_threshold: FORGOTTEN_AFTER,
        ..pull::Config::default()
    };
    let consumer = stream.create_consumer(config).await;
    consumer.map_err(Problem::unavailable)
}
