//! What the tasks of one running service share.

use std::sync::Arc;

use cedent_contract::{Role, SenderName, ServiceName};
use cedent_service::{Processor, Restore};
use tokio::sync::{mpsc, oneshot, watch};

use super::Settings;
use super::metrics::ServiceMetrics;
use super::refused_writes::RefusedWrites;
use crate::store::Head;
use crate::{Connection, Error, Instance, Result, Store};

/// A task that answers requests on a subject. It ends only by failing.
pub(super) type Listener = futures_util::future::BoxFuture<'static, Result<()>>;

/// A look at the processor. It runs between commits, so it sees only what is durable.
pub(super) type ReadTask = Box<dyn FnOnce(&Processor) + Send>;

/// How far a service has got.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(super) struct Watermark {
    pub head: Head,
    /// It has finished with every command up to this number.
    pub done: u64,
    pub last_restore: Option<Restore>,
}

impl Watermark {
    /// Call it after a commit.
    pub fn of(instance: &Instance) -> Self {
        Self {
            head: instance.store.head(),
            done: instance.processor.done(),
            last_restore: instance.processor.last_restore(),
        }
    }

    /// Wakes the watchers, unless they know this one already.
    pub fn announce(self, watchers: &watch::Sender<Self>) {
        watchers.send_if_modified(|known| std::mem::replace(known, self) != self);
    }
}

/// One running service, as its tasks see it.
#[derive(Clone)]
pub(super) struct ServiceContext {
    pub service: ServiceName,
    pub settings: Arc<Settings>,
    pub connection: Connection,
    pub store: Arc<Store>,
    /// What may be shown to others: it is durable and, for `intake`, in the record stream too. It
    /// closes when the processor stops.
    pub released: watch::Receiver<Watermark>,
    pub read_tasks: mpsc::Sender<ReadTask>,
    pub metrics: Arc<ServiceMetrics>,
    pub refused_writes: RefusedWrites,
}

impl ServiceContext {
    /// Runs on the processor's thread, between commits.
    pub async fn read_processor<T: Send + 'static>(
        &self,
        read: impl FnOnce(&Processor) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let (answer, answered) = oneshot::channel();
        let task: ReadTask = Box::new(move |processor| {
            // Whoever asked may have given up.
            let _ = answer.send(read(processor));
        });
        // If the processor has stopped, the task is dropped, and so `answered` fails.
        let _ = self.read_tasks.send(task).await;
        answered
            .await
            .map_err(|_| Error::unavailable("the service is stopping"))?
    }

    /// Refuses a sender that is not an auditor and has none of `roles`.
    pub async fn check_reader(
        &self,
        sender: SenderName,
        roles: &'static [Role],
        action: &'static str,
    ) -> Result<()> {
        self.read_processor(move |processor| {
            processor.reader(&sender, roles, action)?;
            Ok(())
        })
        .await
    }

    /// Subscribes to a subject of which each request goes to only one of the subscribers.
    pub async fn requests(&self, subject: String) -> Result<async_nats::Subscriber> {
        self.connection
            .nats
            .queue_subscribe(subject, "cedent".to_owned())
            .await
            .map_err(Error::unavailable)
    }
}
