//! Two patterns on top of NATS messages: replies of any size, and batches that a stream takes whole
//! or not at all.

use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use async_nats::connection::State;
use async_nats::header::HeaderMap;
use async_nats::jetstream::publish::PublishAck;
use async_nats::jetstream::response::Response;
use async_nats::jetstream::{self, ErrorCode};
use async_nats::{Request, StatusCode, Subject};
use bytes::Bytes;
use futures_util::StreamExt;
use tokio::time::Instant;

use crate::{Connection, Error, Result};

/// `2/3` on the second message of a reply that takes three.
const PART: &str = "Cedent-Part";
pub(crate) const TRACE: &str = "traceparent";
/// The most that nats-server takes in an atomic batch, unless it is configured otherwise.
pub(crate) const BATCH_MESSAGES: usize = 1000;
/// One message and its mark.
const SMALLEST_BATCH: usize = 2;
pub(crate) const ACK_WAIT: Duration = Duration::from_secs(5);
/// What is kept free of the broker's largest message, for headers.
pub(crate) const HEADER_BYTES: usize = 1024;

/// A NATS message that is ready to be published.
pub(crate) struct Outgoing {
    pub subject: String,
    pub headers: HeaderMap,
    pub payload: Bytes,
}

impl Outgoing {
    pub fn new(subject: String, payload: impl Into<Bytes>, trace: Option<&str>) -> Self {
        let mut headers = HeaderMap::new();
        if let Some(trace) = trace {
            headers.insert(TRACE, trace);
        }
        Self {
            subject,
            headers,
            payload: payload.into(),
        }
    }
}

/// The message's W3C `traceparent`, if it has a well-formed one.
pub(crate) fn trace_of(headers: Option<&HeaderMap>) -> Option<String> {
    // Clients that borrow from HTTP give the name a capital.
    let trace = headers?
        .get(TRACE)
        .or(headers?.get("Traceparent"))?
        .as_str();
    let well_formed = trace.split('-').map(str::len).eq([2, 32, 16, 2])
        && trace
            .bytes()
            .all(|byte| byte == b'-' || byte.is_ascii_hexdigit());
    if well_formed {
        Some(trace.to_owned())
    } else {
        None
    }
}

impl Connection {
    /// A request whose reply may come in parts.
    pub(crate) async fn call(
        &self,
        subject: String,
        payload: Bytes,
        wait: Duration,
    ) -> Result<Bytes> {
        let gather = async {
            let inbox = self.nats.new_inbox();
            let mut replies = self
                .nats
                .subscribe(inbox.clone())
                .await
                .map_err(Error::unavailable)?;
            self.nats
                .publish_with_reply(subject.clone(), inbox, payload)
                .await
                .map_err(Error::unavailable)?;
            let mut whole = Vec::new();
            for expected in 1.. {
                let Some(reply) = replies
                    .next()
                    .await
                    .filter(|reply| reply.status != Some(StatusCode::NO_RESPONDERS))
                else {
                    break;
                };
                let Some(part) = reply.headers.as_ref().and_then(|headers| headers.get(PART))
                else {
                    return Ok(reply.payload);
                };
                let Some(total) = part.as_str().strip_prefix(&format!("{expected}/")) else {
                    break;
                };
                whole.extend_from_slice(&reply.payload);
                if total == expected.to_string() {
                    return Ok(whole.into());
                }
            }
            Err(Error::unavailable(format_args!(
                "nothing answers on {subject}"
            )))
        };
        let late = || {
            Error::unavailable(format_args!(
                "no answer on {subject} within {} s",
                wait.as_secs_f32()
            ))
        };
        self.within(wait, gather).await.ok_or_else(late)?
    }

    /// Publishes without waiting for the broker to confirm it.
    pub(crate) async fn publish(&self, message: Outgoing) -> Result<()> {
        self.nats
            .publish_with_headers(message.subject, message.headers, message.payload)
            .await
            .map_err(Error::unavailable)
    }

