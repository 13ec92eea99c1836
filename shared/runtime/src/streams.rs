//! A book's four JetStream streams. Journals can refill all but the first.

use std::time::Duration;

use async_nats::jetstream::message::StreamMessage;
use async_nats::jetstream::response::Response;
use async_nats::jetstream::stream::{
    Config, DiscardPolicy, LastRawMessageErrorKind, RawMessage, Stream,
};
use async_nats::jetstream::{self, Context, ErrorCode};
use cedent_contract::{BookName, subjects};

use crate::wire::ACK_WAIT;
use crate::{Connection, Error, Result};

/// The commands that may wait for `intake`. Past that, senders are told to wait.
const WAITING_COMMANDS: i64 = 200_000;
const WAITING_BYTES: i64 = 256 << 20;
/// The broker's own default, which the largest command and outcome fit.
const LEAST_PAYLOAD: usize = 1 << 20;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum StreamKind {
    Commands,
    /// A copy of `intake`'s record, which fences a second `intake` and completes a backup.
    Record,
    Outcomes,
    Events,
}

impl StreamKind {
    pub const ALL: [Self; 4] = [Self::Commands, Self::Record, Self::Outcomes, Self::Events];

    pub fn name(self, book: &BookName) -> String {
        format!("cedent-{book}-{}", self.noun())
    }

    pub fn noun(self) -> &'static str {
        match self {
            Self::Commands => "commands",
            Self::Record => "record",
            Self::Outcomes => "outcomes",
            Self::Events => "events",
        }
    }
}

/// How much the streams keep, and on how many servers.
#[derive(Debug, Clone, Copy)]
pub struct Retention {
    /// The newest messages that each of the record, outcome and event streams keeps.
    pub messages: i64,
    pub replicas: usize,
}

impl Default for Retention {
    fn default() -> Self {
        Self {
            messages: 2_000_000,
            replicas: 1,
        }
    }
}

impl Connection {
    pub(crate) fn jetstream(&self) -> Context {
        let mut context = jetstream::new(self.nats.clone());
        context.set_timeout(ACK_WAIT);
        context
    }

    /// The stream, made anew if the broker has none or has lost it.
    pub(crate) async fn stream(&self, kind: StreamKind, retention: Retention) -> Result<Stream> {
        let failed = |cause| {
            Error::unavailable(format_args!(
                "cannot open the stream {}: {cause}",
                kind.name(&self.book)
            ))
        };
        self.jetstream()
            .get_or_create_stream(self.stream_config(kind, retention))
            .await
            .map_err(failed)
    }

    /// The stream's first message from this sequence on. Headers that cannot be read are left off.
    pub(crate) async fn message_from(
        &self,
        kind: StreamKind,
        sequence: u64,
    ) -> Result<Option<StreamMessage>> {
        #[derive(serde::Deserialize)]
        struct Found {
            message: RawMessage,
        }
        let call = format!("STREAM.MSG.GET.{}", kind.name(&self.book));
        let arguments = serde_json::json!({"seq": sequence.max(1), "next_by_subj": ">"});
        match self
            .jetstream()
            .request(call, &arguments)
            .await
            .map_err(Error::unavailable)?
        {
            Response::Ok(Found { message }) => StreamMessage::try_from(message.clone())
                .or_else(|_| {
                    StreamMessage::try_from(RawMessage {
                        headers: None,
                        ..message
                    })
                })
                .map(Some)
                .map_err(Error::unavailable),
            Response::Err { error } if error.error_code() == ErrorCode::NO_MESSAGE_FOUND => {
                Ok(None)
            }
            Response::Err { error } => Err(Error::unavailable(error)),
        }
    }

    /// Brings every stream to these settings, and reads them back.
    pub(crate) async fn configure_streams(&self, retention: Retention) -> Result<()> {
        if self.nats.max_payload() < LEAST_PAYLOAD {
            return Err(Error::broken(format_args!(
                "the broker's max_payload is {} bytes; at least {LEAST_PAYLOAD} are needed",
                self.nats.max_payload()
            )));
        }
        let essentials = |config: &Config| {
            let limits = (config.max_messages, config.max_bytes, config.discard);
            (
                config.subjects.clone(),
                limits,
                config.num_replicas,
                config.allow_atomic_publish,
            )
        };
        for kind in StreamKind::ALL {
            let wanted = self.stream_config(kind, retention);
            if essentials(&self.stream(kind, retention).await?.cached_info().config)
                != essentials(&wanted)
            {
                let failed = |cause: &dyn std::fmt::Display| {
                    format!("cannot set up the stream {}: {cause}", wanted.name)
                };
                let updated = self
                    .jetstream()
                    .update_stream(&wanted)
                    .await
                    .map_err(|cause| Error::Unavailable(failed(&cause)))?;
                if essentials(&updated.config) != essentials(&wanted) {
                    return Err(Error::Broken(failed(&"the broker ignores its settings")));
                }
            }
        }
        Ok(())
    }

    fn stream_config(&self, kind: StreamKind, retention: Retention) -> Config {
        let marks = self.line_subject("*", kind.noun());
        let (subjects, max_messages, discard) = match kind {
            StreamKind::Commands => (
                vec![subjects::command(&self.book, "*", ">")],
                WAITING_COMMANDS,
                DiscardPolicy::New,
            ),
            StreamKind::Record => (vec![marks], retention.messages, DiscardPolicy::Old),
            StreamKind::Outcomes => (
                vec![subjects::outcomes(&self.book, "*"), marks],
                retention.messages,
                DiscardPolicy::Old,
            ),
            StreamKind::Events => (
                vec![subjects::event(&self.book, ">"), marks],
                retention.messages,
                DiscardPolicy::Old,
            ),
        };
        Config {
            name: kind.name(&self.book),
            subjects,
            max_messages,
            max_bytes: if kind == StreamKind::Commands {
                WAITING_BYTES
            } else {
                -1
            },
            discard,
            num_replicas: retention.replicas,
            allow_atomic_publish: true,
            // The least allowed: the broker would drop another body under a used id unseen, where `intake` refuses it.
            duplicate_window: Duration::from_millis(100),
            ..Config::default()
        }
    }
}

pub(crate) async fn last_message(stream: &Stream, subject: &str) -> Result<Option<StreamMessage>> {
    match stream.get_last_raw_message_by_subject(subject).await {
        Ok(message) => Ok(Some(message)),
        Err(error) if error.kind() == LastRawMessageErrorKind::NoMessageFound => Ok(None),
        Err(error) => Err(Error::unavailable(error)),
    }
}
