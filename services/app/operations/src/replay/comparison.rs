//! Holds what one service works out now against what it has stored.

use std::collections::{BTreeMap, VecDeque};

use anyhow::Result;
use cedent_contract::ServiceName;
use cedent_runtime::Store;
use cedent_service::{Entry, RowChange, Storage};

/// The differences that are shown for each service. One wrong event changes the numbering of all
/// after it.
const SHOWN: usize = 5;
/// Tables from this number on are the runtime's own, and say how the input arrived.
const OWN_TABLES: u8 = 250;

/// An event, outcome or row that is not what the book has stored.
pub struct Difference {
    /// Whose it is.
    pub service: ServiceName,
    /// The command or the row, in words.
    pub location: String,
    /// Absent if only the replay has it.
    pub stored: Option<String>,
    /// Absent if only the book has it.
    pub replayed: Option<String>,
}

/// An event or an outcome.
struct Output {
    command: u64,
    json: String,
}

#[derive(Default)]
pub(crate) struct Findings {
    pub events: u64,
    pub differences: u64,
    pub shown: Vec<Difference>,
}

pub(crate) struct Comparison<'a> {
    service: ServiceName,
    journal: Box<dyn Iterator<Item = cedent_runtime::Result<Entry>> + 'a>,
    /// Events and outcomes that have been read and not yet compared.
    stored: VecDeque<Output>,
    findings: Findings,
}

impl<'a> Comparison<'a> {
    pub fn new(
        service: ServiceName,
        journal: impl Iterator<Item = cedent_runtime::Result<Entry>> + 'a,
        last: u64,
    ) -> Self {
        let journal = journal.take_while(move |entry| {
            !entry
                .as_ref()
                .is_ok_and(|entry| entry.offset.command > last)
        });
        Self {
            service,
            journal: Box::new(journal.fuse()),
            stored: VecDeque::new(),
            findings: Findings::default(),
        }
    }

    pub fn entry(&mut self, entry: Entry) -> Result<()> {
        self.findings.events += entry.events.len() as u64;
        for Output {
            command,
            json: replayed,
        } in outputs(entry)
        {
            self.report_missing_before(command)?;
            let stored = self
                .stored
                .pop_front_if(|stored| stored.command == command)
                .map(|stored| stored.json);
            if stored.as_ref() != Some(&replayed) {
                self.differ(
                    format_args!("command {command}"),
                    stored.as_deref(),
                    Some(&replayed),
                );
            }
        }
        Ok(())
    }

    pub fn rows(&mut self, replayed: Vec<RowChange>, store: &Store) -> Result<()> {
        let of_service = |key: &[u8]| key.first().is_some_and(|table| *table < OWN_TABLES);
        let mut replayed: BTreeMap<_, _> = replayed
            .into_iter()
            .filter(|(key, _)| of_service(key))
            .filter_map(|(key, row)| Some((key, row?)))
            .collect();
        for row in store
            .rows_from(&[1])
            .take_while(|row| row.as_ref().map_or(true, |(key, _)| of_service(key)))
        {
            let (key, stored) = row?;
            self.row(&key, Some(stored), replayed.remove(&key));
        }
        for (key, row) in replayed {
            self.row(&key, None, Some(row));
        }
        Ok(())
    }

    pub fn finish(mut self) -> Result<Findings> {
        self.report_missing_before(u64::MAX)?;
        Ok(self.findings)
    }

    fn row(&mut self, key: &[u8], stored: Option<Vec<u8>>, replayed: Option<Vec<u8>>) {
        if stored != replayed {
            let stored = stored.as_deref().map(String::from_utf8_lossy);
            let replayed = replayed.as_deref().map(String::from_utf8_lossy);
            self.differ(
                format_args!("row `{}`", key.escape_ascii()),
                stored.as_deref(),
                replayed.as_deref(),
            );
        }
    }

    /// Whatever is stored for earlier commands has not come out of the replay.
    fn report_missing_before(&mut self, command: u64) -> Result<()> {
        loop {
            while self.stored.is_empty() {
                let Some(entry) = self.journal.next() else {
                    return Ok(());
                };
                self.stored.extend(outputs(entry?));
            }
            let Some(earlier) = self.stored.pop_front_if(|stored| stored.command < command) else {
                return Ok(());
            };
            self.differ(
                format_args!("command {}", earlier.command),
                Some(&earlier.json),
                None,
            );
        }
    }

    fn differ(
        &mut self,
        location: std::fmt::Arguments,
        stored: Option<&str>,
        replayed: Option<&str>,
    ) {
        self.findings.differences += 1;
        if self.findings.shown.len() < SHOWN {
            self.findings.shown.push(Difference {
                service: self.service,
                location: location.to_string(),
                stored: stored.map(str::to_owned),
                replayed: replayed.map(str::to_owned),
            });
        }
    }
}

/// The events and the outcome. A repeat is not in the record, so its answer is left out.
fn outputs(entry: Entry) -> impl Iterator<Item = Output> {
    let outcome = entry
        .answer
        .filter(|answer| !answer.repeat)
        .map(|answer| answer.outcome);
    entry
        .events
        .into_iter()
        .map(|event| event.json)
        .chain(outcome)
        .map(move |json| Output {
            command: entry.offset.command,
            json,
        })
}
