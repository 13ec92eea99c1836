//! Queries about the pipeline itself: how far it has got, and what its journals hold.

use async_nats::Message;
use bytes::Bytes;
use cedent_contract::{Role, ServiceName, read_message, subjects};
use futures_util::{FutureExt, StreamExt};
use serde::Serialize;

use super::context::{Listener, ServiceContext};
use super::memory_budget::MemoryBudget;
use super::queries::QueryRequest;
use crate::protocol::{CHAIN, JOURNAL, JournalRequest, PROGRESS, STATUS};
use crate::{Error, Result, ServiceProgress};

const JOURNAL_PAGE_BYTES: usize = 768 << 10;

#[derive(Clone, Copy)]
enum Topic {
    /// How far the whole pipeline has got; any service answers.
    Progress,
    /// A page of this service's journal.
    Journal,
    /// Checks the journal's hashes.
    Chain,
}

/// Subscribes to these queries, and gives a task for each subject.
pub(super) async fn listen(
    context: &ServiceContext,
    memory_budget: &MemoryBudget,
) -> Result<Vec<Listener>> {
    let of_service = |name| {
        subjects::query(
            &context.connection.book,
            "*",
            &format!("{name}.{}", context.service),
        )
    };
    let mut listeners = vec![status(context.clone()).await?];
    for (subject, topic) in [
        (
            subjects::query(&context.connection.book, "*", PROGRESS),
            Topic::Progress,
        ),
        (of_service(JOURNAL), Topic::Journal),
        (of_service(CHAIN), Topic::Chain),
    ] {
        let requests = context.requests(subject).await?;
        let context = context.clone();
        let memory_budget = memory_budget.clone();
        let listener = async move {
            requests
                .for_each_concurrent(None, |request| {
                    inspect(&context, topic, request, &memory_budget)
                })
                .await;
            Ok(())
        };
        listeners.push(listener.boxed());
    }
    Ok(listeners)
}

/// Tells other services how far this one has got.
async fn status(context: ServiceContext) -> Result<Listener> {
    let mut requests = context
        .requests(context.connection.internal_subject(context.service, STATUS))
        .await?;
    Ok(Box::pin(async move {
        while let Some(request) = requests.next().await {
            let Some(reply) = request.reply else { continue };
            let status = ServiceProgress {
                service: context.service,
                done: Some(context.released.borrow().done),
            };
            context.respond(reply, json(&status)).await;
        }
        Ok(())
    }))
}

async fn inspect(
    context: &ServiceContext,
    topic: Topic,
    request: Message,
    memory_budget: &MemoryBudget,
) {
    let Some(query) = context
        .admit(context.query_request(request, memory_budget))
        .await
    else {
        return;
    };
    let answer = answer(context, topic, &query).await;
    context.respond(query.reply, answer).await;
}

async fn answer(context: &ServiceContext, topic: Topic, query: &QueryRequest) -> Result<Bytes> {
    let sender = query.sender.clone();
    let payload = query.payload.clone();
    match topic {
        Topic::Progress => {
            context
                .check_reader(sender, Role::EVERYONE, PROGRESS)
                .await?;
            json(&context.connection.progress_of(&ServiceName::ALL).await)
        }
        Topic::Journal => {
            context
                .check_reader(sender, &[Role::Auditor], JOURNAL)
                .await?;
            journal_page(context, read_message(&payload)?)
        }
        Topic::Chain => {
            context
                .check_reader(sender, &[Role::Auditor], CHAIN)
                .await?;
            let store = context.store.clone();
            let verified = tokio::task::spawn_blocking(move || store.verify_chain()).await;
            let last_hash = verified.map_err(Error::broken)??;
            json(&last_hash)
        }
    }
}

/// The next entries in their stored form, behind a zero byte that tells them from a refusal.
fn journal_page(
    context: &ServiceContext,
    JournalRequest { after }: JournalRequest,
) -> Result<Bytes> {
    let mut entries = Vec::new();
    let mut bytes = 0;
    let through = context.released.borrow().head.offset;
    context.store.visit(after, through, |entry| {
        entries.push(entry.clone());
        bytes += entry.size();
        bytes < JOURNAL_PAGE_BYTES
    })?;
    Ok(postcard::to_io(&entries, vec![0])?.into())
}

fn json(answer: &impl Serialize) -> Result<Bytes> {
    Ok(serde_json::to_vec(answer)?.into())
}
