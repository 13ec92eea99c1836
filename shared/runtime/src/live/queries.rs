//! The queries and indications that a service answers over NATS.

use async_nats::{Message, Subject};
use bytes::Bytes;
use cedent_contract::{Code, Fault, SenderName, subjects};
use cedent_service::{Arguments, Processor, Reply};
use futures_util::{FutureExt, StreamExt};
use serde::de::IgnoredAny;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use tokio::sync::OwnedSemaphorePermit;

use super::memory_budget::MemoryBudget;
use super::{Listener, Post};
use crate::client::INDICATE;
use crate::{Error, Result};

/// How much more memory JSON may take once it is parsed.
const PARSED: usize = 8;
/// The requests that have arrived go to the processor together, up to this many. Waking it costs more than a price does.
const TOGETHER: usize = 64;
const RELAY: &str = "relay";

/// The reply to a query that is refused.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Refusal {
    pub errors: Vec<Fault>,
}

/// The rest of a query, on its way to the next service.
#[derive(Serialize, Deserialize)]
struct Relayed<A = Value> {
    sender: SenderName,
    name: String,
    arguments: A,
    /// It travels in the body, since the broker lets nobody give a sender's account as the place for a reply.
    reply: String,
}

/// A request that may be answered. It holds its room until it has been.
pub(super) struct Asked {
    pub sender: SenderName,
    pub reply: Subject,
    pub payload: Bytes,
    memory_budget: Option<OwnedSemaphorePermit>,
}

/// Subscribes to this service's queries, and gives a task for each subject.
pub(super) async fn listen(post: &Post, memory_budget: &MemoryBudget) -> Result<Vec<Listener>> {
    let connection = &post.connection;
    let book = &post.connection.book;
    let mut topics = vec![(connection.line_subject(post.service, RELAY), None)];
    for spec in post
        .settings
        .pipeline
        .queries()
        .filter(|spec| spec.public && spec.service == post.service)
    {
        topics.push((subjects::query(book, "*", spec.name), Some(spec.name)));
        topics.extend(
            (spec.name == INDICATE).then(|| (subjects::indication(book, "*"), Some(INDICATE))),
        );
    }
    let mut listeners = Vec::new();
    for (subject, name) in topics {
        let requests = post.requests(subject).await?;
        let post = post.clone();
        let memory_budget = memory_budget.clone();
        let listener = async move {
            requests
                .ready_chunks(TOGETHER)
                .for_each_concurrent(None, |batch| post.answer(name, batch, &memory_budget))
                .await;
            Ok(())
        };
        listeners.push(listener.boxed());
    }
    Ok(listeners)
}

impl Asked {
    fn new(
        sender: SenderName,
        reply: Subject,
        payload: Bytes,
        memory_budget: &MemoryBudget,
    ) -> Self {
        Self {
            sender,
            reply,
            memory_budget: memory_budget.take(payload.len() * PARSED),
            payload,
        }
    }

    fn relayed(request: Message, memory_budget: &MemoryBudget) -> Option<Self> {
        let Relayed::<IgnoredAny> { sender, reply, .. } =
            serde_json::from_slice(&request.payload).ok()?;
        Some(Self::new(
            sender,
            reply.into(),
            request.payload,
            memory_budget,
        ))
    }

    /// `name` is none for the later leg of a query.
    fn put_to(&self, processor: &Processor, name: Option<&str>) -> Result<Reply> {
        let Some(name) = name else {
            let Relayed::<Value> {
                name, arguments, ..
            } = serde_json::from_slice(&self.payload)?;
            return Ok(processor.answer(&self.sender, &name, Arguments::Parsed(&arguments))?);
        };
        let json = if self.payload.is_empty() {
            b"{}"
        } else {
            &self.payload[..]
        };
        Ok(processor.answer(&self.sender, name, Arguments::Message(json))?)
    }
}

impl Post {
    pub(super) async fn requests(&self, subject: String) -> Result<async_nats::Subscriber> {
        self.connection
            .nats
            .queue_subscribe(subject, "cedent".to_owned())
            .await
            .map_err(Error::unavailable)
    }

    /// A sender's request, unless there is nowhere that it may be answered.
    pub(super) fn asked(&self, request: Message, memory_budget: &MemoryBudget) -> Option<Asked> {
        let ((sender, _), reply) =
            subjects::sender_and_kind(&request.subject).zip(request.reply)?;
        if !subjects::may_reply_to(&self.connection.book, &sender, &reply) {
            tracing::warn!(%sender, "dropped a query whose reply subject is not in the sender's inbox");
            return None;
        }
        Some(Asked::new(sender, reply, request.payload, memory_budget))
    }

    /// Gives the request back if there is room for it, and else refuses it.
    pub(super) async fn admit(&self, asked: Option<Asked>) -> Option<Asked> {
        let Some(Asked {
            memory_budget: None,
            reply,
            ..
        }) = asked
        else {
            return asked;
        };
        self.meters.busy.inc();
        self.respond(
            reply,
            Err(Fault::new(Code::Busy, "", "too many queries are waiting; ask again").into()),
        )
        .await;
        None
    }

    /// Sends the answer or the refusal. While the service is unavailable, whoever asked asks again.
    pub(super) async fn respond(&self, to: Subject, answer: Result<Bytes>) {
        let errors = match answer {
            Ok(payload) => return self.connection.reply(to, payload).await,
            Err(Error::Unavailable(_)) => return,
            Err(Error::Refused(faults)) => faults.0,
            Err(Error::Broken(cause)) => {
                tracing::error!(service = %self.service, "a query failed: {cause}");
                vec![Fault::new(Code::Internal, "", cause)]
            }
        };
        self.connection
            .reply(
                to,
                serde_json::to_vec(&Refusal { errors })
                    .unwrap_or_default()
                    .into(),
            )
            .await;
    }

    async fn answer(
        &self,
        name: Option<&'static str>,
        requests: Vec<Message>,
        memory_budget: &MemoryBudget,
    ) {
        let mut batch = Vec::with_capacity(requests.len());
        for request in requests {
            let asked = if name.is_some() {
                self.asked(request, memory_budget)
            } else {
                Asked::relayed(request, memory_budget)
            };
            batch.extend(self.admit(asked).await);
        }
        let at_processor = move |processor: &Processor| {
            Ok(Vec::from_iter(
                batch.into_iter().map(|it| (it.put_to(processor, name), it)),
            ))
        };
        for (reply, asked) in self.at_processor(at_processor).await.unwrap_or_default() {
            let answer = match reply {
                Ok(Reply::Answer(json)) => Ok(json.into()),
                Ok(Reply::Relay { name, arguments }) => {
                    match self.relay(&asked, name, arguments).await {
                        Ok(()) => continue,
                        Err(error) => Err(error),
                    }
                }
                Err(error) => Err(error),
            };
            self.respond(asked.reply, answer).await;
        }
    }

    async fn relay(&self, asked: &Asked, name: &str, arguments: Value) -> Result<()> {
        let next = self
            .settings
            .pipeline
            .answerer(name)
            .ok_or_else(|| Fault::not_found("query", name))?;
        let sender = asked.sender.clone();
        let reply = asked.reply.to_string();
        let relayed = serde_json::to_vec(&Relayed {
            sender,
            name: name.to_owned(),
            arguments,
            reply,
        })?;
        let subject = self.connection.line_subject(next, RELAY);
        self.connection
            .nats
            .publish(subject, relayed.into())
            .await
            .map_err(Error::unavailable)
    }
}
