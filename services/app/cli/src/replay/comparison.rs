//! Holds what one service works out now against what it has stored.

use std::collections::{BTreeMap, VecDeque};

use anyhow::Result;
use cedent_contract::ServiceName;
use cedent_runtime::Store;
use cedent_service::{Entry, RowChange, Storage};

/// The differences that are shown for each service. One wrong event changes the numbering of all after it.
const SHOWN: usize = 5;
/// Tables from this number on are the runtime's own, and say how the input arrived.
const OWN_TABLES: u8 = 250;

#[derive(Default)]
pub struct Findings {
    pub events: u64,
    pub differences: u64,
    pub shown: Vec<String>,
}

pub struct Comparison<'a> {
    service: ServiceName,
    journal: Box<dyn Iterator<Item = cedent_runtime::Result<Entry>> + 'a>,
    /// Events and outcomes that have been read and not yet compared, each with its command.
    stored: VecDeque<(u64, String)>,
    findings: Findings,
}

impl<'a> Comparison<'a> {
    pub fn new(
        service: ServiceName,
        journal: impl Iterator<Item = cedent_runtime::Result<Entry>> + 'a,
        last: u64,
    ) -> Self {
        let journal = journal
            .take_while(move |entry| !entry.as_ref().is_ok_and(|it| it.offset.command > last));
        Self {
            service,
            journal: Box::new(journal.fuse()),
            stored: VecDeque::new(),
            findings: Findings::default(),
        }
    }

    pub fn entry(&mut self, entry: Entry) -> Result<()> {
        self.findings.events += entry.events.len() as u64;
        for (command, replayed) in results(entry) {
            self.pass_over_before(command)?;
            let stored = self
                .stored
                .pop_front_if(|(stored, _)| *stored == command)
                .map(|(_, text)| text);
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
        let replayed = replayed
            .into_iter()
            .filter_map(|(key, row)| Some((key, row?)).filter(|it| of_service(&it.0)));
        let mut replayed: BTreeMap<_, _> = replayed.collect();
        for row in store
            .rows_from(&[1])
            .take_while(|row| row.as_ref().map_or(true, |(key, _)| of_service(key)))
        {
            let (key, stored) = row?;
            self.row(&key, Some(stored), replayed.remove(&key));
        }
        replayed
            .into_iter()
            .for_each(|(key, row)| self.row(&key, None, Some(row)));
        Ok(())
    }

    pub fn finish(mut self) -> Result<Findings> {
        self.pass_over_before(u64::MAX)?;
        Ok(self.findings)
    }

    fn row(&mut self, key: &[u8], stored: Option<Vec<u8>>, replayed: Option<Vec<u8>>) {
        if stored != replayed {
            let [stored, replayed] =
                [&stored, &replayed].map(|row| row.as_deref().map(String::from_utf8_lossy));
            self.differ(
                format_args!("row `{}`", key.escape_ascii()),
                stored.as_deref(),
                replayed.as_deref(),
            );
        }
    }

    /// Whatever is stored for earlier commands has not come out of the replay.
    fn pass_over_before(&mut self, command: u64) -> Result<()> {
        loop {
            while self.stored.is_empty() {
                let Some(entry) = self.journal.next() else {
                    return Ok(());
                };
                self.stored.extend(results(entry?));
            }
            let Some((earlier, text)) = self.stored.pop_front_if(|(stored, _)| *stored < command)
            else {
                return Ok(());
            };
            self.differ(format_args!("command {earlier}"), Some(&text), None);
        }
    }

    fn differ(&mut self, place: std::fmt::Arguments, stored: Option<&str>, replayed: Option<&str>) {
        self.findings.differences += 1;
        if self.findings.shown.len() < SHOWN {
            let [stored, replayed] = [stored, replayed].map(|text| text.unwrap_or("nothing"));
            self.findings.shown.push(format!(
                "{}, {place}\n  stored:   {stored}\n  replayed: {replayed}",
                self.service
            ));
        }
    }
}

/// The events and the outcome. A repeat is not in the record, so its answer is left out.
fn results(entry: Entry) -> impl Iterator<Item = (u64, String)> {
    let outcome = entry
        .answer
        .filter(|answer| !answer.repeat)
        .map(|answer| answer.outcome);
    entry
        .events
        .into_iter()
        .map(|event| event.json)
        .chain(outcome)
        .map(move |text| (entry.offset.command, text))
}
