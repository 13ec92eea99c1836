//! Queries and indications over NATS.

use std::pin::Pin;

use async_nats::{Message, Subject};
use bytes::Bytes;
use cedent_contract::{Fault, Role, SenderName, ServiceName, read_json, subjects};
use cedent_desk::{Desk, Position, Reply};
use futures_util::{FutureExt, StreamExt};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use tokio::sync::oneshot;

use super::Post;
use super::room::Room;
use crate::client::{CHAIN, INDICATE, JOURNAL, PROGRESS};
use crate::{Error, Result, ServiceProgress};

const JOURNAL_PAGE_BYTES: usize = 768 << 10;
/// How much more memory JSON may take once it is parsed.
const PARSED: usize = 8;
/// Longer arguments are parsed on the desk's thread. Here, a flood of them would pile up in the subscription.
pub(super) const QUICKLY_READ: usize = 4096;

type Listener = Pin<Box<dyn Future<Output = Result<()>> + Send>>;

/// The reply to a query that is refused.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Refusal {
    pub errors: Vec<Fault>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct JournalRequest {
    pub after: Position,
}

/// The rest of a query, on its way to the next service.
#[derive(Serialize, Deserialize)]
struct Relayed {
    sender: SenderName,
    name: String,
    arguments: Value,
    /// It travels in the body, since the broker lets nobody give a sender's account as the place for a reply.
    reply: String,
}

#[derive(Clone, Copy)]
enum Topic {
    Query(&'static str),
    Relayed,
    Journal,
    /// Checks the journal's hashes.
    Chain,
    /// How far the whole line has got; any service answers.
    Progress,
    /// How far this service has got.
    Status,
}

/// Subscribes to all that this service answers, and gives a task for each subject.
pub(super) async fn listen(post: &Post) -> Result<Vec<Listener>> {
    let (connection, book) = (&post.connection, &post.connection.book);
    let mut topics = vec![
        (connection.line_subject(post.service, "relay"), Topic::Relayed),
        (connection.line_subject(post.service, "status"), Topic::Status),
        (subjects::query(book, "*", PROGRESS), Topic::Progress),
        (subjects::query(book, "*", &format!("{JOURNAL}.{}", post.service)), Topic::Journal),
        (subjects::query(book, "*", &format!("{CHAIN}.{}", post.service)), Topic::Chain),
    ];
    for spec in post.settings.line.queries().filter(|spec| spec.public && spec.service == post.service) {
        topics.push((subjects::query(book, "*", spec.name), Topic::Query(spec.name)));
        if spec.name == INDICATE {
            topics.push((subjects::indication(book, "*"), Topic::Query(INDICATE)));
        }
    }
    let (mut listeners, room) = (Vec::new(), Room::new());
    for (subject, topic) in topics {
        let requests =
            connection.nats.queue_subscribe(subject, "cedent".to_owned()).await.map_err(Error::unavailable)?;
        let (post, room) = (post.clone(), room.clone());
        listeners.push(
            async move {
                requests.for_each_concurrent(None, |request| post.respond(topic, request, &room)).await;
                Ok(())
            }
            .boxed(),
        );
    }
    Ok(listeners)
}

impl Post {
    async fn respond(&self, topic: Topic, request: Message, room: &Room) {
        let relayed = || serde_json::from_slice::<Relayed>(&request.payload).ok().map(|it| it.reply.into());
        let Some(reply) = (if let Topic::Relayed = topic { relayed() } else { request.reply.clone() }) else { return };
        let permit = room.take(request.payload.len() * PARSED);
        let payload = match self.answer(topic, request, &reply, permit.is_some()).await {
            Ok(Some(payload)) => payload,
            Ok(None) | Err(Error::Unavailable(_)) => return,
            Err(Error::Refused(faults)) => refusal(faults.0),
            Err(Error::Broken(cause)) => {
                tracing::error!(service = %self.service, "a query failed: {cause}");
                refusal(vec![Fault::new(cedent_contract::Code::Internal, "", cause)])
            }
        };
        self.connection.reply(reply, payload).await;
    }

