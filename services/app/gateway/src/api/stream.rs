//! Events and outcomes as server-sent events, read from the broker's streams.
//!
//! A stream that meets any trouble just ends. The client comes back with the last id it saw, and
//! misses nothing.

use std::collections::BTreeSet;
use std::convert::Infallible;
use std::fmt;
use std::str::FromStr;
use std::time::{Duration, Instant};

use async_nats::jetstream::consumer::{AckPolicy, DeliverPolicy, PullConsumer, pull};
use async_nats::jetstream::stream::{LastRawMessageErrorKind, Stream};
use axum::extract::{RawQuery, State};
use axum::http::{HeaderMap, StatusCode};
use axum::response::sse::{Event, KeepAlive, Sse};
use axum::response::{IntoResponse, Response};
use cedent_contract::{Code, Fault, Role, subjects};
use cedent_runtime::StreamKind;
use futures_util::StreamExt;

use tokio::sync::mpsc;

use super::parameters::{self, StreamParameters};
use crate::gateway::{Caller, Shared};
use crate::headers::{LAST_EVENT_ID, text_header};
use crate::problem::{Problem, Result};

const BATCH: usize = 256;
/// How often an open stream looks whether its token and role still hold.
const RECHECK: Duration = Duration::from_secs(2);

/// A message's offset in the broker's stream. Its time tells it from another in a stream that was
/// lost and refilled.
#[derive(Clone, Copy, PartialEq)]
struct Cursor {
    sequence: u64,
    /// When the broker stored it, in nanoseconds since 1970.
    stored: i128,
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
            let sequence = sequence
                .parse()
                .ok()
                .filter(|sequence| (1..u64::MAX / 2).contains(sequence))?;
            Some(Self {
                sequence,
                stored: stored.parse().ok()?,
            })
        };
        id.split_once('-').and_then(read).ok_or_else(|| {
            Fault::new(
                Code::Invalid,
                "after",
                format_args!("`{id}` is neither `now` nor an id from this stream"),
            )
        })
    }
}

pub async fn events(
    State(gateway): State<Shared>,
    caller: Caller,
    query: RawQuery,
    headers: HeaderMap,
) -> Result<Response> {
    Reader {
        gateway,
        caller,
        kind: StreamKind::Events,
        own_subject: None,
    }
    .open(query, &headers)
    .await
}

pub async fn outcomes(
    State(gateway): State<Shared>,
    caller: Caller,
    query: RawQuery,
    headers: HeaderMap,
) -> Result<Response> {
    let subject = subjects::outcomes(&gateway.settings.book, &caller.token.sender);
    Reader::of_own(gateway, caller, subject)
        .open(query, &headers)
        .await
}

/// What others have decided about a channel's own business.
pub async fn channel_events(
    State(gateway): State<Shared>,
    caller: Caller,
    query: RawQuery,
    headers: HeaderMap,
) -> Result<Response> {
    let subject = subjects::channel_events(&gateway.settings.book, &caller.token.sender);
    Reader::of_own(gateway, caller, subject)
        .open(query, &headers)
        .await
}

struct Reader {
    gateway: Shared,
    caller: Caller,
    kind: StreamKind,
    /// The caller's own subject in the stream of outcomes; none for the book's events.
    own_subject: Option<String>,
}

impl Reader {
    fn of_own(gateway: Shared, caller: Caller, subject: String) -> Self {
        Self {
            gateway,
            caller,
            kind: StreamKind::Outcomes,
            own_subject: Some(subject),
        }
    }

    async fn open(self, RawQuery(query): RawQuery, headers: &HeaderMap) -> Result<Response> {
        self.authorise().await?;
        let StreamParameters {
            after,
            follow,
            kinds,
        } = parameters::read(query.as_deref())?;
        let filter_subjects = self.subjects(kinds.as_deref())?;
        let permit = self.caller.open_stream()?;
        let broker = async_nats::jetstream::new(self.caller.client.connection.nats.clone());
        let stream = broker
            .get_stream(self.kind.name(&self.gateway.settings.book))
            .await;
        let stream = stream.map_err(Problem::unavailable)?;
        let config = pull::Config {
            deliver_policy: start(
                &stream,
                text_header(headers, LAST_EVENT_ID).or(after.as_deref()),
            )
            .await?,
            filter_subjects,
            ack_policy: AckPolicy::None,
            memory_storage: true,
            num_replicas: 1,
            inactive_threshold: Duration::from_secs(60),
            ..pull::Config::default()
        };
        let consumer = stream
            .create_consumer(config)
            .await
            .map_err(Problem::unavailable)?;
        let end = if follow == Some(false) {
            consumer.cached_info().num_pending
        } else {
            u64::MAX
        };
        let (client, mut messages) = mpsc::channel(16);
        tokio::spawn(async move {
            tokio::select! {
                result = self.forward(&consumer, end, &client) => tracing::debug!("a stream ended: {result:?}"),
                () = client.closed() => {}
            }
            // The client need not wait for the broker to forget the consumer.
            drop(client);
            drop(permit);
            let _ = stream.delete_consumer(&consumer.cached_info().name).await;
        });
        let messages = futures_util::stream::poll_fn(move |context| messages.poll_recv(context));
        Ok(Sse::new(messages.map(Ok::<_, Infallible>))
            .keep_alive(KeepAlive::default())
            .into_response())
    }

