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

use super::context::{Listener, ServiceContext};
use super::memory_budget::MemoryBudget;
use crate::protocol::{INDICATE, Refusal};
use crate::{Error, Result};

/// How much more memory JSON may take once it is parsed.
const PARSED_SIZE_FACTOR: usize = 8;
/// The requests that have arrived go to the processor together, up to this many. Waking it costs
/// more than a price does.
const QUERIES_A_BATCH: usize = 64;
const RELAY: &str = "relay";

/// The rest of a query, on its way to the next service.
#[derive(Serialize, Deserialize)]
struct Relayed<A = Value> {
    sender: SenderName,
    name: String,
    arguments: A,
    /// It travels in the body, since the broker lets nobody give a sender's account as the place
    /// for a reply.
    reply: String,
}

/// A request that may be answered. It holds its share of the memory budget until it has been.
pub(super) struct QueryRequest {
    pub sender: SenderName,
    pub reply: Subject,
    pub payload: Bytes,
    /// None if the budget was spent when it came.
    permit: Option<OwnedSemaphorePermit>,
}

/// Subscribes to this service's queries, and gives a task for each subject.
pub(super) async fn listen(
    context: &ServiceContext,
    memory_budget: &MemoryBudget,
) -> Result<Vec<Listener>> {
    let connection = &context.connection;
    let book = &context.connection.book;
    let mut topics = vec![(connection.internal_subject(context.service, RELAY), None)];
    for spec in context
        .settings
        .pipeline
        .queries()
        .filter(|spec| spec.public && spec.service == context.service)
    {
        topics.push((subjects::query(book, "*", spec.name), Some(spec.name)));
        if spec.name == INDICATE {
            topics.push((subjects::indication(book, "*"), Some(INDICATE)));
        }
    }
    let mut listeners = Vec::new();
    for (subject, name) in topics {
        let requests = context.requests(subject).await?;
        let context = context.clone();
        let memory_budget = memory_budget.clone();
        let listener = async move {
            requests
                .ready_chunks(QUERIES_A_BATCH)
                .for_each_concurrent(None, |batch| context.answer(name, batch, &memory_budget))
                .await;
            Ok(())
        };
        listeners.push(listener.boxed());
    }
    Ok(listeners)
}

impl QueryRequest {
    fn new(
        sender: SenderName,
        reply: Subject,
        payload: Bytes,
        memory_budget: &MemoryBudget,
    ) -> Self {
        Self {
            sender,
            reply,
            permit: memory_budget.take(payload.len() * PARSED_SIZE_FACTOR),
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

    /// `name` is none for a query that another service has relayed.
    fn answer_from(&self, processor: &Processor, name: Option<&str>) -> Result<Reply> {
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

impl ServiceContext {
    /// A sender's request, unless there is nowhere that it may be answered.
    pub(super) fn query_request(
        &self,
        request: Message,
        memory_budget: &MemoryBudget,
    ) -> Option<QueryRequest> {
        let (sender, _) = subjects::sender_and_kind(&request.subject)?;
        let reply = request.reply?;
        if !subjects::may_reply_to(&self.connection.book, &sender, &reply) {
            tracing::warn!(%sender, "dropped a query whose reply subject is not in the sender's inbox");
            return None;
        }
        Some(QueryRequest::new(
            sender,
            reply,
            request.payload,
            memory_budget,
        ))
    }

    /// Gives the request back if the memory budget allows it, and else refuses it.
    pub(super) async fn admit(&self, query: Option<QueryRequest>) -> Option<QueryRequest> {
        let query = query?;
        if query.permit.is_some() {
            return Some(query);
        }
        self.metrics.busy.inc();
        let busy = Fault::new(Code::Busy, "", "too many queries are waiting; ask again");
        self.respond(query.reply, Err(busy.into())).await;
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
        let refusal = serde_json::to_vec(&Refusal { errors }).expect("a fault holds only text");
        self.connection.reply(to, refusal.into()).await;
    }

    async fn answer(
        &self,
        name: Option<&'static str>,
        requests: Vec<Message>,
        memory_budget: &MemoryBudget,
    ) {
        let mut batch = Vec::with_capacity(requests.len());
        for request in requests {
            let query = if name.is_some() {
                self.query_request(request, memory_budget)
            } else {
                QueryRequest::relayed(request, memory_budget)
            };
            batch.extend(self.admit(query).await);
        }
        let answer_all = move |processor: &Processor| {
            let answer = |query: QueryRequest| (query.answer_from(processor, name), query);
            Ok(Vec::from_iter(batch.into_iter().map(answer)))
        };
        // It fails only while the service is stopping, and then those who asked ask again.
        let Ok(replies) = self.read_processor(answer_all).await else {
            return;
        };
        for (reply, query) in replies {
            let answer = match reply {
                Ok(Reply::Answer(json)) => Ok(json.into()),
                Ok(Reply::Relay { name, arguments }) => {
                    match self.relay(&query, name, arguments).await {
                        Ok(()) => continue,
                        Err(error) => Err(error),
                    }
                }
                Err(error) => Err(error),
            };
            self.respond(query.reply, answer).await;
        }
    }

    async fn relay(&self, query: &QueryRequest, name: &str, arguments: Value) -> Result<()> {
        let next = self
            .settings
            .pipeline
            .answerer(name)
            .ok_or_else(|| Fault::not_found("query", name))?;
        let sender = query.sender.clone();
        let reply = query.reply.to_string();
        let relayed = serde_json::to_vec(&Relayed {
            sender,
            name: name.to_owned(),
            arguments,
            reply,
        })?;
        let subject = self.connection.internal_subject(next, RELAY);
        self.connection
            .nats
            .publish(subject, relayed.into())
            .await
            .map_err(Error::unavailable)
    }
}
