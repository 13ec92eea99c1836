//! The settings of a book's streams, which `intake` brings about when it starts.

use std::time::Duration;

use async_nats::jetstream::ErrorCode;
use async_nats::jetstream::context::{CreateStreamError, CreateStreamErrorKind};
use async_nats::jetstream::stream::{Config, DiscardPolicy, Info};
use cedent_contract::subjects;

use crate::{Connection, Error, Result, StreamKind};

const MIB: i64 = 1 << 20;
/// The commands that may wait for `intake`. Past that, senders are told to wait.
const WAITING_COMMANDS: i64 = 200_000;
const WAITING_BYTES: i64 = 256 * MIB;
const MARKS_BYTES: i64 = MIB;
const DEFAULT_MESSAGES: i64 = 2_000_000;
/// The broker reserves a stream's whole bound. A stream without one gets the first of these that
/// the broker has space for.
const DEFAULT_BYTES: [i64; 5] = [2048 * MIB, 512 * MIB, 128 * MIB, 32 * MIB, 8 * MIB];
/// The streams that [`Retention`] bounds.
const HISTORY: [StreamKind; 3] = [StreamKind::Record, StreamKind::Outcomes, StreamKind::Events];
/// The broker's own default, which the largest command and outcome fit.
const LEAST_PAYLOAD: usize = 1 << 20;

/// How much the streams keep, and on how many servers. What is not given stays as the streams have
/// it, so a restart without a flag takes nothing away.
#[derive(Debug, Clone, Copy, Default)]
pub struct Retention {
    /// The newest messages that each of the record, outcome and event streams keeps.
    pub messages: Option<i64>,
    /// The most bytes that each of those keeps.
    pub bytes: Option<i64>,
    /// The servers of a cluster that each hold a copy.
    pub replicas: Option<usize>,
}

/// The settings of each of a book's streams.
pub(crate) struct StreamConfigs(Vec<Config>);

impl StreamConfigs {
    pub fn named(&self, name: &str) -> Option<&Config> {
        self.0.iter().find(|config| config.name == name)
    }
}

/// A stream as it was before this start.
struct Existing {
    kind: StreamKind,
    info: Info,
}

/// What one stream keeps, once nothing is left open.
struct Bounds {
    messages: i64,
    bytes: i64,
    replicas: usize,
}

impl Retention {
    fn bounds(self, kind: StreamKind, existing: &[Existing], default_bytes: i64) -> Bounds {
        let replicas = existing
            .iter()
            .map(|stream| stream.info.config.num_replicas);
        let messages = existing
            .iter()
            .filter(|stream| HISTORY.contains(&stream.kind))
            .map(|stream| stream.info.config.max_messages)
            .filter(|messages| *messages > 0);
        let bytes = match existing.iter().find(|stream| stream.kind == kind) {
            Some(own) if own.info.config.max_bytes > 0 => own.info.config.max_bytes,
            // A stream's first bound must not cut what it holds.
            Some(own) => default_bytes.max(own.info.state.bytes as i64),
            None => default_bytes,
        };
        Bounds {
            messages: self.messages.or(messages.max()).unwrap_or(DEFAULT_MESSAGES),
            bytes: self.bytes.unwrap_or(bytes),
            replicas: self.replicas.or(replicas.max()).unwrap_or(1),
        }
    }
}

/// Why a stream could not be given its settings.
enum Failure {
    /// The broker cannot reserve the stream's bound. Its own words are here.
    NoSpace(String),
    Other(Error),
}

impl Failure {
    fn of(stream: &str, cause: &CreateStreamError) -> Self {
        const NO_SPACE: [ErrorCode; 3] = [
            ErrorCode::STORAGE_RESOURCES_EXCEEDED,
            ErrorCode::ACCOUNT_RESOURCES_EXCEEDED,
            ErrorCode::STREAM_MAX_STREAM_BYTES_EXCEEDED,
        ];
        let message = format!("cannot set up the stream {stream}: {cause}");
        // A cluster has one code for all reasons not to place a stream, and says which in words.
        if let CreateStreamErrorKind::JetStream(error) = cause.kind()
            && (NO_SPACE.contains(&error.error_code()) || message.contains("insufficient storage"))
        {
            return Self::NoSpace(message);
        }
        Self::Other(Error::Unavailable(message))
    }
}

