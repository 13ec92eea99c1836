//! The pipeline without a broker: all seven stores in one process.

mod worker;

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, SyncSender, channel, sync_channel};
use std::thread::{self, ScopedJoinHandle};

use cedent_contract::{BookName, SenderName, ServiceName};
use cedent_service::{Answer, Pipeline, Processor, Submission};
use serde_json::Value;
use worker::Worker;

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
    /// Whether any of the book's stores is under `data`.
    pub fn exists(data: &Path, book: &BookName) -> bool {
        ServiceName::ALL
            .iter()
            .any(|service| Instance::path(data, book, *service).exists())
    }

    /// Opens or makes the book's stores, and lets every service finish what `intake` has recorded.
    /// That is also how a lost store is rebuilt.
    pub fn open(pipeline: &Arc<Pipeline>, data: &Path, book: &BookName) -> Result<Self> {
        if Self::exists(data, book) && !Instance::path(data, book, ServiceName::Intake).exists() {
            let folder = data.join(book.as_str());
            return Err(Error::broken(format_args!(
                "{} has no `intake` store, which holds the book's record",
                folder.display()
            )));
        }
        let open = |service| Instance::open(pipeline.clone(), data, book, service);
        // First and alone, so that the others are left untouched if another process has the book
        // open.
        let mut instances = vec![open(ServiceName::Intake)?];
        let later: Vec<Result<Instance>> = thread::scope(|scope| {
            let threads: Vec<_> = ServiceName::ALL[1..]
                .iter()
                .map(|service| scope.spawn(move || open(*service)))
                .collect();
            threads.into_iter().map(join).collect()
        });
        for instance in later {
            instances.push(instance?);
        }
        Self::of(instances)
    }

    /// The same on instances that are open already, one for each service in order.
    pub fn of(mut instances: Vec<Instance>) -> Result<Self> {
        for next in 1..instances.len() {
            let (before, after) = instances.split_at_mut(next);
            catch_up(&before[next - 1], &mut after[0])?;
        }
        Ok(Self { instances })
    }

    /// Books the commands in order, and gives `answered` each one's answer, in order, once it is
    /// durable. Returns when the whole pipeline has booked them. An error from `commands` or
    /// `answered` stops the input, not the booking.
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
            let mut worker = Worker::new(intake, next, &answer_sender);
            let mut threads = vec![scope.spawn(move || worker.admit_all(submissions))];
            for instance in later {
                let (next, later_batches) = sync_channel(BATCHES_AHEAD);
                let mut worker = Worker::new(instance, next, &answer_sender);
                let input = batches;
                threads.push(scope.spawn(move || worker.process_all(input)));
                batches = later_batches;
            }
            // The last service hands on nothing but its progress, which must still be taken.
            scope.spawn(move || for _ in batches {});
            // The answers end when the last worker does.
            drop(answer_sender);
            let fed = feed(commands, batch_sender, answers, answered);
            threads.into_iter().try_for_each(join)?;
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

    /// A service's journal and rows.
    pub fn store(&self, service: ServiceName) -> &Store {
        &self.instances[service.index()].store
    }

    /// The store, for a processor of one's own that reads it and never commits.
    pub fn shared_store(&self, service: ServiceName) -> Arc<Store> {
        self.instances[service.index()].store.clone()
    }

    /// A service's processor, which is idle between runs.
    pub fn processor(&self, service: ServiceName) -> &Processor {
        &self.instances[service.index()].processor
    }
}

fn join<T>(thread: ScopedJoinHandle<Result<T>>) -> Result<T> {
    thread
        .join()
        .unwrap_or_else(|panic| Err(Error::broken(cedent_service::panic_fault(panic.as_ref()))))
}

/// Has `instance` book all that the service before it holds, once their histories are seen to
/// agree.
fn catch_up(before: &Instance, instance: &mut Instance) -> Result<()> {
    let name = instance.processor.name();
    let received = instance.processor.received().command;
    let available = before.processor.done();
    if received > available {
        return Err(Error::broken(format_args!(
            "{name} has booked command {received}, but the journal of {} ends at {available}: that store has lost its tail",
            before.processor.name()
        )));
    }
    if before.store.contradicts(instance.processor.fingerprint())? {
        return Err(Error::forked(name));
    }
    while instance.processor.done() < available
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
    let mut out_of_turn = BTreeMap::new();
    let mut next = 0_u64;
    let mut in_order = |answer: Answer| {
        let index = answer
            .reply
            .as_deref()
            .and_then(|index| index.parse::<u64>().ok());
        // The book's own commands, such as ticks, have none.
        if let Some(index) = index {
            out_of_turn.insert(index, answer);
        }
        while let Some(answer) = out_of_turn.remove(&next) {
            next += 1;
            answered(answer)?;
        }
        Ok(())
    };
    let mut batch = Vec::new();
    let mut bytes = 0;
    let mut input = Ok(());
    for (command, index) in commands.zip(0_u64..) {
        let submission: Submission = match command {
            Ok(command) => command.into(),
            Err(error) => {
                input = Err(error);
                break;
            }
        };
        bytes += submission.record.body.len();
        batch.push(Submission {
            reply: Some(index.to_string()),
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