    /// The broker lets the gateway read everything, so here the role is ours to check.
    async fn authorise(&self) -> Result<()> {
        let sender = self.caller.identity().await?;
        if self.kind == StreamKind::Events && sender.role == Role::Channel {
            let message =
                "a channel may not read the book's events; its own outcomes are at /v1/outcomes";
            return Err(Fault::new(Code::Forbidden, "", message).into());
        }
        Ok(())
    }

    fn subjects(&self, kinds: Option<&str>) -> Result<Vec<String>, Fault> {
        let pipeline = &self.gateway.settings.pipeline;
        let book = &self.gateway.settings.book;
        let known: BTreeSet<&str> = pipeline.events().map(|event| event.kind).collect();
        let subject = |kind: &str| {
            if known.contains(kind) {
                return Ok(subjects::event(book, kind));
            }
            let known = Vec::from_iter(known.iter().copied()).join(", ");
            let message = format!("`{kind}` is not an event; allowed are {known}");
            Err(Fault::new(Code::Invalid, "type", message))
        };
        match (&self.own_subject, kinds) {
            (None, None) => Ok(vec![subjects::event(book, ">")]),
            (None, Some(kinds)) => BTreeSet::from_iter(kinds.split(','))
                .into_iter()
                .map(subject)
                .collect(),
            (Some(own), None) => Ok(vec![own.clone()]),
            (Some(_), Some(_)) => Err(Fault::new(
                Code::UnknownField,
                "type",
                "applies to the book's events, not to outcomes or a channel's events",
            )),
        }
    }

    /// Passes on the first `end` messages.
    async fn forward(
        &self,
        consumer: &PullConsumer,
        end: u64,
        client: &mpsc::Sender<Event>,
    ) -> Result<(), async_nats::Error> {
        let mut delivered = 0;
        let mut checked = Instant::now();
        while delivered < end {
            let mut batch = consumer
                .batch()
                .max_messages(BATCH)
                .expires(RECHECK)
                .messages()
                .await?;
            let before = delivered;
            while let Some(message) = batch.next().await.transpose()? {
                let info = message.info()?;
                delivered += 1;
                if info.consumer_sequence != delivered {
                    return Err("a delivery was lost".into());
                }
                let cursor = Cursor {
                    sequence: info.stream_sequence,
                    stored: info.published.unix_timestamp_nanos(),
                };
                client
                    .send(
                        Event::default()
                            .id(cursor.to_string())
                            .data(std::str::from_utf8(&message.payload)?),
                    )
                    .await?;
                if delivered == end {
                    return Ok(());
                }
            }
            // Silence may mean that the broker has forgotten the consumer, or that the last
            // delivery was lost.
            if delivered == before
                && consumer.get_info().await?.delivered.consumer_sequence != delivered
            {
                return Err("a delivery was lost".into());
            }
            if checked.elapsed() >= RECHECK {
                self.gateway
                    .settings
                    .tokens
                    .in_force(&self.caller.token.id)
                    .ok_or("the token has ended")?;
                self.authorise().await.map_err(|problem| problem.detail)?;
                checked = Instant::now();
            }
        }
        Ok(())
    }
}

/// Where the broker starts to deliver, for a client that last saw the id `after`.
async fn start(stream: &Stream, after: Option<&str>) -> Result<DeliverPolicy> {
    let cursor: Cursor = match after {
        None | Some("") => return Ok(DeliverPolicy::All),
        Some("now") => return Ok(DeliverPolicy::New),
        Some(id) => id.parse()?,
    };
    match stream.get_raw_message(cursor.sequence).await {
        Ok(message) if message.time.unix_timestamp_nanos() == cursor.stored => {
            Ok(DeliverPolicy::ByStartSequence {
                start_sequence: cursor.sequence + 1,
            })
        }
        Err(error) if error.kind() != LastRawMessageErrorKind::NoMessageFound => {
            Err(Problem::unavailable(error))
        }
        _ => {
            let message = format_args!(
                "the broker no longer has `{cursor}`; start without an id and skip what you have"
            );
            Err(Problem::of(
                StatusCode::GONE,
                Fault::new(Code::NotFound, "after", message).into(),
            ))
        }
    }
}