impl Connection {
    /// Brings every stream to these settings, and gives them in full.
    pub(crate) async fn configure_streams(&self, retention: Retention) -> Result<StreamConfigs> {
        if self.nats.max_payload() < LEAST_PAYLOAD {
            return Err(Error::broken(format_args!(
                "the broker's max_payload is {} bytes; at least {LEAST_PAYLOAD} are needed",
                self.nats.max_payload()
            )));
        }
        let mut existing = Vec::new();
        for kind in StreamKind::ALL {
            if let Some(stream) = self.existing_stream(kind).await? {
                let info = stream.cached_info().clone();
                existing.push(Existing { kind, info });
            }
        }
        let mut refusal = String::new();
        for default_bytes in DEFAULT_BYTES {
            let config =
                |kind| self.stream_config(kind, retention.bounds(kind, &existing, default_bytes));
            let configs = StreamConfigs(StreamKind::ALL.map(config).into());
            match self.apply(&configs).await {
                Ok(()) => {
                    self.warn_of_weak_settings(retention, &configs);
                    return Ok(configs);
                }
                Err(Failure::NoSpace(cause)) => refusal = cause,
                Err(Failure::Other(error)) => return Err(error),
            }
        }
        Err(Error::broken(format_args!(
            "{refusal}. The broker reserves {} MiB for a book's commands, and --keep-mib for each \
             of three more streams: give it more space, or lower --keep-mib",
            WAITING_BYTES / MIB
        )))
    }

    /// Makes or changes each stream, and reads its settings back.
    async fn apply(&self, configs: &StreamConfigs) -> Result<(), Failure> {
        let jetstream = self.jetstream();
        for (kind, wanted) in StreamKind::ALL.into_iter().zip(&configs.0) {
            let found = match self.existing_stream(kind).await.map_err(Failure::Other)? {
                Some(stream) if has_essentials_of(&stream.cached_info().config, wanted) => continue,
                Some(_) => jetstream.update_stream(wanted).await,
                None => {
                    let made = jetstream.create_stream(wanted.clone()).await;
                    made.map(|stream| stream.cached_info().clone())
                }
            };
            let found = found.map_err(|cause| Failure::of(&wanted.name, &cause))?;
            if !has_essentials_of(&found.config, wanted) {
                return Err(Failure::Other(Error::broken(format_args!(
                    "cannot set up the stream {}: the broker ignores its settings",
                    wanted.name
                ))));
            }
        }
        Ok(())
    }

    /// Warns of what nobody asked for, and an operator would not expect.
    fn warn_of_weak_settings(&self, retention: Retention, configs: &StreamConfigs) {
        let Some(events) = configs.named(&StreamKind::Events.name(&self.book)) else {
            return;
        };
        if retention.bytes.is_none() && events.max_bytes < DEFAULT_BYTES[0] {
            tracing::warn!(
                "the broker keeps only the newest {} MiB of events; to keep more, give it the \
                 space and set --keep-mib",
                events.max_bytes / MIB
            );
        }
        let is_cluster = self.nats.server_info().cluster.is_some();
        if retention.replicas.is_none() && events.num_replicas == 1 && is_cluster {
            tracing::warn!(
                "the broker is a cluster, but each stream is on only one node; set --replicas"
            );
        }
    }

    fn stream_config(&self, kind: StreamKind, bounds: Bounds) -> Config {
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
            StreamKind::Marks => vec![self.marks_subject("*", "*")],
        };
        let mut config = Config {
            name: kind.name(&self.book),
            subjects,
            max_messages: bounds.messages,
            max_bytes: bounds.bytes,
            discard: DiscardPolicy::Old,
            num_replicas: bounds.replicas,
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
        if kind == StreamKind::Marks {
            config.max_messages_per_subject = 1;
            config.max_bytes = MARKS_BYTES;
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
