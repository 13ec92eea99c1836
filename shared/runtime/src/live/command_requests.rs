//! Commands that come to `intake` as requests, whose sender waits for the reply.

use cedent_contract::{CloudEvent, Code, Envelope, Fault, Outcome, Status, subjects};
use futures_util::StreamExt;
use tokio::sync::mpsc;

use super::arrival::{Arrival, sender_of};
use super::context::ServiceContext;
use super::memory_budget::MemoryBudget;
use super::worker::Input;
use crate::wire::trace_of;
use crate::{Error, Result};

/// Longer commands are refused unread when the memory budget is spent. A flood of them would pile
/// up in the subscription.
const QUICKLY_READ: usize = 4096;

/// Subscribes to commands sent as requests, and gives the task that takes them in.
pub(super) async fn listen(
    context: ServiceContext,
    input: mpsc::Sender<Input>,
) -> Result<impl Future<Output = Result<()>>> {
    let nats = context.connection.nats.clone();
    let book = context.connection.book.clone();
    let subject = subjects::request(&book, "*", ">");
    let mut requests = nats
        .queue_subscribe(subject, "intake".to_owned())
        .await
        .map_err(Error::unavailable)?;
    let memory_budget = MemoryBudget::new();
    Ok(async move {
        while let Some(request) = requests.next().await {
            let Some(sender) = sender_of(&request.subject) else {
                continue;
            };
            let reply = request
                .reply
                .filter(|reply| subjects::may_reply_to(&book, &sender, reply));
            let subject = request.subject;
            let body = request.payload;
            let Some(_permit) = memory_budget.take(body.len()) else {
                context.metrics.busy.inc();
                if let Some(reply) = reply {
                    context
                        .connection
                        .reply(reply, busy_outcome(&body)?.into())
                        .await;
                }
                continue;
            };
            let trace = trace_of(request.headers.as_ref());
            let reply = reply.map(|reply| reply.to_string());
            let arrival = Arrival {
                sender,
                subject,
                body,
                trace,
                reply,
                cursor: None,
                _permit,
            };
            let _ = input.send(Input::Command(arrival.into())).await;
        }
        Ok(())
    })
}

fn busy_outcome(body: &[u8]) -> Result<Vec<u8>> {
    let errors = vec![Fault::new(
        Code::Busy,
        "",
        "too many commands are waiting; send this one again, with the same id",
    )];
    let id = if body.len() <= QUICKLY_READ {
        Envelope::id_of(body)
    } else {
        String::new()
    };
    Ok(serde_json::to_vec(&Outcome::<CloudEvent> {
        id,
        status: Status::Rejected,
        command: None,
        events: Vec::new(),
        errors,
    })?)
}
