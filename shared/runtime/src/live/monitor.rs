//! What running services tell a monitor: their metrics, and whether they are ready.

use std::sync::Arc;

use async_nats::connection::State;
use cedent_contract::ServiceName;
use futures_util::future::join_all;
use prometheus_client::registry::Registry;

use super::command_stream;
use super::context::ServiceContext;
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
        match self.service.upstream() {
            Some(upstream) => match self.done_by(upstream).await {
                Some(_) => None,
                None => Some(format!("{upstream} does not answer")),
            },
            None => {
                let name = StreamKind::Record.name(&self.connection.book);
                let cause = self.connection.jetstream().get_stream(name).await.err()?;
                Some(format!("the record stream cannot be reached: {cause}"))
            }
        }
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
