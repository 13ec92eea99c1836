//! Services over NATS. Each has one thread for its processor, and tasks that bring it input and publish from its journal.

mod clock;
mod commands;
mod consumers;
mod feed;
mod inspection;
mod link;
mod memory_budget;
mod metrics;
mod queries;
mod record;
mod single_instance;
mod worker;

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use cedent_contract::{BookName, SenderName, ServiceName};
use cedent_service::Pipeline;
pub use clock::Clock;
pub(crate) use inspection::JournalRequest;
use link::Link;
pub use metrics::Monitor;
use metrics::{Meters, Timed};
pub(crate) use queries::Refusal;
use tokio::sync::{mpsc, watch};
use tokio::task::JoinSet;

use crate::store::Head;
use crate::{Connection, Error, Instance, Login, Result, Retention, SledDisk, Store, StreamKind};

const RETRY_PAUSE: Duration = Duration::from_millis(200);
/// How long a start waits for a broker whose JetStream is not ready, as in a cluster choosing its leader.
const START_PATIENCE: Duration = Duration::from_secs(30);
/// How long a stop waits for what is committed to be published. The rest goes out at the next start.
const STOP_PATIENCE: Duration = Duration::from_secs(3);

type Listener = futures_util::future::BoxFuture<'static, Result<()>>;

pub struct Settings {
    pub pipeline: Arc<Pipeline>,
    pub data: PathBuf,
    pub book: BookName,
    pub login: Login,
    pub retention: Retention,
    pub clock: Clock,
}

/// How far a service has got.
#[derive(Debug, Clone, Copy, PartialEq)]
struct Reach {
    head: Head,
    done: u64,
}

/// What a service's tasks share.
#[derive(Clone)]
struct Post {
    service: ServiceName,
    settings: Arc<Settings>,
    connection: Connection,
    store: Arc<Store>,
    /// What may be shown to others: it is durable and, for `intake`, in the record stream too. It closes when the
    /// processor stops.
    released: watch::Receiver<Reach>,
    errands: mpsc::Sender<worker::Errand>,
    meters: Arc<Meters>,
}

/// Services that have started.
pub struct Serving {
    /// Tasks that bring input and answer requests. They end only by failing.
    listeners: JoinSet<Result<()>>,
    /// Processors, and the tasks that publish from their journals. They end once the input has.
    finishers: JoinSet<Result<()>>,
    stop: watch::Sender<bool>,
    monitor: Monitor,
}

/// Starts the services, and returns once each is listening.
pub async fn serve(settings: Settings, services: &[ServiceName]) -> Result<Serving> {
    let settings = Arc::new(settings);
    let (registry, meters) = Meters::register(&settings.book, services);
    let open = |(&service, meters): (&ServiceName, &Arc<Meters>)| {
        let it = settings.clone();
        let meters = meters.clone();
        tokio::task::spawn_blocking(move || {
            let disk = Timed(
                SledDisk::open(&Instance::path(&it.data, &it.book, service))?,
                meters,
            );
            Instance::on(it.pipeline.clone(), Arc::new(disk), &it.book, service)
        })
    };
    let opening: Vec<_> = services.iter().zip(&meters).map(open).collect();
    let mut serving = Serving {
        listeners: JoinSet::new(),
        finishers: JoinSet::new(),
        stop: watch::Sender::new(false),
        monitor: Monitor {
            registry: registry.into(),
            posts: Vec::new(),
        },
    };
    // From the end of the line, so that `intake` can ask the others how far they are.
    let mut links = Vec::new();
    for (instance, meters) in opening.into_iter().zip(meters).rev() {
        links.extend(
            serving
                .start(&settings, instance.await.map_err(Error::broken)??, meters)
                .await?,
        );
    }
    for link in links {
        let neighbour = link.neighbour_among(&serving.monitor.posts);
        serving.listeners.spawn(link.pull(neighbour));
    }
    Ok(serving)
}

impl Serving {
    pub fn monitor(&self) -> Monitor {
        self.monitor.clone()
    }

    /// Serves until `stop` resolves or a service fails, then lets each finish its commit and publish it.
    pub async fn until(mut self, stop: impl Future<Output = ()>) -> Result<()> {
        let ended = |task: Result<Result<()>, tokio::task::JoinError>| {
            task.map_err(Error::broken).and_then(|result| result)
        };
        let mut result = tokio::select! {
            () = stop => Ok(()),
            Some(task) = self.listeners.join_next() => ended(task),
            Some(task) = self.finishers.join_next() => ended(task),
        };
        self.listeners.shutdown().await;
        self.stop.send_replace(true);
        let finish = async {
            while let Some(task) = self.finishers.join_next().await {
                // Tasks that end because a processor has failed report nothing; the processor's error is the cause.
                result = result.clone().and(ended(task));
            }
            for post in &self.monitor.posts {
                let _ = post.connection.nats.flush().await;
            }
        };
        let _ = tokio::time::timeout(STOP_PATIENCE, finish).await;
        result
    }

