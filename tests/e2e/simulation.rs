//! The pipeline on disks in memory, with a seed choosing every batch, crash, failed write and
//! repeated batch.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use cedent_contract::{BookName, Command, SenderName, ServiceName};
use cedent_pricing::current::ProductDefinition;
use cedent_runtime::{Disk, Error, Instance, Result};
use cedent_service::{Entry, JournalOffset, MemoryBook, MessageBatch, Record, RowChange, Storage};
use fastrand::Rng;
use serde_json::{Value, json};

use crate::harness::soak_size;
use crate::workload;

const COMMANDS: usize = 60;

#[derive(Default)]
struct MemoryDisk {
    rows: Mutex<BTreeMap<Vec<u8>, Vec<u8>>>,
    /// How the next write fails.
    failure: Mutex<Option<WriteFailure>>,
}

#[derive(Clone, Copy, PartialEq)]
enum WriteFailure {
    RowsLost,
    /// The rows reach the disk, and the writer is still told that it failed.
    RowsStored,
}

impl Disk for MemoryDisk {
    fn get(&self, key: &[u8]) -> Result<Option<Vec<u8>>> {
        Ok(self.rows.lock().unwrap().get(key).cloned())
    }

    fn first_from(&self, start: &[u8]) -> Result<Option<(Vec<u8>, Vec<u8>)>> {
        Ok(self
            .rows
            .lock()
            .unwrap()
            .range(start.to_vec()..)
            .next()
            .map(|(key, value)| (key.clone(), value.clone())))
    }

    fn write(&self, changes: Vec<RowChange>) -> Result<()> {
        let failure = self.failure.lock().unwrap().take();
        let failed = || Err(Error::Broken("the disk failed".into()));
        if failure == Some(WriteFailure::RowsLost) {
            return failed();
        }
        let mut rows = self.rows.lock().unwrap();
        for (key, value) in changes {
            match value {
                Some(value) => rows.insert(key, value),
                None => rows.remove(&key),
            };
        }
        if failure == Some(WriteFailure::RowsStored) {
            return failed();
        }
        Ok(())
    }
}

struct Simulation {
    random: Rng,
    disks: [Arc<MemoryDisk>; 7],
    instances: Vec<Instance>,
    records: Vec<Record>,
    /// The sender's next command. After a crash of `intake` it goes back to before the first that
    /// may be lost.
    next: usize,
    first_uncommitted: usize,
    /// The last batch that each service had, which may come again.
    batches: [MessageBatch; 7],
    /// Every entry that a service has committed, and so may have published.
    committed: [BTreeMap<JournalOffset, Entry>; 7],
}

fn open(disk: &Arc<MemoryDisk>, service: usize) -> Instance {
    Instance::on(
        cedent_assembly::pipeline(),
        disk.clone(),
        &BookName::MAIN,
        ServiceName::ALL[service],
    )
    .unwrap()
}

impl Simulation {
    /// One service does some work, and then commits, crashes, loses its store or fails to write.
    fn turn(&mut self, faults: bool) {
        let service = self.random.usize(..7);
        for _ in 0..self.random.u32(1..12) {
            if service == 0 {
                self.send()
            } else {
                self.take_a_step(service)
            }
        }
        let roll = if faults {
            self.random.u32(..40)
        } else {
            u32::MAX
        };
        match roll {
            0..3 => return self.restart(service),
            3 if service > 0 => {
                self.disks[service] = Arc::default();
                return self.restart(service);
            }
            4..7 => {
                let failure = if self.random.bool() {
                    WriteFailure::RowsStored
                } else {
                    WriteFailure::RowsLost
                };
                *self.disks[service].failure.lock().unwrap() = Some(failure);
            }
            _ => {}
        }
        let instance = &mut self.instances[service];
        let before = self.committed[service]
            .last_key_value()
            .map(|(offset, _)| *offset)
            .filter(|offset| *offset <= instance.processor.offset());
        let saved = if self.random.bool() {
            instance.commit()
        } else {
            instance.checkpoint()
        };
        if saved.is_err() {
            return self.restart(service);
        }
        for entry in instance
            .store
            .entries_after(before.unwrap_or_default())
            .map(|entry| entry.unwrap())
        {
            assert_eq!(
                *self.committed[service]
                    .entry(entry.offset)
                    .or_insert(entry.clone()),
                entry
            );
        }
        if service == 0 {
            self.first_uncommitted = self.next;
        }
    }

    fn send(&mut self) {
        if let Some(record) = self.records.get(self.next) {
            self.instances[0]
                .processor
                .submit(record.clone().into())
                .unwrap();
            self.next += 1;
        }
    }

    fn take_a_step(&mut self, service: usize) {
        let mut batch = self.instances[service - 1]
            .batch(self.instances[service].processor.received())
            .unwrap();
        if self.random.u32(..8) == 0 {
            batch = self.batches[service].clone();
        } else if let Some(&(through, _)) = batch.messages.get(self.random.usize(..10)) {
            batch.messages.retain(|(offset, _)| *offset <= through);
            batch.through = through;
            batch.done = batch.done.min(through.command - 1);
        }
        self.batches[service] = batch.clone();
        let processor = &mut self.instances[service].processor;
        processor.receive(batch);
        processor.step().unwrap();
    }

    fn restart(&mut self, service: usize) {
        self.instances[service] = open(&self.disks[service], service);
        self.batches[service] = MessageBatch::default();
        if service == 0 {
            self.next = self
                .first_uncommitted
                .saturating_sub(self.random.usize(..4));
        }
    }

