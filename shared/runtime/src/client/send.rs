//! Sending many commands in order, through restarts of services and the broker.

use std::collections::{HashMap, VecDeque};
use std::time::Duration;

use async_nats::Subscriber;
use bytes::Bytes;
use cedent_contract::{Envelope, Outcome, Status, subjects};
use futures_util::{FutureExt, StreamExt};
use serde::de::IgnoredAny;
use tokio::time::{Instant, sleep, timeout};

use super::{Client, MissingServices, OUTAGE_LIMIT};
use crate::wire::{HEADER_BYTES, Outgoing};
use crate::{Error, Result, Sent};

/// The commands that may be unanswered. It keeps the queue before other senders' commands short.
const WINDOW: usize = 1024;
const BATCH: usize = 256;
const BATCH_BYTES: usize = 1 << 20;
const FIRST_RESEND: Duration = Duration::from_secs(2);

struct InFlight {
    body: Bytes,
    answer: Option<Sent>,
}

/// The commands that have been published and whose outcomes the caller has yet to get, in order.
struct Window<'a> {
    client: &'a Client,
    outcomes: Subscriber,
    commands: VecDeque<InFlight>,
    /// How many commands have left the front of the window.
    passed: usize,
    /// The index in the whole input of each unanswered id. Outcomes are matched by id, so a second
    /// use of one waits for the first.
    unanswered: HashMap<String, usize>,
    /// Of the accepted commands: what the whole pipeline must book before the sending is over.
    highest_number: u64,
}

impl Client {
    /// Sends the commands in order, and gives `answered` each one's outcome in that order. Returns
    /// when the whole pipeline has booked them. An error from `commands` stops the input, and what
    /// was sent is still answered.
    pub async fn send<E: From<Error>>(
        &self,
        commands: impl Iterator<Item = Result<Bytes, E>>,
        mut answered: impl FnMut(Sent) -> Result<(), E>,
    ) -> Result<(), E> {
        let subject = subjects::outcomes(&self.connection.book, &self.sender);
        let outcomes = self
            .connection
            .nats
            .subscribe(subject)
            .await
            .map_err(Error::unavailable)?;
        let mut window = Window {
            client: self,
            outcomes,
            commands: VecDeque::new(),
            passed: 0,
            unanswered: HashMap::new(),
            highest_number: 0,
        };
        let mut input = Ok(());
        let mut commands = commands
            .map_while(|command| command.map_err(|error| input = Err(error)).ok())
            .fuse()
            .peekable();
        while commands.peek().is_some() || !window.commands.is_empty() {
            let batch = window.admit(&mut commands);
            if batch.is_empty() {
                window.await_outcome().await?;
            } else if self.publish(&batch).await.is_err() {
                window.resend().await?;
            }
            while let Some(Some(message)) = window.outcomes.next().now_or_never() {
                window.take(message.payload);
            }
            while let Some(sent) = window
                .commands
                .pop_front_if(|command| command.answer.is_some())
                .and_then(|command| command.answer)
            {
                window.passed += 1;
                answered(sent)?;
            }
        }
        // It borrows `input`.
        drop(commands);
        if window.highest_number > 0 {
            self.wait_for(window.highest_number).await?;
        }
        input
    }

    async fn publish(&self, bodies: &[Bytes]) -> Result<()> {
        let subject = subjects::command(&self.connection.book, &self.sender, subjects::ANY_TYPE);
        for bodies in bodies.chunks(BATCH.min(self.connection.batch_limit())) {
            let batch = bodies
                .iter()
                .map(|body| Outgoing::new(subject.clone(), body.clone(), None))
                .collect();
            self.connection.store(batch).await?;
        }
        Ok(())
    }
}

impl Window<'_> {
    /// Takes the next batch into the window, if a whole one fits.
    fn admit(
        &mut self,
        commands: &mut std::iter::Peekable<impl Iterator<Item = Bytes>>,
    ) -> Vec<Bytes> {
        let mut batch = Vec::new();
        let mut bytes = 0;
        let waiting_bytes: usize = self.commands.iter().map(|command| command.body.len()).sum();
        let has_space = self.commands.len() + BATCH <= WINDOW && waiting_bytes <= 4 * BATCH_BYTES;
        while has_space && batch.len() < BATCH && bytes < BATCH_BYTES {
            let Some(body) = commands.peek() else { break };
            // What the broker would not take is cut short, and is still too long for the book.
            let longest = self
                .client
                .connection
                .nats
                .max_payload()
                .saturating_sub(HEADER_BYTES);
            let body = body.slice(..body.len().min(longest));
            let id = Envelope::id_of(&body);
            if self.unanswered.contains_key(&id) {
                break;
            }
            commands.next();
            bytes += body.len();
            self.unanswered
                .insert(id, self.passed + self.commands.len());
            self.commands.push_back(InFlight {
                body: body.clone(),
                answer: None,
            });
            batch.push(body);
        }
        batch
    }

    /// Says whether the message answers a command of ours.
    fn take(&mut self, payload: Bytes) -> bool {
        let Ok(outcome) = serde_json::from_slice::<Outcome<IgnoredAny>>(&payload) else {
            return false;
        };
        let Some(index) = self.unanswered.remove(&outcome.id) else {
            return false;
        };
        let accepted = outcome.status == Status::Accepted;
        if accepted && let Some(number) = outcome.command {
            self.highest_number = self.highest_number.max(number);
        }
        self.commands[index - self.passed].answer = Some(Sent {
            accepted,
            json: String::from_utf8_lossy(&payload).into_owned(),
        });
        true
    }

    /// Waits for one outcome. One that was published while we were disconnected is got by repeating
    /// its command.
    async fn await_outcome(&mut self) -> Result<()> {
        let mut missing = MissingServices::default();
        let mut last_sent = Instant::now();
        let mut resend_after = FIRST_RESEND;
        loop {
            match timeout(FIRST_RESEND, self.outcomes.next()).await {
                Ok(Some(message)) if self.take(message.payload.clone()) => return Ok(()),
                Ok(Some(_)) => {}
                Ok(None) => {
                    return Err(Error::unavailable("the connection to the broker is closed"));
                }
                Err(_) => missing.check(self.client.progress().await)?,
            }
            if last_sent.elapsed() >= resend_after && missing.since.is_none() {
                self.resend().await?;
                last_sent = Instant::now();
                resend_after = (resend_after * 2).min(OUTAGE_LIMIT);
            }
        }
    }

    /// Publishes all that is unanswered again, in order, until the broker has taken it.
    async fn resend(&self) -> Result<()> {
        let bodies: Vec<Bytes> = self
            .commands
            .iter()
            .filter(|command| command.answer.is_none())
            .map(|command| command.body.clone())
            .collect();
        let deadline = Instant::now() + OUTAGE_LIMIT;
        let mut warned = false;
        loop {
            let Err(cause) = self.client.publish(&bodies).await else {
                return Ok(());
            };
            let book = &self.client.connection.book;
            let problem =
                format!("the broker does not take commands for the book `{book}` ({cause})");
            if Instant::now() > deadline {
                return Err(Error::unavailable(format_args!(
                    "{problem}; has the book been started, and may this sender send?"
                )));
            }
            if !warned {
                warned = true;
                tracing::warn!("{problem}; trying for {} s", OUTAGE_LIMIT.as_secs());
            }
            sleep(Duration::from_millis(200)).await;
        }
    }
}
