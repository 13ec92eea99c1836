//! The Prometheus metrics of running services.

use std::sync::Arc;
use std::time::Instant;

use cedent_contract::{BookName, ServiceName};
use cedent_service::RowChange;
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::{Metric, Registry};

use crate::{Disk, Result};

type ByService<M> = Family<[(&'static str, &'static str); 1], M>;

/// One service's figures. The help texts in [`ServiceMetrics::register`] say what each is.
pub(super) struct ServiceMetrics {
    pub done: Gauge,
    pub lag: Gauge,
    fsync: Histogram,
    pub unpublished: Gauge,
    pub batch: Histogram,
    pub accepted: Counter,
    pub rejected: Counter,
    pub busy: Counter,
    pub events: Counter,
    pub retries: Counter,
}

impl ServiceMetrics {
    /// Registers each metric, and gives the metrics of each service.
    pub fn register(book: &BookName, services: &[ServiceName]) -> (Registry, Vec<Arc<Self>>) {
        let mut registry = Registry::with_prefix_and_labels(
            "cedent",
            [("book".into(), book.to_string().into())].into_iter(),
        );
        let done = family(
            &mut registry,
            "done_command",
            "The last command that the service has booked",
            Gauge::default,
        );
        let lag = family(
            &mut registry,
            "lag_commands",
            "Commands that intake has numbered and the service has not booked; for intake, those waiting at the broker",
            Gauge::default,
        );
        let unpublished = family(
            &mut registry,
            "unpublished_commands",
            "Booked commands whose events are not yet in the stream",
            Gauge::default,
        );
        let batch = family(
            &mut registry,
            "batch_commands",
            "Commands that one commit finished",
            || Histogram::new(exponential_buckets(1.0, 4.0, 8)),
        );
        let fsync = family(
            &mut registry,
            "fsync_seconds",
            "Time to write and sync one commit",
            || Histogram::new(exponential_buckets(0.00025, 2.0, 14)),
        );
        let accepted = family(
            &mut registry,
            "accepted",
            "Commands that the service accepted",
            Counter::default,
        );
        let rejected = family(
            &mut registry,
            "rejected",
            "Commands that the service rejected",
            Counter::default,
        );
        let busy = family(
            &mut registry,
            "busy",
            "Requests turned away for want of room",
            Counter::default,
        );
        let events = family(&mut registry, "events", "Events booked", Counter::default);
        let retries = family(
            &mut registry,
            "retries",
            "Failed attempts to reach the broker or the service before",
            Counter::default,
        );
        let metrics = services.iter().map(|service| {
            let labels = [("service", service.as_str())];
            Arc::new(Self {
                done: done.get_or_create_owned(&labels),
                lag: lag.get_or_create_owned(&labels),
                fsync: fsync.get_or_create_owned(&labels),
                unpublished: unpublished.get_or_create_owned(&labels),
                batch: batch.get_or_create_owned(&labels),
                accepted: accepted.get_or_create_owned(&labels),
                rejected: rejected.get_or_create_owned(&labels),
                busy: busy.get_or_create_owned(&labels),
                events: events.get_or_create_owned(&labels),
                retries: retries.get_or_create_owned(&labels),
            })
        });
        (registry, metrics.collect())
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
pub(super) struct TimedDisk<D> {
    pub disk: D,
    pub metrics: Arc<ServiceMetrics>,
}

impl<D: Disk> Disk for TimedDisk<D> {
    fn get(&self, key: &[u8]) -> Result<Option<Vec<u8>>> {
        self.disk.get(key)
    }

    fn first_from(&self, start: &[u8]) -> Result<Option<(Vec<u8>, Vec<u8>)>> {
        self.disk.first_from(start)
    }

    fn write(&self, rows: Vec<RowChange>) -> Result<()> {
        let start = Instant::now();
        self.disk.write(rows)?;
        self.metrics.fsync.observe(start.elapsed().as_secs_f64());
        Ok(())
    }
}
