//! The link between two services. The later one asks for what follows its cursor, and the earlier
//! one answers from its journal, so nothing is lost with the broker, nobody is flooded, and a new
//! store is filled the same way. Within one process it is asked without the broker.

use std::time::Duration;

use async_nats::Message;
use cedent_contract::ServiceName;
use cedent_service::{Fingerprint, JournalOffset, MessageBatch, Processor};
use futures_util::StreamExt;
use serde::{Deserialize, Serialize};
use tokio::sync::mpsc;
use tokio::task::JoinSet;
use tokio::time::timeout;

use super::context::ServiceContext;
use super::retry::Outage;
use super::worker::Input;
use crate::{Error, Result};

/// The end of the subject. Released versions use this name, so it stays.
const TOPIC: &str = "slips";
/// How long a request is held when there is nothing new.
const HOLD: Duration = Duration::from_millis(500);
/// News of progress alone waits this long for messages to go with it, so that quotes do not keep
/// the whole pipeline busy.
const PROGRESS_DELAY: Duration = Duration::from_millis(10);
/// The most requests that are held at once.
const MOST_HELD: usize = 16;

/// How far the later service has got in the journal of the earlier one.
#[derive(Serialize, Deserialize)]
struct Cursor {
    after: JournalOffset,
    done: u64,
    /// Of the last message that it has had.
    fingerprint: Option<Fingerprint>,
}

impl Cursor {
    fn advance_past(&mut self, batch: &MessageBatch) {
        let mut latest_first = batch.messages.iter().rev();
        let fingerprint =
            latest_first.find_map(|(offset, message)| Fingerprint::of(*offset, message));
        self.after = self.after.max(batch.through);
        self.done = self.done.max(batch.done);
        self.fingerprint = fingerprint.or(self.fingerprint);
    }
}

/// A service's end of the link to the one before it.
pub(super) struct Link {
    context: ServiceContext,
    cursor: Cursor,
    input: mpsc::Sender<Input>,
}

impl Link {
    pub fn new(context: ServiceContext, processor: &Processor, input: mpsc::Sender<Input>) -> Self {
        Self {
            context,
            cursor: Cursor {
                after: processor.received(),
                done: 0,
                fingerprint: processor.fingerprint(),
            },
            input,
        }
    }

    /// The service before this one, if it is in this process.
    pub fn neighbour_among(&self, contexts: &[ServiceContext]) -> Option<ServiceContext> {
        contexts
            .iter()
            .find(|context| Some(context.service) == self.context.service.upstream())
            .cloned()
    }

    /// Brings the service its input.
    pub async fn pull(self, mut neighbour: Option<ServiceContext>) -> Result<()> {
        let Self {
            context,
            mut cursor,
            input,
        } = self;
        let upstream = context
            .service
            .upstream()
            .ok_or_else(|| Error::broken("`intake` has no service before it"))?;
        let mut outage = Outage::quiet_at_first();
        while let Ok(slot) = input.reserve().await {
            let answer = match &mut neighbour {
                Some(neighbour) => batch_after(neighbour, &cursor).await,
                None => ask(&context, upstream, &cursor).await,
            };
            match answer {
                Ok(None) => return Err(Error::forked(context.service)),
                Ok(Some(batch)) if batch.through > cursor.after || batch.done > cursor.done => {
                    cursor.advance_past(&batch);
                    slot.send(Input::MessageBatch(batch));
                    tokio::task::yield_now().await;
                }
                Ok(Some(_)) => {}
                Err(error) => {
                    outage
                        .pause_or_fail(&context, &format!("waiting for {upstream}"), error)
                        .await?
                }
            }
        }
        Ok(())
    }
}

async fn ask(
    context: &ServiceContext,
    upstream: ServiceName,
    cursor: &Cursor,
) -> Result<Option<MessageBatch>> {
    let subject = context.connection.internal_subject(upstream, TOPIC);
    let request = postcard::to_stdvec(cursor)?.into();
    let reply = context.connection.call(subject, request, 4 * HOLD).await?;
    Ok(postcard::from_bytes(&reply)?)
}

/// Subscribes to the next service's requests, and gives the task that answers them.
pub(super) async fn hand_out(context: ServiceContext) -> Result<impl Future<Output = Result<()>>> {
    let subject = context.connection.internal_subject(context.service, TOPIC);
    let mut requests = context
        .connection
        .nats
        .subscribe(subject)
        .await
        .map_err(Error::unavailable)?;
    Ok(async move {
        let mut held = JoinSet::new();
        loop {
            tokio::select! {
                Some(request) = requests.next(), if held.len() < MOST_HELD => {
                    held.spawn(answer(context.clone(), request));
                }
                Some(answered) = held.join_next() => answered.map_err(Error::broken)??,
                else => return Ok(()),
            }
        }
    })
}

async fn answer(mut context: ServiceContext, request: Message) -> Result<()> {
    let Some(reply) = request.reply else {
        return Ok(());
    };
    let Ok(cursor) = postcard::from_bytes::<Cursor>(&request.payload) else {
        return Ok(());
    };
    // A push consumer can deliver here, but its messages keep their own subjects.
    if request.subject.as_str() != context.connection.internal_subject(context.service, TOPIC) {
        return Ok(());
    }
    let batch = batch_after(&mut context, &cursor).await?;
    context
        .connection
        .reply(reply, postcard::to_io(&batch, Vec::new())?.into())
        .await;
    Ok(())
}

/// What follows `cursor` in this service's journal, once there is anything. None if the cursor is
/// in another history.
async fn batch_after(
    context: &mut ServiceContext,
    cursor: &Cursor,
) -> Result<Option<MessageBatch>> {
    // Any other service that is behind its reader is being rebuilt, and will catch up.
    if context.service == ServiceName::Intake
        && cursor.after.command > context.store.head().offset.command
    {
        return Err(super::record::store_is_behind(
            cursor.after.command,
            context.store.head().offset.command,
        ));
    }
    let _ = timeout(
        HOLD,
        context.released.wait_for(|watermark| {
            watermark.head.offset > cursor.after || watermark.done > cursor.done
        }),
    )
    .await;
    let _ = timeout(
        PROGRESS_DELAY,
        context
            .released
            .wait_for(|watermark| watermark.head.last_message > cursor.after),
    )
    .await;
    let watermark = *context.released.borrow();
    // An `intake` that was cut off and replaced holds commands that it will never release. They
    // are no history, and must not stop a reader that has gone on with the other copy.
    let fingerprint = cursor
        .fingerprint
        .filter(|fingerprint| fingerprint.offset <= watermark.head.offset);
    if context.store.contradicts(fingerprint)? {
        return Ok(None);
    }
    context
        .store
        .batch(cursor.after, watermark.head, watermark.done)
        .map(Some)
}
