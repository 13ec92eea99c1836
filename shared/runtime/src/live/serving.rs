//! Starting and stopping the services of one process.

use std::sync::Arc;
use std::time::Duration;

use cedent_contract::{SenderName, ServiceName};
use tokio::sync::{mpsc, watch};
use tokio::task::JoinSet;

use super::arrival::StreamCursor;
use super::context::{ServiceContext, Watermark};
use super::link::{self, Link};
use super::memory_budget::MemoryBudget;
use super::metrics::{ServiceMetrics, TimedDisk};
use super::record::{self, StreamEnd};
use super::refused_writes::RefusedWrites;
use super::retry::retry_during_start;
use super::worker::{Input, Worker};
use super::{
    Monitor, Settings, command_requests, command_stream, consumers, inspection, publisher, queries,
    single_instance,
};
use crate::{Connection, Error, Instance, Result, SledDisk, StreamKind};

/// How long a stop waits for what is committed to be published. The rest goes out at the next
/// start.
const STOP_TIMEOUT: Duration = Duration::from_secs(3);
const WAITING_READ_TASKS: usize = 4096;
const WAITING_BATCHES: usize = 2;
/// All that the memory budgets of the stream and of requests let in, and a word from the clock.
const WAITING_COMMANDS: usize = 2 * MemoryBudget::MESSAGES + 1;
const CLOCK_INTERVAL: Duration = Duration::from_secs(10);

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
    let (registry, metrics) = ServiceMetrics::register(&settings.book, services);
    let open = |(&service, metrics): (&ServiceName, &Arc<ServiceMetrics>)| {
        let settings = settings.clone();
        let metrics = metrics.clone();
        tokio::task::spawn_blocking(move || {
            let path = Instance::path(&settings.data, &settings.book, service);
            let disk = TimedDisk {
                disk: SledDisk::open(&path)?,
                metrics,
            };
            Instance::on(
                settings.pipeline.clone(),
                Arc::new(disk),
                &settings.book,
                service,
            )
        })
    };
    let opening: Vec<_> = services.iter().zip(&metrics).map(open).collect();
    let mut serving = Serving {
        listeners: JoinSet::new(),
        finishers: JoinSet::new(),
        stop: watch::Sender::new(false),
        monitor: Monitor {
            registry: registry.into(),
            contexts: Vec::new(),
        },
    };
    // From the end of the pipeline, so that `intake` can ask the others how far they are.
    let mut links = Vec::new();
    for (instance, metrics) in opening.into_iter().zip(metrics).rev() {
        let instance = instance.await.map_err(Error::broken)??;
        links.extend(serving.start(&settings, instance, metrics).await?);
    }
    for link in links {
        let neighbour = link.neighbour_among(&serving.monitor.contexts);
        serving.listeners.spawn(link.pull(neighbour));
    }
    Ok(serving)
}

impl Serving {
    /// A handle for metrics and readiness, which can be kept while [`Serving::until`] runs.
    pub fn monitor(&self) -> Monitor {
        self.monitor.clone()
    }