    /// Sends a reply, in parts if it must. One that cannot be sent is lost, and whoever asked asks
    /// again.
    pub(crate) async fn reply(&self, to: Subject, payload: Bytes) {
        let most = self
            .nats
            .max_payload()
            .saturating_sub(HEADER_BYTES)
            .max(1024);
        if payload.len() <= most {
            let _ = self.nats.publish(to, payload).await;
            return;
        }
        for (index, chunk) in payload.chunks(most).enumerate() {
            let mut headers = HeaderMap::new();
            headers.insert(
                PART,
                format!("{}/{}", index + 1, payload.len().div_ceil(most)),
            );
            let _ = self
                .nats
                .publish_with_headers(to.clone(), headers, payload.slice_ref(chunk))
                .await;
        }
    }

    /// Stores the messages in their stream, all or none and with one sync, and gives the last one's
    /// sequence.
    pub(crate) async fn store(&self, mut messages: Vec<Outgoing>) -> Result<u64> {
        let count = messages.len();
        let Some(mut last) = messages.pop() else {
            return Ok(0);
        };
        if !messages.is_empty() {
            let batch = random_id()?;
            for (message, sequence) in messages.iter_mut().chain([&mut last]).zip(1_u32..) {
                message.headers.insert("Nats-Batch-Id", batch.as_str());
                message
                    .headers
                    .insert("Nats-Batch-Sequence", sequence.to_string());
            }
            last.headers.insert("Nats-Batch-Commit", "1");
        }
        let stored = async {
            for message in messages {
                self.publish(message).await?;
            }
            let request = Request::new()
                .headers(last.headers)
                .payload(last.payload)
                .timeout(None);
            let reply = self
                .nats
                .send_request(last.subject, request)
                .await
                .map_err(Error::unavailable)?;
            match serde_json::from_slice::<Response<PublishAck>>(&reply.payload)
                .map_err(Error::unavailable)?
            {
                Response::Ok(ack) => Ok(ack.sequence),
                Response::Err { error } => Err(self.batch_refused(&error, count)),
            }
        };
        self.within(ACK_WAIT, stored)
            .await
            .ok_or_else(|| Error::unavailable("the broker did not confirm a batch"))?
    }

    /// The most messages to give [`Connection::store`] at once.
    pub(crate) fn batch_limit(&self) -> usize {
        self.batch_limit.load(Relaxed)
    }

    /// The error for a batch of `count` messages that the broker has refused. The broker does not
    /// publish its limit on a batch's size, so we halve ours until it fits.
    fn batch_refused(&self, error: &jetstream::Error, count: usize) -> Error {
        let hint = match error.error_code() {
            ErrorCode::ATOMIC_PUBLISH_TOO_LARGE_BATCH => {
                let smaller = (count / 2).max(SMALLEST_BATCH);
                self.batch_limit.fetch_min(smaller, Relaxed);
                "; smaller batches follow"
            }
            // Only a batch's last message is answered, and by then it is merely incomplete.
            ErrorCode::ATOMIC_PUBLISH_INCOMPLETE_BATCH
            | ErrorCode::ATOMIC_PUBLISH_TOO_MANY_INFLIGHT => {
                "; if this goes on, raise the broker's limits on batches in flight"
            }
            _ => "",
        };
        Error::unavailable(format_args!("{error}{hint}"))
    }

    /// Waits for an answer, but not past a new connection: one that was on its way is lost with the
    /// old.
    async fn within<T>(&self, wait: Duration, answer: impl Future<Output = T>) -> Option<T> {
        const POLL_INTERVAL: Duration = Duration::from_millis(250);
        let deadline = Instant::now() + wait;
        let mut answer = std::pin::pin!(answer);
        // What is sent while the broker is away goes out over the next connection.
        let connects =
            self.connects() + u64::from(self.nats.connection_state() != State::Connected);
        while Instant::now() < deadline && self.connects() <= connects {
            if let Ok(answer) =
                tokio::time::timeout_at(deadline.min(Instant::now() + POLL_INTERVAL), &mut answer)
                    .await
            {
                return Some(answer);
            }
        }
        None
    }
}

pub(crate) fn random_id() -> Result<String> {
    let mut bytes = [0; 8];
    getrandom::fill(&mut bytes).map_err(Error::broken)?;
    Ok(hex::encode(bytes))
}
