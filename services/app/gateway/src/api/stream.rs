//! Events and outcomes as server-sent events, read from the broker's streams.
//!
//! A stream that meets any trouble ends. The client comes back with the last id it saw, and misses
//! nothing. With `follow=false` an end means "that was all", so there the response is broken off.

use std::collections::BTreeSet;
use std::time::{Duration, Instant};

use axum::extract::{RawQuery, State};
use axum::http::HeaderMap;
use axum::response::sse::{Event, KeepAlive, Sse};
use axum::response::{IntoResponse, Response};
use cedent_contract::{Code, Fault, Role, subjects};
use cedent_runtime::StreamKind;
use futures_util::StreamExt;
use tokio::sync::{mpsc, oneshot};

use super::feed::{Cursor, Feed};
use super::parameters::{self, StreamParameters};
use crate::gateway::{Caller, Shared};
use crate::headers::{LAST_EVENT_ID, text_header};
use crate::problem::{Problem, Result};

/// How often an open stream looks whether its token and role still hold.
const RECHECK: Duration = Duration::from_secs(2);
/// Tells nginx to pass each event on at once.
const UNBUFFERED: [(&str, &str); 1] = [("x-accel-buffering", "no")];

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
        let mut opening_id = None;
        let after = match text_header(headers, LAST_EVENT_ID).or(after.as_deref()) {
            None | Some("") => None,
            Some("now") => {
                // A client that is cut off before its first event needs an id to come back with.
                opening_id = Some(Cursor::end_of(&stream));
                opening_id
            }
            Some(id) => {
                let cursor: Cursor = id.parse()?;
                cursor.check(&stream).await?;
                Some(cursor)
            }
        };
        let follow = follow != Some(false);
        let mut feed = Feed::open(stream, filter_subjects, after, follow).await?;
        let (client, messages) = mpsc::channel(16);
        let (finish, finished) = oneshot::channel();
        tokio::spawn(async move {
            let result = tokio::select! {
                result = self.forward(&mut feed, opening_id, &client) => result,
                () = client.closed() => Ok(()),
            };
            tracing::debug!("a stream ended: {result:?}");
            // It fails only if the client has gone.
            let _ = finish.send(follow || result.is_ok());
            // The client need not wait for the broker to forget the consumer.
            drop(client);
            drop(permit);
            feed.close().await;
        });
        let events = Sse::new(body(messages, finished)).keep_alive(KeepAlive::default());
        Ok((UNBUFFERED, events).into_response())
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

    /// Passes on the feed's messages, for as long as the caller may read them.
    async fn forward(
        &self,
        feed: &mut Feed,
        opening_id: Option<Cursor>,
        client: &mpsc::Sender<Event>,
    ) -> Result<(), async_nats::Error> {
        let with_id = |cursor: Cursor| Event::default().id(cursor.to_string());
        if let Some(cursor) = opening_id {
            client.send(with_id(cursor)).await?;
        }
        let mut checked = Instant::now();
        while !feed.is_finished() {
            for delivery in feed.next().await? {
                let event = with_id(delivery.cursor).data(delivery.json);
                client.send(event).await?;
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

/// The messages, and then an error that breaks the response off unless `may_end` says true.
fn body(
    mut messages: mpsc::Receiver<Event>,
    may_end: oneshot::Receiver<bool>,
) -> impl futures_util::Stream<Item = Result<Event, &'static str>> {
    let ending = futures_util::stream::once(may_end).filter_map(|may_end| async move {
        match may_end {
            Ok(true) => None,
            _ => Some(Err("the stream is incomplete")),
        }
    });
    futures_util::stream::poll_fn(move |context| messages.poll_recv(context))
        .map(Ok)
        .chain(ending)
}
