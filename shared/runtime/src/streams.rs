//! A book's JetStream streams. Journals can refill all but that of the commands.

use async_nats::jetstream::context::GetStreamErrorKind;
use async_nats::jetstream::message::StreamMessage;
use async_nats::jetstream::response::Response;
use async_nats::jetstream::stream::{LastRawMessageErrorKind, RawMessage, Stream};
use async_nats::jetstream::{self, Context, ErrorCode};
use cedent_contract::BookName;

use crate::wire::ACK_WAIT;
use crate::{Connection, Error, Result};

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
    /// A copy of each publisher's latest mark, for when the mark has aged out of its own stream.
    Marks,
}

impl StreamKind {
    /// In the order in which they are set up.
    pub const ALL: [Self; 5] = [
        Self::Marks,
        Self::Commands,
        Self::Record,
        Self::Outcomes,
        Self::Events,
    ];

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
            Self::Marks => "marks",
        }
    }
}

impl Connection {
    pub(crate) fn jetstream(&self) -> Context {
        let mut context = jetstream::new(self.nats.clone());
        context.set_timeout(ACK_WAIT);
        context
    }

    /// The stream. If the broker has lost it, `intake` makes it anew and other services must wait.
    pub(crate) async fn stream(&self, kind: StreamKind) -> Result<Stream> {
        if let Some(stream) = self.existing_stream(kind).await? {
            return Ok(stream);
        }
        let name = kind.name(&self.book);
        let Some(config) = self
            .stream_configs
            .as_ref()
            .and_then(|all| all.named(&name))
        else {
            return Err(Error::unavailable(format_args!(
                "`intake` has yet to make the stream {name}"
            )));
        };
        let made = self.jetstream().create_stream(config.clone()).await;
        made.map_err(|cause| {
            Error::unavailable(format_args!("cannot make the stream {name}: {cause}"))
        })
    }

    /// The stream, if the broker has it.
    pub(crate) async fn existing_stream(&self, kind: StreamKind) -> Result<Option<Stream>> {
        let name = kind.name(&self.book);
        let cause = match self.jetstream().get_stream(&name).await {
            Ok(stream) => return Ok(Some(stream)),
            Err(cause) => cause,
        };
        if let GetStreamErrorKind::JetStream(error) = cause.kind()
            && error.error_code() == ErrorCode::STREAM_NOT_FOUND
        {
            return Ok(None);
        }
        Err(Error::unavailable(format_args!(
            "cannot open the stream {name}: {cause}"
        )))
    }

    /// Where a service keeps one message in the stream of marks.
    pub(crate) fn marks_subject(&self, service: impl std::fmt::Display, name: &str) -> String {
        self.internal_subject(service, &format!("{}.{name}", StreamKind::Marks.noun()))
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
}

pub(crate) async fn last_message(stream: &Stream, subject: &str) -> Result<Option<StreamMessage>> {
    match stream.get_last_raw_message_by_subject(subject).await {
        Ok(message) => Ok(Some(message)),
        Err(error) if error.kind() == LastRawMessageErrorKind::NoMessageFound => Ok(None),
        Err(error) => Err(Error::unavailable(error)),
    }
}
