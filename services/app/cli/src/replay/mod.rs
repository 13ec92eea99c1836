//! `cedent replay`: processors in memory, a thread each, held against the stored journals as they go.

mod comparison;

use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::thread;

use anyhow::{Result, anyhow, ensure};
use cedent_contract::{BookName, ServiceName};
use cedent_runtime::{Journals, Store};
use cedent_service::{JournalOffset, MessageBatch, Processor, Submission};
use comparison::{Comparison, Findings};

use crate::output;
use crate::target::Target;

/// The steps that a processor takes between handing on.
const STEPS: usize = 512;
const BATCHES_AHEAD: usize = 16;

#[derive(clap::Args)]
#[command(after_help = "Examples:\n  cedent replay\n  cedent replay --data my-data --tables")]
pub struct Args {
    /// Also compare every row of the services' tables; the book must be stopped
    #[arg(long)]
    tables: bool,
    #[command(flatten)]
    target: Target,
}

pub fn run(args: Args) -> Result<()> {
    let book = args.target.open()?;
    ensure!(
        !args.tables || book.local().is_some(),
        "--tables needs a stopped book"
    );
    let name = book.name();
    let journals = book.journals();
    let last = book.settle()?;
    let findings: Vec<Result<Findings>> = thread::scope(|scope| {
        let mut input = None;
        let workers = ServiceName::ALL.map(|service| {
            let (next, batches) = sync_channel(BATCHES_AHEAD);
            let input = input.replace(batches);
            let store = book
                .local()
                .filter(|_| args.tables)
                .map(|stores| stores.store(service));
            scope.spawn(move || Replay::new(name, service, journals, last, next)?.run(input, store))
        });
        drop(input);
        workers
            .into_iter()
            .map(|it| {
                it.join()
                    .unwrap_or_else(|_| Err(anyhow!("a service panicked")))
            })
            .collect()
    });
    report(&findings.into_iter().collect::<Result<Vec<_>>>()?, last)
}

fn report(findings: &[Findings], commands: u64) -> Result<()> {
    for difference in findings.iter().flat_map(|it| &it.shown) {
        output::line(difference)?;
    }
    let differences: u64 = findings.iter().map(|it| it.differences).sum();
    let places = if differences == 1 { "place" } else { "places" };
    ensure!(
        differences == 0,
        "the replay differs from the book in {differences} {places}"
    );
    let events: u64 = findings.iter().map(|it| it.events).sum();
    output::line(format_args!(
        "Replayed {commands} commands: all {events} events and every outcome are as stored."
    ))
}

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
            None => self.admit_the_record()?,
            Some(batches) => batches
                .into_iter()
                .try_for_each(|batch| self.work_off(batch))?,
        }
        if let Some(store) = store {
            self.comparison
                .rows(self.processor.take_commit()?.rows, store)?;
        }
        self.comparison.finish()
    }

    fn admit_the_record(&mut self) -> Result<()> {
        let entries = self
            .journals
            .read(ServiceName::Intake, JournalOffset::default());
        let records = entries.filter_map(|entry| entry.map(|it| it.record).transpose());
        for (record, count) in records.take(self.last as usize).zip(1..) {
            self.processor.submit(Submission::recorded(record?))?;
            if count % STEPS == 0 {
                self.hand_on()?;
            }
        }
        self.hand_on()
    }

    fn work_off(&mut self, batch: MessageBatch) -> Result<()> {
        self.processor.receive(batch);
        let mut count = 1;
        while self.processor.step()? {
            if count % STEPS == 0 {
                self.hand_on()?;
            }
            count += 1;
        }
        self.hand_on()
    }

    fn hand_on(&mut self) -> Result<()> {
        let mut batch = MessageBatch {
            messages: Vec::new(),
            through: self.processor.offset(),
            done: self.processor.done(),
        };
        for mut entry in self.processor.take_entries() {
            batch
                .messages
                .extend(entry.message.take().map(|message| (entry.offset, message)));
            self.comparison.entry(entry)?;
        }
        // The last service has nobody after it, and one that has failed says why itself.
        let _ = self.next.send(batch);
        Ok(())
    }
}
