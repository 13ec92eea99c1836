//! Sending many commands in order, through restarts of services and the broker.

use std::collections::{HashMap, VecDeque};
use std::time::Duration;

use async_nats::Subscriber;
use bytes::Bytes;
use cedent_contract::{Envelope, Outcome, Status, subjects};
use futures_util::{FutureExt, StreamExt};
use serde::de::IgnoredAny;
use tokio::time::{Instant, sleep, timeout};

use super::{Absence, Client, PATIENCE};
use crate::wire::Outgoing;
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

struct Window<'a> {
    client: &'a Client,
    outcomes: Subscriber,
    commands: VecDeque<InFlight>,
    /// How many commands have left the front of the window.
    passed: usize,
    /// The place of each unanswered id. Outcomes are matched by id, so a second use of one waits for the first.
    unanswered: HashMap<String, usize>,
    highest_number: u64,
}

impl Client {
    /// Sends the commands in order, and gives `answered` each one's outcome in that order. Returns when the whole line
    /// has booked them. An error from `commands` stops the input, and what was sent is still answered.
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
                .pop_front_if(|it| it.answer.is_some())
                .and_then(|it| it.answer)
            {
                window.passed += 1;
                answered(sent)?;
            }
        }
        drop(commands);
        if window.highest_number > 0 {
            self.wait_for(window.highest_number).await?;
        }
        input
    }

    async fn publish(&self, bodies: &[Bytes]) -> Result<()> {
        let subject = subjects::command(&self.connection.book, &self.sender, subjects::ANY_TYPE);
        let batch = bodies
            .iter()
            .map(|body| Outgoing::new(subject.clone(), body.clone(), None))
            .collect();
        self.connection.store(batch).await.map(drop)
    }
}

impl Window<'_> {
    /// Takes the next batch into the window, if there is room for a whole one.
    fn admit(
        &mut self,
        commands: &mut std::iter::Peekable<impl Iterator<Item = Bytes>>,
    ) -> Vec<Bytes> {
        let mut batch = Vec::new();
        let mut bytes = 0;
        let waiting_bytes: usize = self.commands.iter().map(|command| command.body.len()).sum();
        let has_room = self.commands.len() + BATCH <= WINDOW && waiting_bytes <= 4 * BATCH_BYTES;
        while has_room && batch.len() < BATCH && bytes < BATCH_BYTES {
            let Some(body) = commands.peek() else { break };
            // What the broker would not take is cut short, and is still too long for the book.
            let body = body.slice(
                ..body.len().min(
                    self.client
                        .connection
                        .nats
                        .max_payload()
                        .saturating_sub(1024),
                ),
            );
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
        let Some(place) = self.unanswered.remove(&outcome.id) else {
            return false;
        };
        let accepted = outcome.status == Status::Accepted;
        if accepted {
            self.highest_number = self.highest_number.max(outcome.command.unwrap_or(0));
        }
        self.commands[place - self.passed].answer = Some(Sent {
            accepted,
            json: String::from_utf8_lossy(&payload).into_owned(),
        });
        true
    }

    /// Waits for one outcome. One that was published while we were disconnected is got by repeating its command.
    async fn await_outcome(&mut self) -> Result<()> {
        let mut absence = Absence::default();
        let mut quiet = Instant::now();
        let mut silence = FIRST_RESEND;
        loop {
            match timeout(FIRST_RESEND, self.outcomes.next()).await {
                Ok(Some(message)) if self.take(message.payload.clone()) => return Ok(()),
                Ok(Some(_)) => {}
                Ok(None) => {
                    return Err(Error::unavailable("the connection to the broker is closed"));
                }
                Err(_) => absence.check(self.client.progress().await)?,
            }
            if quiet.elapsed() >= silence && absence.since.is_none() {
                self.resend().await?;
                (quiet, silence) = (Instant::now(), (silence * 2).min(PATIENCE));
            }
        }
    }

    /// Publishes all that is unanswered again, in order, until the broker has taken it.
    async fn resend(&self) -> Result<()> {
        let bodies: Vec<Bytes> = self
            .commands
            .iter()
            .filter(|it| it.answer.is_none())
            .map(|it| it.body.clone())
            .collect();
        let deadline = Instant::now() + PATIENCE;
        let mut warned = false;
        loop {
            let all = async {
                for batch in bodies.chunks(BATCH) {
                    self.client.publish(batch).await?;
                }
                Ok::<(), Error>(())
            };
            let Err(cause) = all.await else { return Ok(()) };
            let book = &self.client.connection.book;
            let problem =
                format!("the broker does not take commands for the book `{book}` ({cause})");
            if Instant::now() > deadline {
                return Err(Error::unavailable(format_args!(
                    "{problem}; has the book been started, and may this sender send?"
                )));
            }
            if !std::mem::replace(&mut warned, true) {
                tracing::warn!("{problem}; trying for {} s", PATIENCE.as_secs());
            }
            sleep(Duration::from_millis(200)).await;
        }
    }
}
