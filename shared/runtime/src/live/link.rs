//! The link between two services. The later one asks for what follows its place, and the earlier one answers from its
//! journal, so nothing is lost with the broker, nobody is flooded, and a new store is filled the same way.
//! Within one process it is asked without the broker.

use std::time::Duration;

use async_nats::Message;
use cedent_contract::ServiceName;
use cedent_service::{Fingerprint, JournalOffset, MessageBatch, Processor};
use futures_util::StreamExt;
use serde::{Deserialize, Serialize};
use tokio::sync::mpsc;
use tokio::task::JoinSet;
use tokio::time::{sleep, timeout};

use super::worker::Input;
use super::{Outage, Post};
use crate::{Error, Result};

const TOPIC: &str = "slips";
/// How long a request is held when there is nothing new.
const HOLD: Duration = Duration::from_millis(500);
/// News of progress alone waits this long for messages to go with it, so that quotes do not keep the whole line busy.
const PROGRESS_DELAY: Duration = Duration::from_millis(10);

#[derive(Serialize, Deserialize)]
struct Place {
    after: JournalOffset,
    done: u64,
    fingerprint: Option<Fingerprint>,
}

/// A service's end of the link to the one before it.
pub(super) struct Link {
    post: Post,
    place: Place,
    input: mpsc::Sender<Input>,
}

impl Link {
    pub fn new(post: Post, processor: &Processor, input: mpsc::Sender<Input>) -> Self {
        Self {
            post,
            place: Place {
                after: processor.received(),
                done: 0,
                fingerprint: processor.fingerprint(),
            },
            input,
        }
    }

    /// The service before this one, if it is in this process.
    pub fn neighbour_among(&self, posts: &[Post]) -> Option<Post> {
        posts
            .iter()
            .find(|post| Some(post.service) == self.post.service.upstream())
            .cloned()
    }

    /// Brings the service its input.
    pub async fn pull(self, mut neighbour: Option<Post>) -> Result<()> {
        let Self {
            post,
            mut place,
            input,
        } = self;
        let upstream = post
            .service
            .upstream()
            .ok_or_else(|| Error::broken("`intake` has no service before it"))?;
        let mut outage = Outage::default();
        let started = tokio::time::Instant::now();
        while let Ok(slot) = input.reserve().await {
            let answer = match &mut neighbour {
                Some(neighbour) => batch_after(neighbour, &place).await,
                None => ask(&post, upstream, &place).await,
            };
            match answer {
                Ok(None) => return Err(Error::forked(post.service)),
                Ok(Some(batch)) if batch.through > place.after || batch.done > place.done => {
                    let fingerprint = batch
                        .messages
                        .iter()
                        .rev()
                        .find_map(|(offset, message)| Fingerprint::of(*offset, message));
                    let after = place.after.max(batch.through);
                    let done = place.done.max(batch.done);
                    place = Place {
                        after,
                        done,
                        fingerprint: fingerprint.or(place.fingerprint),
                    };
                    slot.send(Input::MessageBatch(batch));
                    tokio::task::yield_now().await;
                }
                Ok(Some(_)) => {}
                // Services start in any order, which is no cause for a warning.
                Err(Error::Unavailable(_)) if started.elapsed() < Duration::from_secs(5) => {
                    sleep(Duration::from_millis(20)).await
                }
                Err(error) => {
                    outage
                        .ride_out(&post, &format!("waiting for {upstream}"), error)
                        .await?
                }
            }
        }
        Ok(())
    }
}

async fn ask(post: &Post, upstream: ServiceName, place: &Place) -> Result<Option<MessageBatch>> {
    let subject = post.connection.line_subject(upstream, TOPIC);
    Ok(postcard::from_bytes(
        &post
            .connection
            .call(subject, postcard::to_stdvec(place)?.into(), 4 * HOLD)
            .await?,
    )?)
}

/// Subscribes to the next service's requests, and gives the task that answers them.
pub(super) async fn hand_out(post: Post) -> Result<impl Future<Output = Result<()>>> {
    let subject = post.connection.line_subject(post.service, TOPIC);
    let mut requests = post
        .connection
        .nats
        .subscribe(subject)
        .await
        .map_err(Error::unavailable)?;
    Ok(async move {
        let mut held = JoinSet::new();
        loop {
            tokio::select! {
                Some(request) = requests.next(), if held.len() < 16 => drop(held.spawn(answer(post.clone(), request))),
                Some(answered) = held.join_next() => answered.map_err(Error::broken)??,
                else => return Ok(()),
            }
        }
    })
}

async fn answer(mut post: Post, request: Message) -> Result<()> {
    let (Some(reply), Ok(place)) = (
        request.reply,
        postcard::from_bytes::<Place>(&request.payload),
    ) else {
        return Ok(());
    };
    // A push consumer can deliver here, but its messages keep their own subjects.
    if request.subject.as_str() != post.connection.line_subject(post.service, TOPIC) {
        return Ok(());
    }
    let batch = batch_after(&mut post, &place).await?;
    post.connection
        .reply(reply, postcard::to_io(&batch, Vec::new())?.into())
        .await;
    Ok(())
}

/// What follows `place` in this service's journal, once there is anything. None if the place is in another history.
async fn batch_after(post: &mut Post, place: &Place) -> Result<Option<MessageBatch>> {
    // Any other service that is behind its reader is being rebuilt, and will catch up.
    if post.service == ServiceName::Intake && place.after.command > post.store.head().offset.command
    {
        return Err(super::record::behind(
            place.after.command,
            post.store.head().offset.command,
        ));
    }
    let _ = timeout(
        HOLD,
        post.released
            .wait_for(|it| it.head.offset > place.after || it.done > place.done),
    )
    .await;
    let _ = timeout(
        PROGRESS_DELAY,
        post.released
            .wait_for(|reach| reach.head.last_message > place.after),
    )
    .await;
    let reach = *post.released.borrow();
    if post.store.contradicts(place.fingerprint)? {
        return Ok(None);
    }
    post.store
        .batch(place.after, reach.head, reach.done)
        .map(Some)
}
