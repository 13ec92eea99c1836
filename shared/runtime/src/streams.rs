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
const UNLIMITED: i64 = -1;
/// The broker's own default, which the largest command and outcome fit.
const LEAST_PAYLOAD: usize = 1 << 20;

/// One of a book's streams.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum StreamKind {
    /// Published commands, until `intake` has recorded them.
    Commands,
    /// A copy of `intake`'s record, which fences a second `intake` and completes a backup.
    Record,
    /// Each command's outcome under its sender's subject, and the events that a channel hears.
    Outcomes,
    /// The events of all seven services.
    Events,
}

impl StreamKind {
    /// In the order in which they are set up.
    pub const ALL: [Self; 4] = [Self::Commands, Self::Record, Self::Outcomes, Self::Events];

    /// The stream's name at the broker, such as `cedent-main-events`.
    pub fn name(self, book: &BookName) -> String {
        format!("cedent-{book}-{}", self.noun())
    }

    /// The last word of its name, which subjects and messages use too.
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
    /// The servers of a cluster that each hold a copy; 1 without a cluster.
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
        for kind in StreamKind::ALL {
            let wanted = self.stream_config(kind, retention);
            let stream = self.stream(kind, retention).await?;
            if has_essentials_of(&stream.cached_info().config, &wanted) {
                continue;
            }
            let failed = |cause: &dyn std::fmt::Display| {
                format!("cannot set up the stream {}: {cause}", wanted.name)
            };
            let updated = self
                .jetstream()
                .update_stream(&wanted)
                .await
                .map_err(|cause| Error::Unavailable(failed(&cause)))?;
            if !has_essentials_of(&updated.config, &wanted) {
                return Err(Error::Broken(failed(&"the broker ignores its settings")));
            }
        }
        Ok(())
    }

    fn stream_config(&self, kind: StreamKind, retention: Retention) -> Config {
        let marks = self.internal_subject("*", kind.noun());
        let subjects = match kind {
            StreamKind::Commands => vec![subjects::command(&self.book, "*", ">")],
            StreamKind::Record => vec![marks],
            StreamKind::Outcomes => vec![
                subjects::outcomes(&self.book, "*"),
                marks,
                subjects::channel_events(&self.book, "*"),
            ],
            StreamKind::Events => vec![subjects::event(&self.book, ">"), marks],
        };
        let mut config = Config {
            name: kind.name(&self.book),
            subjects,
            max_messages: retention.messages,
            max_bytes: UNLIMITED,
            discard: DiscardPolicy::Old,
            num_replicas: retention.replicas,
            allow_atomic_publish: true,
            // The least allowed: the broker would drop another body under a used id unseen, where
            // `intake` refuses it.
            duplicate_window: Duration::from_millis(100),
            ..Config::default()
        };
        // No journal holds a waiting command, so a full stream refuses new ones and keeps the old.
        if kind == StreamKind::Commands {
            config.max_messages = WAITING_COMMANDS;
            config.max_bytes = WAITING_BYTES;
            config.discard = DiscardPolicy::New;
        }
        config
    }
}

/// Whether a stream has the settings that we rely on. The broker fills in the others as it likes.
fn has_essentials_of(found: &Config, wanted: &Config) -> bool {
    found.subjects == wanted.subjects
        && found.max_messages == wanted.max_messages
        && found.max_bytes == wanted.max_bytes
        && found.discard == wanted.discard
        && found.num_replicas == wanted.num_replicas
        && found.allow_atomic_publish == wanted.allow_atomic_publish
}

pub(crate) async fn last_message(stream: &Stream, subject: &str) -> Result<Option<StreamMessage>> {
    match stream.get_last_raw_message_by_subject(subject).await {
        Ok(message) => Ok(Some(message)),
        Err(error) if error.kind() == LastRawMessageErrorKind::NoMessageFound => Ok(None),
        Err(error) => Err(Error::unavailable(error)),
    }
}
