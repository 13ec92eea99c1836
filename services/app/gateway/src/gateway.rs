//! What the API and the console share: the way from a token to its sender's connection.

use std::collections::HashMap;
use std::num::NonZeroU32;
use std::sync::{Arc, Mutex};
use std::time::Instant;

use async_nats::connection::State;
use axum::http::StatusCode;
use cedent_contract::{
    BookName, Code, Envelope, Faults, Outcome, Sender, SenderName, Status, limits,
};
use cedent_intake::WhoAmI;
use cedent_operations::sheet::SavedMappings;
use cedent_runtime::{Client, Login};
use cedent_service::Pipeline;

use serde_json::value::RawValue;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use crate::lock::lock;
use crate::login_links::LoginLinks;
use crate::problem::{Problem, Result};
use crate::rate_limit::RateLimit;
use crate::sessions::Sessions;
use crate::tokens::{Token, Tokens};
use crate::uploads::Uploads;

/// The senders whose connections to the broker are kept open.
const CONNECTIONS: usize = 500;
/// The streams that one sender may have open.
const STREAMS: usize = 16;

/// What a gateway needs to serve one book.
pub struct Settings {
    /// The catalogue of commands, queries and events.
    pub pipeline: Arc<Pipeline>,
    /// The book that it serves.
    pub book: BookName,
    /// A login at the broker that may act for every sender.
    pub login: Login,
    /// The tokens that let senders in.
    pub tokens: Tokens,
    /// The links that log in once.
    pub login_links: LoginLinks,
    /// The mappings of listings that users have saved.
    pub mappings: SavedMappings,
    /// The rate limit, for each sender.
    pub requests_per_second: NonZeroU32,
}

pub type Shared = Arc<Gateway>;

pub struct Gateway {
    pub settings: Settings,
    pub sessions: Sessions,
    pub uploads: Uploads,
    rate_limit: Mutex<RateLimit>,
    /// One for each sender, since the book replies only to the sender's own inbox.
    connections: Mutex<HashMap<SenderName, Connection>>,
}

/// What all the requests of one sender share.
#[derive(Clone)]
struct Connection {
    client: Client,
    /// A permit for each stream or download that the sender may still open.
    streams: Arc<Semaphore>,
}

/// A sender that has proved who it is.
#[derive(Clone)]
pub struct Caller {
    pub token: Token,
    pub client: Client,
    streams: Arc<Semaphore>,
}

impl Gateway {
    pub fn new(settings: Settings) -> Self {
        let rate_limit = Mutex::new(RateLimit::new(settings.requests_per_second));
        Self {
            settings,
            sessions: Sessions::default(),
            uploads: Uploads::default(),
            rate_limit,
            connections: Mutex::default(),
        }
    }

    /// The token of this secret, if it is in force.
    pub fn token_of(&self, secret: &str) -> Result<Option<Token>> {
        self.settings.tokens.verify(secret).map_err(|error| {
            // Whoever asks has not logged in, and so is not told the path.
            tracing::error!("{error}");
            Problem::unavailable("the gateway cannot read its tokens; its log says why")
        })
    }

    /// Lets in one request of the token's sender.
    pub async fn admit(&self, token: Token) -> Result<Caller> {
        if !lock(&self.rate_limit).admits(&token.sender, Instant::now()) {
            let sender = &token.sender;
            let most = self.settings.requests_per_second;
            let message = format_args!(
                "`{sender}` may make {most} requests a second; wait a second and try again"
            );
            return Err(Problem::new(
                StatusCode::TOO_MANY_REQUESTS,
                Code::Busy,
                message,
            ));
        }
        let known = lock(&self.connections).get(&token.sender).cloned();
        let Connection { client, streams } = match known {
            Some(known) => known,
            None => self.connect(&token.sender).await?,
        };
        if client.connection.nats.connection_state() == State::Disconnected {
            return Err(Problem::unavailable(
                "the gateway has lost the broker and is trying to reach it again",
            ));
        }
        Ok(Caller {
            token,
            client,
            streams,
        })
    }

    async fn connect(&self, sender: &SenderName) -> Result<Connection> {
        let client = Client::connect(&self.settings.login, &self.settings.book, sender).await?;
        let mut connections = lock(&self.connections);
        if connections.len() >= CONNECTIONS {
            // Only those with a stream open are kept; the others connect again when they need to.
            connections.retain(|_, connection| connection.streams.available_permits() < STREAMS);
        }
        Ok(connections
            .entry(sender.clone())
            .or_insert(Connection {
                client,
                streams: Arc::new(Semaphore::new(STREAMS)),
            })
            .clone())
    }
}

impl Caller {
    /// The sender's role and authority as they are now.
    pub async fn identity(&self) -> Result<Sender> {
        Ok(self.client.query(&WhoAmI {}).await?)
    }

    /// A permit for a stream or a download, which is held until it ends.
    pub fn open_stream(&self) -> Result<OwnedSemaphorePermit> {
        self.streams.clone().try_acquire_owned().map_err(|_| {
            let message = format_args!(
                "a sender may have {STREAMS} streams and downloads open; close one first"
            );
            Problem::new(StatusCode::TOO_MANY_REQUESTS, Code::Busy, message)
        })
    }

    /// The outcome of a command that the book accepts, with its events as the book wrote them.
    pub async fn send(
        &self,
        envelope: &Envelope,
        trace: Option<&str>,
    ) -> Result<Outcome<Box<RawValue>>> {
        // Written out again a body can grow, and the broker would drop it unanswered.
        if envelope.data.to_string().len() > limits::MESSAGE_BYTES {
            let message = format_args!("a command may have {} bytes", limits::MESSAGE_BYTES);
            return Err(Problem::new(
                StatusCode::PAYLOAD_TOO_LARGE,
                Code::TooLarge,
                message,
            ));
        }
        let outcome = self.client.request(envelope, trace).await?;
        let outcome: Outcome<_> = serde_json::from_str(&outcome).map_err(Problem::internal)?;
        match outcome.status {
            Status::Accepted => Ok(outcome),
            Status::Rejected => Err(Problem {
                command: outcome.command,
                ..Faults(outcome.errors).into()
            }),
        }
    }
}
