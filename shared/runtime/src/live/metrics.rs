//! What running services tell a monitor: Prometheus metrics, and whether they are ready.

use std::sync::Arc;
use std::time::Instant;

use async_nats::connection::State;
use cedent_contract::{BookName, ServiceName};
use cedent_service::RowChange;
use futures_util::future::join_all;
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::{Metric, Registry};

use super::Post;
use crate::{Disk, Error, Result, StreamKind};

type ByService<M> = Family<[(&'static str, &'static str); 1], M>;

/// One service's figures.
pub(super) struct Meters {
    done: Gauge,
    lag: Gauge,
    fsync: Histogram,
    pub unpublished: Gauge,
    pub batch: Histogram,
    pub accepted: Counter,
    pub rejected: Counter,
    pub busy: Counter,
    pub events: Counter,
    pub retries: Counter,
}

impl Meters {
    /// Registers each metric, and gives the meters of each service.
    pub fn register(book: &BookName, services: &[ServiceName]) -> (Registry, Vec<Arc<Self>>) {
        let mut registry = Registry::with_prefix_and_labels(
            "cedent",
            [("book".into(), book.to_string().into())].into_iter(),
        );
        let it = &mut registry;
        let done = family(
            it,
            "done_command",
            "The last command that the service has booked",
            Gauge::default,
        );
        let lag = family(
            it,
            "lag_commands",
            "Commands that intake has numbered and the service has not booked; for intake, those waiting at the broker",
            Gauge::default,
        );
        let unpublished = family(
            it,
            "unpublished_commands",
            "Booked commands whose events are not yet in the stream",
            Gauge::default,
        );
        let batch = family(
            it,
            "batch_commands",
            "Commands that one commit finished",
            || Histogram::new(exponential_buckets(1.0, 4.0, 8)),
        );
        let fsync = family(
            it,
            "fsync_seconds",
            "Time to write and sync one commit",
            || Histogram::new(exponential_buckets(0.00025, 2.0, 14)),
        );
        let accepted = family(
            it,
            "accepted",
            "Commands that the service accepted",
            Counter::default,
        );
        let rejected = family(
            it,
            "rejected",
            "Commands that the service rejected",
            Counter::default,
        );
        let busy = family(
            it,
            "busy",
            "Requests turned away for want of room",
            Counter::default,
        );
        let events = family(it, "events", "Events booked", Counter::default);
        let retries = family(
            it,
            "retries",
            "Failed attempts to reach the broker or the service before",
            Counter::default,
        );
        let meters = services.iter().map(|service| {
            let of = [("service", service.as_str())];
            Arc::new(Self {
                done: done.get_or_create_owned(&of),
                lag: lag.get_or_create_owned(&of),
                fsync: fsync.get_or_create_owned(&of),
                unpublished: unpublished.get_or_create_owned(&of),
                batch: batch.get_or_create_owned(&of),
                accepted: accepted.get_or_create_owned(&of),
                rejected: rejected.get_or_create_owned(&of),
                busy: busy.get_or_create_owned(&of),
                events: events.get_or_create_owned(&of),
                retries: retries.get_or_create_owned(&of),
            })
        });
        (registry, meters.collect())
    }
}

fn family<M>(registry: &mut Registry, name: &str, help: &str, new: fn() -> M) -> ByService<M>
where
    ByService<M>: Metric,
{
    let family = ByService::new_with_constructor(new);
    registry.register(name, help, family.clone());
    family
}

/// A disk whose writes are timed.
pub(super) struct Timed<D>(pub D, pub Arc<Meters>);

impl<D: Disk> Disk for Timed<D> {
    fn get(&self, key: &[u8]) -> Result<Option<Vec<u8>>> {
        self.0.get(key)
    }

    fn first_from(&self, start: &[u8]) -> Result<Option<(Vec<u8>, Vec<u8>)>> {
        self.0.first_from(start)
    }

    fn write(&self, rows: Vec<RowChange>) -> Result<()> {
        let start = Instant::now();
        self.0
            .write(rows)
            .inspect(|()| self.1.fsync.observe(start.elapsed().as_secs_f64()))
    }
}

/// A view of the services in this process.
#[derive(Clone)]
pub struct Monitor {
    pub(super) registry: Arc<Registry>,
    pub(super) posts: Vec<Post>,
}

impl Monitor {
    /// In the OpenMetrics text format. A lag that cannot be found out is -1.
    pub async fn metrics(&self) -> Result<String> {
        join_all(self.posts.iter().map(async |post| {
            let done = post.released.borrow().done;
            post.meters.done.set(done as i64);
            post.meters
                .lag
                .set(post.lag(done).await.map_or(-1, |lag| lag as i64));
        }))
        .await;
        let mut text = String::new();
        prometheus_client::encoding::text::encode(&mut text, &self.registry)
            .map_err(Error::broken)?;
        Ok(text)
    }

    /// What keeps the services from working; nothing when they are ready.
    pub async fn obstacles(&self) -> Vec<String> {
        let found = join_all(
            self.posts
                .iter()
                .map(async |post| Some(format!("{}: {}", post.service, post.obstacle().await?))),
        );
        found.await.into_iter().flatten().collect()
    }
}

impl Post {
    async fn obstacle(&self) -> Option<String> {
        if self.connection.nats.connection_state() != State::Connected {
            return Some("the broker is away".to_owned());
        }
        match self.service.upstream() {
            Some(upstream) => self
                .done_by(upstream)
                .await
                .is_none()
                .then(|| format!("{upstream} does not answer")),
            None => {
                let record = self
                    .connection
                    .jetstream()
                    .get_stream(StreamKind::Record.name(&self.connection.book))
                    .await;
                record
                    .err()
                    .map(|cause| format!("the record stream cannot be reached: {cause}"))
            }
        }
    }

    async fn lag(&self, done: u64) -> Option<u64> {
        if self.connection.nats.connection_state() != State::Connected {
            None
        } else if self.service == ServiceName::Intake {
            super::commands::waiting(self).await.ok()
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
