//! The line without a broker: all seven stores in one process.

mod outlet;

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, SyncSender, channel, sync_channel};
use std::thread::{self, ScopedJoinHandle};

use cedent_contract::{BookName, SenderName, ServiceName};
use cedent_service::{Answer, Pipeline, Processor, Submission};
use outlet::Outlet;
use serde_json::Value;

use crate::{Error, Instance, Result, Store};

/// The commands that share a commit.
const BATCH: usize = 2048;
const BATCH_BYTES: usize = 4 << 20;
/// The batches that may wait for a service, so that the slowest need not wait for its input.
const BATCHES_AHEAD: usize = 3;

/// A stopped book, opened for this process alone.
pub struct LocalBook {
    instances: Vec<Instance>,
}

impl LocalBook {
    pub fn exists(data: &Path, book: &BookName) -> bool {
        ServiceName::ALL
            .iter()
            .any(|service| Instance::path(data, book, *service).exists())
    }

    /// Opens or makes the book's stores, and lets every service finish what `intake` has recorded. That is also how
    /// a lost store is rebuilt.
    pub fn open(pipeline: &Arc<Pipeline>, data: &Path, book: &BookName) -> Result<Self> {
        if Self::exists(data, book) && !Instance::path(data, book, ServiceName::Intake).exists() {
            let folder = data.join(book.as_str());
            return Err(Error::broken(format_args!(
                "{} has no `intake` store, which holds the book's record",
                folder.display()
            )));
        }
        let open = |service| Instance::open(pipeline.clone(), data, book, service);
        let intake = open(ServiceName::Intake);
        let instances = thread::scope(|scope| {
            let later: Vec<_> = ServiceName::ALL[1..]
                .iter()
                .filter(|_| intake.is_ok())
                .map(|service| scope.spawn(move || open(*service)))
                .collect();
            later.into_iter().map(joined).collect::<Vec<_>>()
        });
        Self::of(
            [intake]
                .into_iter()
                .chain(instances)
                .collect::<Result<_>>()?,
        )
    }

    /// The same on instances that are open already, one for each service in order.
    pub fn of(mut instances: Vec<Instance>) -> Result<Self> {
        for next in 1..instances.len() {
            let (before, after) = instances.split_at_mut(next);
            catch_up(&before[next - 1], &mut after[0])?;
        }
        Ok(Self { instances })
    }

    /// Books the commands in order, and gives `answered` each one's answer, in order, once it is durable. Returns when
    /// the whole line has booked them. An error from `commands` or `answered` stops the input, not the booking.
    pub fn run<E: From<Error>>(
        &mut self,
        commands: impl Iterator<Item = Result<impl Into<Submission>, E>>,
        answered: impl FnMut(Answer) -> Result<(), E>,
    ) -> Result<(), E> {
        let (answer_sender, answers) = channel();
        let (batch_sender, submissions) = sync_channel(BATCHES_AHEAD);
        let (intake, later) = self
            .instances
            .split_first_mut()
            .ok_or_else(|| Error::broken("the book has no stores"))?;
        thread::scope(|scope| {
            let (next, mut batches) = sync_channel(BATCHES_AHEAD);
            let mut outlet = Outlet::new(intake, next, &answer_sender);
            let mut workers = vec![scope.spawn(move || outlet.admit_all(submissions))];
            for instance in later {
                let (next, later_batches) = sync_channel(BATCHES_AHEAD);
                let mut outlet = Outlet::new(instance, next, &answer_sender);
                let input = batches;
                workers.push(scope.spawn(move || outlet.work_off(input)));
                batches = later_batches;
            }
            scope.spawn(move || batches.into_iter().for_each(drop));
            drop(answer_sender);
            let fed = feed(commands, batch_sender, answers, answered);
            workers.into_iter().try_for_each(joined)?;
            fed
        })
    }

    /// The answer to a query, as JSON.
    pub fn query(&self, sender: &SenderName, name: &str, arguments: &Value) -> Result<String> {
        let processors: Vec<&Processor> = self
            .instances
            .iter()
            .map(|instance| &instance.processor)
            .collect();
        Ok(Processor::answer_among(
            &processors,
            sender,
            name,
            arguments,
        )?)
    }

    pub fn store(&self, service: ServiceName) -> &Store {
        &self.instances[service.index()].store
    }

    /// The store, for a processor of one's own that reads it and never commits.
    pub fn shared_store(&self, service: ServiceName) -> Arc<Store> {
        self.instances[service.index()].store.clone()
    }

    pub fn processor(&self, service: ServiceName) -> &Processor {
        &self.instances[service.index()].processor
    }
}

fn joined<T>(worker: ScopedJoinHandle<Result<T>>) -> Result<T> {
    worker
        .join()
        .unwrap_or_else(|panic| Err(Error::broken(cedent_service::panic_fault(panic.as_ref()))))
}

fn catch_up(before: &Instance, instance: &mut Instance) -> Result<()> {
    let name = instance.processor.name();
    let had = instance.processor.received().command;
    let exists = before.processor.done();
    if had > exists {
        return Err(Error::broken(format_args!(
            "{name} has booked command {had}, but the journal of {} ends at {exists}: that store has lost its tail",
            before.processor.name()
        )));
    }
    if before.store.contradicts(instance.processor.fingerprint())? {
        return Err(Error::forked(name));
    }
    while instance.processor.done() < exists
        || instance.processor.received() < before.processor.offset()
        || !instance.processor.is_idle()
    {
        if instance.processor.is_idle() {
            instance
                .processor
                .receive(before.batch(instance.processor.received())?);
        }
        instance.processor.work()?;
        instance.commit()?;
    }
    instance.checkpoint()
}

/// Numbers the commands through their reply address, and puts their answers back in that order.
fn feed<E>(
    commands: impl Iterator<Item = Result<impl Into<Submission>, E>>,
    batches: SyncSender<Vec<Submission>>,
    answers: Receiver<Vec<Answer>>,
    mut answered: impl FnMut(Answer) -> Result<(), E>,
) -> Result<(), E> {
    let mut early = BTreeMap::new();
    let mut next = 0_u64;
    let mut in_order = |answer: Answer| {
        let ticket = answer
            .reply
            .as_deref()
            .and_then(|ticket| ticket.parse::<u64>().ok());
        early.extend(ticket.map(|ticket| (ticket, answer)));
        while let Some(answer) = early.remove(&next) {
            next += 1;
            answered(answer)?;
        }
        Ok(())
    };
    let mut batch = Vec::new();
    let mut bytes = 0;
    let mut input = Ok(());
    for (command, ticket) in commands.zip(0_u64..) {
        let Ok(submission) = command.map(Into::into).map_err(|error| input = Err(error)) else {
            break;
        };
        bytes += submission.record.body.len();
        batch.push(Submission {
            reply: Some(ticket.to_string()),
            ..submission
        });
        if batch.len() == BATCH || bytes >= BATCH_BYTES {
            bytes = 0;
            if batches.send(std::mem::take(&mut batch)).is_err() {
                break;
            }
            answers.try_iter().flatten().try_for_each(&mut in_order)?;
        }
    }
    // A worker that has stopped reports why when it is joined.
    let _ = batches.send(batch);
    drop(batches);
    answers
        .into_iter()
        .flatten()
        .try_for_each(in_order)
        .and(input)
}