    /// `None` when there is nothing for this service to send.
    async fn answer(&self, topic: Topic, request: Message, reply: &Subject, has_room: bool) -> Result<Option<Bytes>> {
        let (sender, name, arguments) = match topic {
            Topic::Status => return Ok(Some(serde_json::to_vec(&self.progress())?.into())),
            Topic::Relayed if !has_room => return Err(self.busy()),
            Topic::Relayed => {
                serde_json::from_slice(&request.payload).map(|it: Relayed| (it.sender, it.name, it.arguments))?
            }
            _ => {
                let Some((sender, name)) = subjects::sender_and_kind(&request.subject) else { return Ok(None) };
                if !subjects::may_reply_to(&self.connection.book, &sender, reply) {
                    tracing::warn!(%sender, "dropped a query whose reply subject is not in the sender's inbox");
                    return Ok(None);
                }
                if !has_room {
                    return Err(self.busy());
                }
                let arguments = if request.payload.is_empty() {
                    Value::Object(Default::default())
                } else if request.payload.len() > QUICKLY_READ {
                    let payload = request.payload.clone();
                    self.at_desk(move |_| Ok(read_json(&payload)?)).await?
                } else {
                    read_json(&request.payload)?
                };
                (sender, if let Topic::Query(name) = topic { name } else { name }.to_owned(), arguments)
            }
        };
        match topic {
            Topic::Progress => {
                self.at_desk(move |desk| Ok(desk.reader(&sender, Role::EVERYONE, PROGRESS).map(drop)?)).await?;
                Ok(Some(serde_json::to_vec(&self.connection.progress_of(&ServiceName::ALL).await)?.into()))
            }
            Topic::Journal => {
                self.at_desk(move |desk| Ok(desk.reader(&sender, &[Role::Auditor], JOURNAL).map(drop)?)).await?;
                self.journal_page(cedent_contract::read_data(&arguments)?).map(Some)
            }
            Topic::Chain => {
                self.at_desk(move |desk| Ok(desk.reader(&sender, &[Role::Auditor], CHAIN).map(drop)?)).await?;
                let store = self.store.clone();
                let hash = tokio::task::spawn_blocking(move || store.verify_chain()).await.map_err(Error::broken)??;
                Ok(Some(serde_json::to_vec(&hash)?.into()))
            }
            _ => self.query(sender, name, arguments, reply).await,
        }
    }

    async fn query(
        &self,
        sender: SenderName,
        name: String,
        arguments: Value,
        reply: &Subject,
    ) -> Result<Option<Bytes>> {
        let asker = sender.clone();
        match self.at_desk(move |desk| Ok(desk.answer(&asker, &name, &arguments)?)).await? {
            Reply::Answer(json) => Ok(Some(json.into())),
            Reply::Relay { name, arguments } => {
                let next = self.settings.line.answerer(name).ok_or_else(|| Fault::not_found("query", name))?;
                let relayed = serde_json::to_vec(&Relayed {
                    sender,
                    name: name.to_owned(),
                    arguments,
                    reply: reply.to_string(),
                })?;
                let subject = self.connection.line_subject(next, "relay");
                self.connection.nats.publish(subject, relayed.into()).await.map_err(Error::unavailable)?;
                Ok(None)
            }
        }
    }

    fn busy(&self) -> Error {
        self.meters.busy.inc();
        Fault::new(cedent_contract::Code::Busy, "", "too many queries are waiting; ask again").into()
    }

    fn progress(&self) -> ServiceProgress {
        ServiceProgress { service: self.service, done: Some(self.released.borrow().done) }
    }

    /// The next entries in their stored form, behind a zero byte that tells them from a refusal.
    fn journal_page(&self, JournalRequest { after }: JournalRequest) -> Result<Bytes> {
        let (mut entries, mut bytes, through) = (Vec::new(), 0, self.released.borrow().head.position);
        self.store.visit(after, through, |entry| {
            entries.push(entry.clone());
            bytes += entry.size();
            bytes < JOURNAL_PAGE_BYTES
        })?;
        Ok(postcard::to_extend(&entries, vec![0])?.into())
    }

    /// Runs on the desk's thread, between commits.
    pub(super) async fn at_desk<T: Send + 'static>(
        &self,
        errand: impl FnOnce(&Desk) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let (answer, answered) = oneshot::channel();
        let _ = self.errands.send(Box::new(move |desk| drop(answer.send(errand(desk))))).await;
        answered.await.map_err(|_| Error::unavailable("the service is stopping"))?
    }
}

fn refusal(errors: Vec<Fault>) -> Bytes {
    serde_json::to_vec(&Refusal { errors }).unwrap_or_default().into()
}
