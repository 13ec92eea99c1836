//! A sender's side of the NATS contract.

mod send;

use std::time::Duration;

use async_nats::Request;
use cedent_contract::{BookName, Code, Envelope, Faults, Query, SenderName, ServiceName, subjects};
use cedent_service::{Entry, JournalOffset};
use serde::Serialize;
use serde_json::Value;
use tokio::time::{Instant, sleep};

use crate::protocol::{CHAIN, JOURNAL, JournalRequest, PROGRESS, Refusal};
use crate::wire::Outgoing;
use crate::{Connection, Error, Login, Result, ServiceProgress};

const QUERY_WAIT: Duration = Duration::from_secs(30);
const PROGRESS_WAIT: Duration = Duration::from_secs(4);
const CHAIN_WAIT: Duration = Duration::from_secs(600);
/// How long we wait for a service that is not running.
const OUTAGE_LIMIT: Duration = Duration::from_secs(60);

/// One sender's connection to a running book.
#[derive(Clone)]
pub struct Client {
    /// Its replies come to the sender's inbox.
    pub connection: Connection,
    /// The name in the subjects that it publishes to, which the broker ties to the login.
    pub sender: SenderName,
}

impl Client {
    /// Connects to the broker. The book's services need not be up yet.
    pub async fn connect(login: &Login, book: &BookName, sender: &SenderName) -> Result<Self> {
        Ok(Self {
            connection: Connection::open(login, book, sender).await?,
            sender: sender.clone(),
        })
    }

    /// Sends one command as a request, and gives its outcome as JSON. After an error it may or may
    /// not have been recorded, and sending it again is safe.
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

    /// The answer to a query, in the query's own type.
    pub async fn query<Q: Query>(&self, query: &Q) -> Result<Q::Answer> {
        let answer = self
            .query_json(Q::NAME, &serde_json::to_value(query)?)
            .await?;
        Ok(serde_json::from_str(&answer)?)
    }

    /// The answer to a query, as JSON.
    pub async fn query_json(&self, name: &str, arguments: &Value) -> Result<String> {
        String::from_utf8(self.ask(name, arguments).await?).map_err(Error::broken)
    }

    /// How far each service has got, in the order of the pipeline.
    pub async fn progress(&self) -> Result<Vec<ServiceProgress>> {
        let answer = self
            .ask_within(PROGRESS_WAIT, PROGRESS, &serde_json::json!({}))
            .await?;
        Ok(serde_json::from_slice(&answer)?)
    }

    /// Waits until the whole pipeline has booked the commands up to this number.
    pub async fn wait_for(&self, command: u64) -> Result<()> {
        let mut missing = MissingServices::default();
        let started = Instant::now();
        let mut pause = Duration::from_millis(2);
        loop {
            let progress = self.progress().await;
            if let Ok(services) = &progress
                && services
                    .last()
                    .is_some_and(|last| last.done >= Some(command))
            {
                return Ok(());
            }
            // The progress query is refused for good to a sender that has been revoked meanwhile.
            if let Err(Error::Refused(faults)) = &progress
                && faults.0.iter().any(|fault| fault.code == Code::Forbidden)
                && started.elapsed() > OUTAGE_LIMIT
            {
                return Err(faults.clone().into());
            }
            missing.check(progress)?;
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
        // The first byte tells a page from a refusal. An empty reply fails to decode.
        let entries = page.get(1..).unwrap_or_default();
        Ok(postcard::from_bytes(entries)?)
    }

    /// Has a service check every hash of its journal, and gives the last. It is for auditors and
    /// admins.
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

/// Gives up on a pipeline that lacks a service for too long. One that is only busy is waited for.
#[derive(Default)]
struct MissingServices {
    since: Option<Instant>,
}

impl MissingServices {
    fn check(&mut self, progress: Result<Vec<ServiceProgress>>) -> Result<()> {
        let missing = match progress {
            Ok(services) => services
                .iter()
                .filter(|progress| progress.done.is_none())
                .map(|progress| progress.service.as_str())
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
                OUTAGE_LIMIT.as_secs()
            );
            self.since = Some(Instant::now());
        } else if self
            .since
            .is_some_and(|since| since.elapsed() > OUTAGE_LIMIT)
        {
            return Err(Error::unavailable(format_args!(
                "no answer from {missing}. Commands that the broker took are kept, and sending them again is safe"
            )));
        }
        Ok(())
    }
}
