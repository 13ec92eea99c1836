//! Queries about the line itself: how far it has got, and what its journals hold.

use async_nats::Message;
use bytes::Bytes;
use cedent_contract::{Role, ServiceName, read_message, subjects};
use cedent_service::JournalOffset;
use futures_util::{FutureExt, StreamExt};
use serde::{Deserialize, Serialize};

use super::memory_budget::MemoryBudget;
use super::queries::Asked;
use super::{Listener, Post};
use crate::client::{CHAIN, JOURNAL, PROGRESS};
use crate::{Error, Result, ServiceProgress};

const JOURNAL_PAGE_BYTES: usize = 768 << 10;

#[derive(Serialize, Deserialize)]
pub(crate) struct JournalRequest {
    pub after: JournalOffset,
}

#[derive(Clone, Copy)]
enum Topic {
    /// How far the whole line has got; any service answers.
    Progress,
    Journal,
    /// Checks the journal's hashes.
    Chain,
}

/// Subscribes to these queries, and gives a task for each subject.
pub(super) async fn listen(post: &Post, memory_budget: &MemoryBudget) -> Result<Vec<Listener>> {
    let of_service = |name| {
        subjects::query(
            &post.connection.book,
            "*",
            &format!("{name}.{}", post.service),
        )
    };
    let mut listeners = vec![status(post.clone()).await?];
    for (subject, topic) in [
        (
            subjects::query(&post.connection.book, "*", PROGRESS),
            Topic::Progress,
        ),
        (of_service(JOURNAL), Topic::Journal),
        (of_service(CHAIN), Topic::Chain),
    ] {
        let requests = post.requests(subject).await?;
        let post = post.clone();
        let memory_budget = memory_budget.clone();
        let listener = async move {
            requests
                .for_each_concurrent(None, |request| {
                    inspect(&post, topic, request, &memory_budget)
                })
                .await;
            Ok(())
        };
        listeners.push(listener.boxed());
    }
    Ok(listeners)
}

/// Tells other services how far this one has got.
async fn status(post: Post) -> Result<Listener> {
    let mut requests = post
        .requests(post.connection.line_subject(post.service, "status"))
        .await?;
    Ok(Box::pin(async move {
        while let Some(request) = requests.next().await {
            let Some(reply) = request.reply else { continue };
            let status = ServiceProgress {
                service: post.service,
                done: Some(post.released.borrow().done),
            };
            post.respond(reply, json(&status)).await;
        }
        Ok(())
    }))
}

async fn inspect(post: &Post, topic: Topic, request: Message, memory_budget: &MemoryBudget) {
    let Some(asked) = post.admit(post.asked(request, memory_budget)).await else {
        return;
    };
    let answer = answer(post, topic, &asked).await;
    post.respond(asked.reply, answer).await;
}

async fn answer(post: &Post, topic: Topic, asked: &Asked) -> Result<Bytes> {
    let sender = asked.sender.clone();
    let payload = asked.payload.clone();
    match topic {
        Topic::Progress => {
            post.check_reader(sender, Role::EVERYONE, PROGRESS).await?;
            json(&post.connection.progress_of(&ServiceName::ALL).await)
        }
        Topic::Journal => {
            post.check_reader(sender, &[Role::Auditor], JOURNAL).await?;
            journal_page(post, read_message(&payload)?)
        }
        Topic::Chain => {
            post.check_reader(sender, &[Role::Auditor], CHAIN).await?;
            let store = post.store.clone();
            json(
                &tokio::task::spawn_blocking(move || store.verify_chain())
                    .await
                    .map_err(Error::broken)??,
            )
        }
    }
}

/// The next entries in their stored form, behind a zero byte that tells them from a refusal.
fn journal_page(post: &Post, JournalRequest { after }: JournalRequest) -> Result<Bytes> {
    let mut entries = Vec::new();
    let mut bytes = 0;
    let through = post.released.borrow().head.offset;
    post.store.visit(after, through, |entry| {
        entries.push(entry.clone());
        bytes += entry.size();
        bytes < JOURNAL_PAGE_BYTES
    })?;
    Ok(postcard::to_io(&entries, vec![0])?.into())
}

fn json(answer: &impl Serialize) -> Result<Bytes> {
    Ok(serde_json::to_vec(answer)?.into())
}
