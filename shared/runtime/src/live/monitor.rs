//! What running services tell a monitor: their metrics, and whether they are ready.

use std::sync::Arc;

use async_nats::connection::State;
use cedent_contract::ServiceName;
use futures_util::future::join_all;
use prometheus_client::registry::Registry;

use super::command_stream;
use super::context::ServiceContext;
use crate::wire::Outgoing;
use crate::{Error, Result, StreamKind};

/// A view of the services in this process.
#[derive(Clone)]
pub struct Monitor {
    pub(super) registry: Arc<Registry>,
    pub(super) contexts: Vec<ServiceContext>,
}

impl Monitor {
    /// In the OpenMetrics text format. A lag that cannot be found out is -1.
    pub async fn metrics(&self) -> Result<String> {
        join_all(self.contexts.iter().map(async |context| {
            let done = context.released.borrow().done;
            context.metrics.done.set(done as i64);
            context
                .metrics
                .lag
                .set(context.lag(done).await.map_or(-1, |lag| lag as i64));
        }))
        .await;
        let mut text = String::new();
        prometheus_client::encoding::text::encode(&mut text, &self.registry)
            .map_err(Error::broken)?;
        Ok(text)
    }

    /// What keeps the services from working; nothing when they are ready.
    pub async fn obstacles(&self) -> Vec<String> {
        let found = join_all(self.contexts.iter().map(async |context| {
            Some(format!(
                "{}: {}",
                context.service,
                context.obstacle().await?
            ))
        }));
        found.await.into_iter().flatten().collect()
    }
}

impl ServiceContext {
    async fn obstacle(&self) -> Option<String> {
        if self.connection.nats.connection_state() != State::Connected {
            return Some("the broker is away".to_owned());
        }
        if let Some(refusal) = self.refused_writes.describe() {
            return Some(refusal);
        }
        let Some(upstream) = self.service.upstream() else {
            return self.obstacle_at_broker().await;
        };
        match self.done_by(upstream).await {
            Some(_) => None,
            None => Some(format!("{upstream} does not answer")),
        }
    }

    /// For `intake`. A broker that is full still answers everything but a write, so we try one.
    async fn obstacle_at_broker(&self) -> Option<String> {
        let name = StreamKind::Record.name(&self.connection.book);
        if let Err(cause) = self.connection.jetstream().get_stream(name).await {
            return Some(format!("the record stream cannot be reached: {cause}"));
        }
        let subject = self.connection.marks_subject(self.service, "probe");
        let probe = vec![Outgoing::new(subject, "", None)];
        let cause = self.connection.store(probe).await.err()?;
        Some(format!("the broker refuses writes: {cause}"))
    }

    /// The commands that wait for this service, if that can be found out.
    async fn lag(&self, done: u64) -> Option<u64> {
        if self.connection.nats.connection_state() != State::Connected {
            None
        } else if self.service == ServiceName::Intake {
            command_stream::waiting(self).await.ok()
        } else {
            Some(
                self.done_by(ServiceName::Intake)
                    .await?
                    .saturating_sub(done),
            )
        }
    }

    async fn done_by(&self, service: ServiceName) -> Option<u64> {
        self.connection.progress_of(&[service]).await.first()?.done
    }
}
