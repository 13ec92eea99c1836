//! The line without a broker: all seven stores in one process.

mod outlet;

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, SyncSender, channel, sync_channel};
use std::thread::{self, ScopedJoinHandle};

use cedent_contract::{BookName, SenderName, ServiceName};
use cedent_desk::{Answer, Desk, Line, Submission};
use outlet::Outlet;
use serde_json::Value;

use crate::{Error, Result, Station, Store};

/// The commands that share a commit.
const BATCH: usize = 2048;
const BATCH_BYTES: usize = 4 << 20;
/// The batches that may wait for a service, so that the slowest need not wait for its input.
const BATCHES_AHEAD: usize = 3;

/// A stopped book, opened for this process alone.
pub struct LocalBook {
    stations: Vec<Station>,
}

impl LocalBook {
    pub fn exists(data: &Path, book: &BookName) -> bool {
        ServiceName::ALL.iter().any(|service| Station::path(data, book, *service).exists())
    }

    /// Opens or makes the book's stores, and lets every service finish what `intake` has recorded. That is also how
    /// a lost store is rebuilt.
    pub fn open(line: &Arc<Line>, data: &Path, book: &BookName) -> Result<Self> {
        if Self::exists(data, book) && !Station::path(data, book, ServiceName::Intake).exists() {
            let folder = data.join(book.as_str());
            return Err(Error::broken(format_args!(
                "{} has no `intake` store, which holds the book's record",
                folder.display()
            )));
        }
        let open = |service| Station::open(line.clone(), data, book, service);
        let intake = open(ServiceName::Intake);
        let stations = thread::scope(|scope| {
            let later: Vec<_> = ServiceName::ALL[1..]
                .iter()
                .filter(|_| intake.is_ok())
                .map(|service| scope.spawn(move || open(*service)))
                .collect();
            later.into_iter().map(joined).collect::<Vec<_>>()
        });
        Self::of([intake].into_iter().chain(stations).collect::<Result<_>>()?)
    }

    /// The same on stations that are open already, one for each service in order.
    pub fn of(mut stations: Vec<Station>) -> Result<Self> {
        for next in 1..stations.len() {
            let (before, after) = stations.split_at_mut(next);
            catch_up(&before[next - 1], &mut after[0])?;
        }
        Ok(Self { stations })
    }

    /// Books the commands in order, and gives `answered` each one's answer, in order, once it is durable. Returns when
    /// the whole line has booked them. An error from `commands` or `answered` stops the input, not the booking.
    pub fn run<E: From<Error>>(
        &mut self,
        commands: impl Iterator<Item = Result<impl Into<Submission>, E>>,
        answered: impl FnMut(Answer) -> Result<(), E>,
    ) -> Result<(), E> {
        let (answer_sender, answers) = channel();
        let (batch_sender, batches) = sync_channel(BATCHES_AHEAD);
        let (intake, later) = self.stations.split_first_mut().ok_or_else(|| Error::broken("the book has no stores"))?;
        thread::scope(|scope| {
            let (next, mut parcels) = sync_channel(BATCHES_AHEAD);
            let mut outlet = Outlet::new(intake, next, &answer_sender);
            let mut workers = vec![scope.spawn(move || outlet.admit_all(batches))];
            for station in later {
                let (next, later_parcels) = sync_channel(BATCHES_AHEAD);
                let (mut outlet, input) = (Outlet::new(station, next, &answer_sender), parcels);
                workers.push(scope.spawn(move || outlet.work_off(input)));
                parcels = later_parcels;
            }
            scope.spawn(move || parcels.into_iter().for_each(drop));
            drop(answer_sender);
            let fed = feed(commands, batch_sender, answers, answered);
            workers.into_iter().try_for_each(joined)?;
            fed
        })
    }

    /// The answer to a query, as JSON.
    pub fn query(&self, sender: &SenderName, name: &str, arguments: &Value) -> Result<String> {
        let desks: Vec<&Desk> = self.stations.iter().map(|station| &station.desk).collect();
        Ok(Desk::answer_among(&desks, sender, name, arguments)?)
    }

    pub fn store(&self, service: ServiceName) -> &Store {
        &self.stations[service.index()].store
    }

    /// The store, for a desk of one's own that reads it and never commits.
    pub fn shared_store(&self, service: ServiceName) -> Arc<Store> {
        self.stations[service.index()].store.clone()
    }

    pub fn desk(&self, service: ServiceName) -> &Desk {
        &self.stations[service.index()].desk
    }
}

fn joined<T>(worker: ScopedJoinHandle<Result<T>>) -> Result<T> {
    worker.join().unwrap_or_else(|panic| Err(Error::broken(cedent_desk::panic_fault(panic.as_ref()))))
}

fn catch_up(before: &Station, station: &mut Station) -> Result<()> {
    let (name, had, exists) = (station.desk.name(), station.desk.received().command, before.desk.done());
    if had > exists {
        return Err(Error::broken(format_args!(
            "{name} has booked command {had}, but the journal of {} ends at {exists}: that store has lost its tail",
            before.desk.name()
        )));
    }
    if before.store.contradicts(station.desk.witness())? {
        return Err(Error::forked(name));
    }
    while station.desk.done() < exists || station.desk.received() < before.desk.position() || !station.desk.is_idle() {
        if station.desk.is_idle() {
            station.desk.receive(before.parcel(station.desk.received())?);
        }
        station.desk.work()?;
        station.commit()?;
    }
    station.checkpoint()
}

/// Numbers the commands through their reply address, and puts their answers back in that order.
fn feed<E>(
    commands: impl Iterator<Item = Result<impl Into<Submission>, E>>,
    batches: SyncSender<Vec<Submission>>,
    answers: Receiver<Vec<Answer>>,
    mut answered: impl FnMut(Answer) -> Result<(), E>,
) -> Result<(), E> {
    let (mut early, mut next) = (BTreeMap::new(), 0_u64);
    let mut in_order = |answer: Answer| {
        let ticket = answer.reply.as_deref().and_then(|ticket| ticket.parse::<u64>().ok());
        early.extend(ticket.map(|ticket| (ticket, answer)));
        while let Some(answer) = early.remove(&next) {
            next += 1;
            answered(answer)?;
        }
        Ok(())
    };
    let (mut batch, mut bytes, mut input) = (Vec::new(), 0, Ok(()));
    for (command, ticket) in commands.zip(0_u64..) {
        let Ok(submission) = command.map(Into::into).map_err(|error| input = Err(error)) else { break };
        bytes += submission.record.body.len();
        batch.push(Submission { reply: Some(ticket.to_string()), ..submission });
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
    answers.into_iter().flatten().try_for_each(in_order).and(input)
}
