//! Processors in memory, a thread each, held against the stored journals as they go.

use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::thread;

use anyhow::{Result, anyhow, ensure};
use cedent_contract::{BookName, ServiceName};
use cedent_runtime::{Book, Journals, Store};
use cedent_service::{JournalOffset, MessageBatch, Processor, Submission};

use super::comparison::{Comparison, Difference, Findings};
use crate::journal;

/// The steps that a processor takes for each batch that it passes on.
const STEPS: usize = 512;
/// How far a processor may run ahead of the next, which bounds the memory.
const BATCHES_AHEAD: usize = 16;

/// How a replay compares with the stored book.
pub struct ReplayReport {
    /// How many commands were replayed.
    pub commands: u64,
    /// How many events they gave.
    pub events: u64,
    /// How many events, outcomes and rows differ.
    pub differences: u64,
    /// The first few of each service.
    pub first_differences: Vec<Difference>,
}

/// Compares every event and outcome. `with_tables` compares every row of the services' tables too.
pub fn replay(book: &Book, with_tables: bool) -> Result<ReplayReport> {
    ensure!(
        !with_tables || book.local().is_some(),
        "--tables needs a stopped book"
    );
    let name = book.name();
    let journals = book.journals();
    let last = book.settle()?;
    let stores = if with_tables { book.local() } else { None };
    let findings: Vec<Result<Findings>> = thread::scope(|scope| {
        let mut from_previous = None;
        let workers = ServiceName::ALL.map(|service| {
            let (next, batches) = sync_channel(BATCHES_AHEAD);
            let input = from_previous.replace(batches);
            let store = stores.map(|stores| stores.store(service));
            scope.spawn(move || Replay::new(name, service, journals, last, next)?.run(input, store))
        });
        // Nobody reads what the last service passes on, and it would wait for ever if the channel
        // stayed open.
        drop(from_previous);
        workers
            .into_iter()
            .map(|worker| {
                worker
                    .join()
                    .unwrap_or_else(|_| Err(anyhow!("a service panicked")))
            })
            .collect()
    });
    let mut report = ReplayReport {
        commands: last,
        events: 0,
        differences: 0,
        first_differences: Vec::new(),
    };
    for of_service in findings {
        let of_service = of_service?;
        report.events += of_service.events;
        report.differences += of_service.differences;
        report.first_differences.extend(of_service.shown);
    }
    Ok(report)
}

/// The replay of one service.
struct Replay<'a> {
    processor: Processor,
    journals: Journals<'a>,
    last: u64,
    comparison: Comparison<'a>,
    next: SyncSender<MessageBatch>,
}

impl<'a> Replay<'a> {
    fn new(
        book: &BookName,
        service: ServiceName,
        journals: Journals<'a>,
        last: u64,
        next: SyncSender<MessageBatch>,
    ) -> Result<Self> {
        let comparison = Comparison::new(
            service,
            journals.read(service, JournalOffset::default()),
            last,
        );
        Ok(Self {
            processor: Processor::in_memory(cedent_assembly::pipeline(), book, service)?,
            journals,
            last,
            comparison,
            next,
        })
    }

    fn run(
        mut self,
        input: Option<Receiver<MessageBatch>>,
        store: Option<&Store>,
    ) -> Result<Findings> {
        match input {
            None => self.submit_recorded_commands()?,
            Some(batches) => batches
                .into_iter()
                .try_for_each(|batch| self.process(batch))?,
        }
        if let Some(store) = store {
            self.comparison
                .rows(self.processor.take_commit()?.rows, store)?;
        }
        self.comparison.finish()
    }

    fn submit_recorded_commands(&mut self) -> Result<()> {
        let records = journal::records(self.journals);
        for (record, count) in records.take(self.last as usize).zip(1..) {
            self.processor.submit(Submission::recorded(record?))?;
            if count % STEPS == 0 {
                self.compare_and_pass_on()?;
            }
        }
        self.compare_and_pass_on()
    }

    fn process(&mut self, batch: MessageBatch) -> Result<()> {
        self.processor.receive(batch);
        let mut count = 1;
        while self.processor.step()? {
            if count % STEPS == 0 {
                self.compare_and_pass_on()?;
            }
            count += 1;
        }
        self.compare_and_pass_on()
    }

    fn compare_and_pass_on(&mut self) -> Result<()> {
        let mut batch = MessageBatch {
            messages: Vec::new(),
            through: self.processor.offset(),
            done: self.processor.done(),
        };
        for mut entry in self.processor.take_entries() {
            if let Some(message) = entry.message.take() {
                batch.messages.push((entry.offset, message));
            }
            self.comparison.entry(entry)?;
        }
        // The last service has nobody after it, and one that has failed says why itself.
        let _ = self.next.send(batch);
        Ok(())
    }
}