    /// Starts all of a service but the link to the one before it, which it gives.
    async fn start(
        &mut self,
        settings: &Arc<Settings>,
        mut instance: Instance,
        meters: Arc<Meters>,
    ) -> Result<Option<Link>> {
        let service = instance.processor.name();
        let connection =
            Connection::open(&settings.login, &settings.book, &SenderName::INTAKE).await?;
        self.listeners
            .spawn(single_instance::claim(connection.clone(), service).await?);
        let mut recorded = None;
        if service == ServiceName::Intake {
            patiently(async || connection.configure_streams(settings.retention).await).await?;
            recorded = Some(record::recover(&connection, settings, &mut instance).await?);
            instance.processor.submit(settings.clock.passing())?;
            instance.commit()?;
        }

        let reach = Reach {
            head: instance.store.head(),
            done: instance.processor.done(),
        };
        let durable = watch::Sender::new(reach);
        let (errands, errand_queue) = mpsc::channel(4096);
        let (input, input_queue) = mpsc::channel(if service == ServiceName::Intake {
            2 * memory_budget::MemoryBudget::MESSAGES + 1
        } else {
            2
        });
        let store = instance.store.clone();
        let mut post = Post {
            service,
            settings: settings.clone(),
            connection,
            store,
            released: durable.subscribe(),
            errands,
            meters,
        };
        let mut link = None;
        if let Some(recorded) = recorded {
            let released = watch::Sender::new(Reach {
                head: Head::default(),
                done: 0,
            });
            let follows_disk = post.clone();
            post.released = released.subscribe();
            self.finishers
                .spawn(record::copy(follows_disk, recorded, released));
            let resume = commands::resume_point(&mut instance)?;
            self.listeners
                .spawn(commands::from_stream(post.clone(), resume, input.clone()));
            self.listeners
                .spawn(commands::from_requests(post.clone(), input.clone()).await?);
            self.listeners.spawn(commands::from_clock(input));
            self.listeners.spawn(consumers::listen(post.clone()).await?);
        } else {
            link = Some(Link::new(post.clone(), &instance.processor, input));
        }
        self.listeners.spawn(link::hand_out(post.clone()).await?);
        let memory_budget = memory_budget::MemoryBudget::new();
        for listener in queries::listen(&post, &memory_budget)
            .await?
            .into_iter()
            .chain(inspection::listen(&post, &memory_budget).await?)
        {
            self.listeners.spawn(listener);
        }
        self.finishers
            .spawn(feed::reply(post.clone(), reach.head.offset));
        self.finishers
            .spawn(feed::publish(post.clone(), StreamKind::Outcomes));
        self.finishers
            .spawn(feed::publish(post.clone(), StreamKind::Events));
        let worker = worker::Worker {
            instance,
            settings: settings.clone(),
            meters: post.meters.clone(),
            input: input_queue,
            errands: errand_queue,
            durable,
            stop: self.stop.subscribe(),
        };
        self.finishers.spawn_blocking(move || worker.run());
        post.connection
            .nats
            .flush()
            .await
            .map_err(Error::unavailable)?;
        self.monitor.posts.push(post);
        tracing::info!(%service, done = reach.done, "serving");
        Ok(link)
    }
}

/// Tries again while the broker is unavailable, for as long as a start may take.
async fn patiently<T>(mut attempt: impl AsyncFnMut() -> Result<T>) -> Result<T> {
    let deadline = tokio::time::Instant::now() + START_PATIENCE;
    loop {
        match attempt().await {
            Err(Error::Unavailable(cause)) if tokio::time::Instant::now() < deadline => {
                tracing::warn!("{cause}; trying again")
            }
            result => return result,
        }
        tokio::time::sleep(5 * RETRY_PAUSE).await;
    }
}

/// Rides out a broker that is away: a task reports each attempt, and only other errors end it.
#[derive(Default)]
struct Outage {
    reported: Option<tokio::time::Instant>,
}

impl Outage {
    async fn ride_out(&mut self, post: &Post, activity: &str, error: Error) -> Result<()> {
        let Error::Unavailable(cause) = error else {
            return Err(error);
        };
        post.meters.retries.inc();
        if self
            .reported
            .is_none_or(|at| at.elapsed() > Duration::from_secs(30))
        {
            tracing::warn!(service = %post.service, "{activity}: {cause}; trying again");
            self.reported = Some(tokio::time::Instant::now());
        }
        tokio::time::sleep(RETRY_PAUSE).await;
        Ok(())
    }
}
