//! A sender's side of the NATS contract.

mod send;

use std::time::Duration;

use async_nats::Request;
use cedent_contract::{BookName, Code, Envelope, Faults, Query, SenderName, ServiceName, subjects};
use cedent_service::{Entry, JournalOffset};
use futures_util::future::join_all;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use tokio::time::{Instant, sleep};

use crate::live::{JournalRequest, Refusal};
use crate::wire::Outgoing;
use crate::{Connection, Error, Login, Result};

pub(crate) const CHAIN: &str = "chain";
pub(crate) const INDICATE: &str = "indicate";
pub(crate) const JOURNAL: &str = "journal";
pub(crate) const PROGRESS: &str = "progress";
const QUERY_WAIT: Duration = Duration::from_secs(30);
const PROGRESS_WAIT: Duration = Duration::from_secs(4);
const CHAIN_WAIT: Duration = Duration::from_secs(600);
/// How long we wait for a service that is not running.
const PATIENCE: Duration = Duration::from_secs(60);

/// How far one service has got.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct ServiceProgress {
    pub service: ServiceName,
    /// It has booked every command up to this number. Null when it does not answer.
    pub done: Option<u64>,
}

impl Connection {
    pub(crate) async fn progress_of(&self, services: &[ServiceName]) -> Vec<ServiceProgress> {
        join_all(services.iter().map(async |&service| {
            let reply = self
                .call(
                    self.line_subject(service, "status"),
                    "".into(),
                    Duration::from_secs(2),
                )
                .await;
            reply
                .ok()
                .and_then(|reply| serde_json::from_slice(&reply).ok())
                .unwrap_or(ServiceProgress {
                    service,
                    done: None,
                })
        }))
        .await
    }
}

/// One sender's connection to a running book.
#[derive(Clone)]
pub struct Client {
    pub connection: Connection,
    pub sender: SenderName,
}

impl Client {
    pub async fn connect(login: &Login, book: &BookName, sender: &SenderName) -> Result<Self> {
        Ok(Self {
            connection: Connection::open(login, book, sender).await?,
            sender: sender.clone(),
        })
    }

    /// Sends one command as a request, and gives its outcome as JSON. After an error it may or may not have been
    /// recorded, and sending it again is safe.
    pub async fn request(&self, envelope: &Envelope, trace: Option<&str>) -> Result<String> {
        let subject = subjects::request(&self.connection.book, &self.sender, subjects::ANY_TYPE);
        let Outgoing {
            subject,
            headers,
            payload,
        } = Outgoing::new(subject, serde_json::to_vec(envelope)?, trace);
        let request = Request::new()
            .headers(headers)
            .payload(payload)
            .timeout(Some(QUERY_WAIT));
        let reply = self.connection.nats.send_request(subject, request).await;
        let reply = reply.map_err(|cause| {
            Error::unavailable(format_args!("the book did not answer: {cause}"))
        })?;
        String::from_utf8(reply.payload.into()).map_err(Error::broken)
    }

    pub async fn query<Q: Query>(&self, query: &Q) -> Result<Q::Answer> {
        Ok(serde_json::from_str(
            &self
                .query_json(Q::NAME, &serde_json::to_value(query)?)
                .await?,
        )?)
    }

    /// The answer to a query, as JSON.
    pub async fn query_json(&self, name: &str, arguments: &Value) -> Result<String> {
        String::from_utf8(self.ask(name, arguments).await?).map_err(Error::broken)
    }

    pub async fn progress(&self) -> Result<Vec<ServiceProgress>> {
        Ok(serde_json::from_slice(
            &self
                .ask_within(PROGRESS_WAIT, PROGRESS, &serde_json::json!({}))
                .await?,
        )?)
    }

    /// Waits until the whole line has booked the commands up to this number.
    pub async fn wait_for(&self, command: u64) -> Result<()> {
        let mut watch = Absence::default();
        let started = Instant::now();
        let mut pause = Duration::from_millis(2);
        loop {
            let progress = self.progress().await;
            if progress
                .as_ref()
                .is_ok_and(|line| line.last().is_some_and(|last| last.done >= Some(command)))
            {
                return Ok(());
            }
            // The progress query is refused for good to a sender that has been revoked meanwhile.
            if let Err(Error::Refused(faults)) = &progress
                && faults.0.iter().any(|fault| fault.code == Code::Forbidden)
                && started.elapsed() > PATIENCE
            {
                return progress.map(drop);
            }
            watch.check(progress)?;
            sleep(pause).await;
            pause = (pause * 2).min(Duration::from_millis(50));
        }
    }

    /// The next entries of a service's journal; none at its end. It is for auditors and admins.
    pub async fn journal_page(
        &self,
        service: ServiceName,
        after: JournalOffset,
    ) -> Result<Vec<Entry>> {
        let page = self
            .ask(&format!("{JOURNAL}.{service}"), &JournalRequest { after })
            .await?;
        Ok(postcard::from_bytes(page.get(1..).unwrap_or_default())?)
    }

    /// Has a service check every hash of its journal, and gives the last. It is for auditors and admins.
    pub async fn verify_chain(&self, service: ServiceName) -> Result<String> {
        let hash = self
            .ask_within(
                CHAIN_WAIT,
                &format!("{CHAIN}.{service}"),
                &serde_json::json!({}),
            )
            .await?;
        Ok(serde_json::from_slice(&hash)?)
    }

    async fn ask(&self, name: &str, arguments: &impl Serialize) -> Result<Vec<u8>> {
        self.ask_within(QUERY_WAIT, name, arguments).await
    }

    async fn ask_within(
        &self,
        wait: Duration,
        name: &str,
        arguments: &impl Serialize,
    ) -> Result<Vec<u8>> {
        let subject = subjects::query(&self.connection.book, &self.sender, name);
        let reply = self
            .connection
            .call(subject, serde_json::to_vec(arguments)?.into(), wait)
            .await;
        let reply = reply
            .map_err(|cause| Error::unavailable(format_args!("{cause}; is the book running?")))?;
        match serde_json::from_slice::<Refusal>(&reply) {
            Ok(refusal) if reply.starts_with(b"{") => Err(Faults(refusal.errors).into()),
            _ => Ok(reply.into()),
        }
    }
}

/// Gives up on a line that lacks a service for too long. One that is only busy is waited for.
#[derive(Default)]
struct Absence {
    since: Option<Instant>,
}

impl Absence {
    fn check(&mut self, progress: Result<Vec<ServiceProgress>>) -> Result<()> {
        let missing = match progress {
            Ok(line) => line
                .iter()
                .filter(|it| it.done.is_none())
                .map(|it| it.service.as_str())
                .collect::<Vec<_>>()
                .join(", "),
            Err(Error::Unavailable(_)) => "any service".to_owned(),
            // A sender without a role may not ask, and is still told so by its outcomes.
            Err(_) => String::new(),
        };
        if missing.is_empty() {
            self.since = None;
        } else if self.since.is_none() {
            tracing::warn!(
                "no answer from {missing}; waiting up to {} s",
                PATIENCE.as_secs()
            );
            self.since = Some(Instant::now());
        } else if self.since.is_some_and(|since| since.elapsed() > PATIENCE) {
            return Err(Error::unavailable(format_args!(
                "no answer from {missing}. Commands that the broker took are kept, and sending them again is safe"
            )));
        }
        Ok(())
    }
}