    /// Serves until `stop` resolves or a service fails, then lets each finish its commit and
    /// publish it.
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
                // Tasks that end because a processor has failed report nothing; the processor's
                // error is the cause.
                result = result.clone().and(ended(task));
            }
            for context in &self.monitor.contexts {
                let _ = context.connection.nats.flush().await;
            }
        };
        let _ = tokio::time::timeout(STOP_TIMEOUT, finish).await;
        result
    }

    /// Starts all of a service but the link to the one before it, which it gives.
    async fn start(
        &mut self,
        settings: &Arc<Settings>,
        mut instance: Instance,
        metrics: Arc<ServiceMetrics>,
    ) -> Result<Option<Link>> {
        let service = instance.processor.name();
        let mut connection =
            Connection::open(&settings.login, &settings.book, &SenderName::INTAKE).await?;
        let mut record_end = None;
        if service == ServiceName::Intake {
            single_instance::ensure_alone(&connection, service).await?;
            connection.warn_of_slow_broker();
            let configure = async || connection.configure_streams(settings.retention).await;
            let configs = retry_during_start(configure).await?;
            connection.stream_configs = Some(configs.into());
            record_end = Some(record::recover(&connection, settings, &mut instance).await?);
            instance.processor.submit(settings.clock.time_passing())?;
            instance.commit()?;
        }
        // `intake` asks again, since it may have been waiting for a partition to end.
        self.listeners
            .spawn(single_instance::claim(connection.clone(), service).await?);

        let watermark = Watermark::of(&instance);
        let durable = watch::Sender::new(watermark);
        let (read_tasks, read_task_queue) = mpsc::channel(WAITING_READ_TASKS);
        let waiting_inputs = if service == ServiceName::Intake {
            WAITING_COMMANDS
        } else {
            WAITING_BATCHES
        };
        let (input, input_queue) = mpsc::channel(waiting_inputs);
        let mut context = ServiceContext {
            service,
            settings: settings.clone(),
            connection,
            store: instance.store.clone(),
            released: durable.subscribe(),
            read_tasks,
            metrics,
            refused_writes: RefusedWrites::default(),
        };
        let mut link = None;
        if let Some(record_end) = record_end {
            self.start_recording(&mut context, record_end);
            let cursor = StreamCursor::stored(&instance.processor)?.unwrap_or_default();
            self.start_taking_commands(&context, cursor, input).await?;
        } else {
            link = Some(Link::new(context.clone(), &instance.processor, input));
        }
        self.start_answering(&context).await?;
        self.start_publishing(&context, watermark);
        let worker = Worker {
            instance,
            settings: settings.clone(),
            metrics: context.metrics.clone(),
            input: input_queue,
            read_tasks: read_task_queue,
            durable,
            stop: self.stop.subscribe(),
        };
        self.finishers.spawn_blocking(move || worker.run());
        context
            .connection
            .nats
            .flush()
            .await
            .map_err(Error::unavailable)?;
        self.monitor.contexts.push(context);
        tracing::info!(%service, done = watermark.done, "serving");
        Ok(link)
    }

    /// For `intake`: from here on, `context` releases only what the record stream holds too.
    fn start_recording(&mut self, context: &mut ServiceContext, end: StreamEnd) {
        let released = watch::Sender::new(Watermark::default());
        let follows_disk = context.clone();
        context.released = released.subscribe();
        self.finishers
            .spawn(record::copy(follows_disk, end, released));
    }

    /// For `intake`: its three inputs, and the requests for consumers that it vets.
    async fn start_taking_commands(
        &mut self,
        context: &ServiceContext,
        cursor: StreamCursor,
        input: mpsc::Sender<Input>,
    ) -> Result<()> {
        self.listeners
            .spawn(command_stream::read(context.clone(), cursor, input.clone()));
        self.listeners
            .spawn(command_requests::listen(context.clone(), input.clone()).await?);
        self.listeners.spawn(tell_time(input));
        self.listeners
            .spawn(consumers::listen(context.clone()).await?);
        Ok(())
    }

    /// Answers the next service's requests for messages, and senders' queries.
    async fn start_answering(&mut self, context: &ServiceContext) -> Result<()> {
        self.listeners.spawn(link::hand_out(context.clone()).await?);
        let memory_budget = MemoryBudget::new();
        let mut listeners = queries::listen(context, &memory_budget).await?;
        listeners.extend(inspection::listen(context, &memory_budget).await?);
        for listener in listeners {
            self.listeners.spawn(listener);
        }
        Ok(())
    }

    fn start_publishing(&mut self, context: &ServiceContext, at_start: Watermark) {
        self.finishers
            .spawn(publisher::reply(context.clone(), at_start.head.offset));
        for kind in [StreamKind::Outcomes, StreamKind::Events] {
            self.finishers
                .spawn(publisher::publish(context.clone(), kind));
        }
    }
}

/// Lets a new day begin even when no command comes.
async fn tell_time(input: mpsc::Sender<Input>) -> Result<()> {
    loop {
        tokio::time::sleep(CLOCK_INTERVAL).await;
        let _ = input.send(Input::TimePassing).await;
    }
}