    fn has_finished(&self) -> bool {
        let caught_up = |pair: &[Instance]| {
            pair[1].processor.is_idle()
                && pair[1].processor.received() == pair[0].processor.offset()
        };
        self.next == self.records.len() && self.instances.windows(2).all(caught_up)
    }
}

/// A book with only the product that the workload quotes, which is quicker to open.
fn records(seed: u64) -> Vec<Record> {
    let machinery = cedent_assembly::starter::products()
        .unwrap()
        .iter()
        .find(|product| &*product.product == "machinery");
    let time = "2025-01-01T00:00:00Z";
    let record = |sender, command: &Value| Record {
        sender,
        time: command["time"].as_str().unwrap_or(time).parse().unwrap(),
        subject_type: None,
        body: workload::body(command).into(),
    };
    let rules = json!({"edition": cedent_contract::Edition::CURRENT, "book_opened": "2025-01-01"});
    let founding = [
        json!({"id": "tick", "type": "clock.tick", "data": {"date": "2025-01-01", "rules": rules}}),
        json!({"id": "product", "type": ProductDefinition::TYPE, "data": machinery}),
    ];
    let business = workload::with_corrections(seed, COMMANDS)
        .into_iter()
        .map(|command| record(SenderName::ADMIN, &command));
    founding
        .iter()
        .map(|command| record(SenderName::INTAKE, command))
        .chain(business)
        .collect()
}

fn simulate(seed: u64) {
    let disks: [Arc<MemoryDisk>; 7] = Default::default();
    let records = records(seed);
    let mut undisturbed = MemoryBook::new(&cedent_assembly::pipeline(), &BookName::MAIN).unwrap();
    for record in &records {
        undisturbed.submit(record.clone().into()).unwrap();
    }
    let instances = disks
        .iter()
        .zip(0..)
        .map(|(disk, service)| open(disk, service))
        .collect();
    let mut simulation = Simulation {
        random: Rng::with_seed(seed),
        disks,
        instances,
        records,
        next: 0,
        first_uncommitted: 0,
        batches: Default::default(),
        committed: Default::default(),
    };
    (0..200).for_each(|_| simulation.turn(true));
    simulation
        .disks
        .iter()
        .for_each(|disk| *disk.failure.lock().unwrap() = None);
    let has_finished = (0..20_000).any(|_| {
        simulation.turn(false);
        simulation.has_finished()
    });
    assert!(has_finished, "the pipeline is stuck");

    let is_repeat = |entry: &Entry| {
        entry.answer.as_ref().is_some_and(|answer| answer.repeat)
            || entry
                .message
                .as_ref()
                .is_some_and(|message| message.kind == "repeat")
    };
    let mut outcomes = BTreeMap::new();
    for (instance, service) in simulation.instances.iter().zip(ServiceName::ALL) {
        instance.store.verify_chain().unwrap();
        let journal: Vec<Entry> = instance
            .store
            .entries_after(JournalOffset::default())
            .map(|entry| entry.unwrap())
            .collect();
        assert!(
            simulation.committed[service.index()].values().eq(&journal),
            "{service} has changed what it had committed"
        );
        let expected = undisturbed
            .journal(service)
            .iter()
            .filter(|entry| !is_repeat(entry));
        assert!(
            journal
                .iter()
                .filter(|entry| !is_repeat(entry))
                .eq(expected),
            "{service} differs from an undisturbed run"
        );
        for outcome in journal
            .into_iter()
            .filter_map(|entry| Some(entry.answer?.outcome))
        {
            let id = outcome.split('"').nth(3).unwrap().to_owned();
            assert_eq!(
                *outcomes.entry(id).or_insert(outcome.clone()),
                outcome,
                "a repeat got another outcome"
            );
        }
    }
    let processors: Vec<_> = simulation
        .instances
        .iter()
        .map(|instance| &instance.processor)
        .collect();
    for query in ["position", "trial-balance", "treaties"] {
        let found = cedent_service::Processor::answer_among(
            &processors,
            &SenderName::ADMIN,
            query,
            &json!({}),
        )
        .unwrap();
        assert_eq!(
            found,
            undisturbed
                .query(&SenderName::ADMIN, query, &json!({}))
                .unwrap(),
            "{query}"
        );
    }
}

#[test]
fn a_long_way_without_messages_is_read_in_several_batches() {
    let mut intake = open(&Arc::default(), 0);
    let mut records = records(0);
    let refused = Record {
        body: vec![b'x'; 400_000].into(),
        ..records[2].clone()
    };
    records.splice(2..2, vec![refused; 8]);
    records
        .into_iter()
        .take(11)
        .for_each(|record| intake.processor.submit(record.into()).unwrap());
    intake.commit().unwrap();
    let after =
        |offset| (offset < intake.processor.offset()).then(|| intake.batch(offset).unwrap());
    let batches = std::iter::successors(after(JournalOffset::default()), |batch| {
        after(batch.through)
    });
    // Two of the refused commands pass the 768 KiB of a batch.
    let messages_and_done = Vec::from_iter(batches.map(|batch| (batch.messages.len(), batch.done)));
    assert_eq!(messages_and_done, [(2, 3), (0, 5), (0, 7), (0, 9), (1, 11)]);
}

#[test]
fn crashes_repeats_and_batches_change_nothing() {
    let first = soak_size("CEDENT_SEED", 0);
    for seed in first..first + soak_size("CEDENT_SEEDS", 20) {
        assert!(
            std::panic::catch_unwind(|| simulate(seed)).is_ok(),
            "repeat it with CEDENT_SEED={seed} CEDENT_SEEDS=1"
        );
    }
}
