//! A splitter of our own, fed with a book's history, for asking what other treaties would do. The book is only read.

use std::sync::Arc;

use anyhow::{Result, bail};
use cedent_contract::{
    Amounts, Command, Holding, Movement, Movements, Note, Outcome, Query, SenderName, ServiceName, TreatyId,
};
use cedent_desk::{Awaiting, Desk, Entry, Parcel, Position, Reply, Rows, Shelf, Slip};
use cedent_line::book::Publication;
use cedent_runtime::{Book, Disk, SledDisk};
use cedent_splitter::{Gap, GapsQuery, TreatyTerms};
use chrono::DateTime;
use tempfile::TempDir;

/// The steps and entries after which rows leave memory for the scratch store.
const WORK_IN_MEMORY: usize = 200_000;

pub struct Trial {
    desk: Desk,
    scratch: Arc<Scratch>,
    work: usize,
}

struct Scratch {
    disk: SledDisk,
    _folder: TempDir,
}

impl Shelf for Scratch {
    fn get(&self, key: &[u8]) -> cedent_desk::Result<Option<Vec<u8>>> {
        Ok(self.disk.get(key)?)
    }

    fn rows_from(&self, start: &[u8]) -> Rows<'_> {
        self.disk.rows_from(start)
    }

    fn entries_after(&self, _: Position) -> Box<dyn Iterator<Item = cedent_desk::Result<Entry>> + '_> {
        Box::new(std::iter::empty())
    }
}

impl Trial {
    pub fn new(book: &Book) -> Result<Self> {
        let folder = TempDir::with_prefix("cedent-trial-")?;
        let scratch = Arc::new(Scratch { disk: SledDisk::open(&folder.path().join("store"))?, _folder: folder });
        let desk = Desk::open(cedent_line::line(), book.name(), ServiceName::ReinsuranceSplitter, scratch.clone())?;
        Ok(Self { desk, scratch, work: 0 })
    }

    /// Gives the splitter all that the real one had up to command `through`, with or without the treaties.
    pub fn replay(
        &mut self,
        book: &Book,
        through: u64,
        treaties: bool,
        mut see: impl FnMut(&Entry) -> Result<()>,
    ) -> Result<()> {
        for entry in book.journal(ServiceName::CoinsuranceAllocator, Position::default()) {
            let Some(slip) = entry?.slip else { continue };
            if slip.command > through {
                break;
            }
            let passes_by = slip.kind == Movements::KIND || slip.kind == Slip::REPEAT;
            if !passes_by && (treaties || slip.kind != TreatyTerms::TYPE) {
                self.give(slip, &mut see)?;
            }
        }
        Ok(())
    }

    /// Publishes a treaty's file, and prints any warnings.
    pub fn publish(&mut self, treaty: &Publication, mut see: impl FnMut(&Entry) -> Result<()>) -> Result<()> {
        let slip = Slip {
            command: self.desk.position().command + 1,
            time: DateTime::UNIX_EPOCH,
            sender: SenderName::ADMIN,
            kind: TreatyTerms::TYPE.into(),
            body: treaty.data.to_string(),
            annotation: None,
            awaiting: Some(Awaiting { id: "trial".into(), reply: None }),
            trace: None,
        };
        self.give(slip, &mut |entry| {
            if let Some(answer) = &entry.answer {
                let outcome: Outcome = serde_json::from_str(&answer.outcome)?;
                if let Some(fault) = outcome.errors.first() {
                    bail!("{} would be rejected: {fault}", treaty.file);
                }
                let warnings = outcome.events.iter().filter_map(|event| event.data["warnings"].as_array()).flatten();
                warnings.filter_map(|it| it.as_str()).for_each(|it| eprintln!("warning: {}: {it}", treaty.file));
            }
            see(entry)
        })
    }

    /// One of the gaps that stand, if there are any.
    pub fn first_gap(&self) -> Result<Option<Gap>> {
        let query = serde_json::to_value(GapsQuery { after: None, limit: Some(1) })?;
        let Reply::Answer(json) = self.desk.answer(&SenderName::ADMIN, GapsQuery::NAME, &query)? else {
            bail!("the splitter did not list its gaps");
        };
        Ok(serde_json::from_str::<<GapsQuery as Query>::Answer>(&json)?.items.into_iter().next())
    }

    fn give(&mut self, slip: Slip, see: &mut impl FnMut(&Entry) -> Result<()>) -> Result<()> {
        let through = Position::before(self.desk.received().command + 1);
        self.desk.receive(Parcel { slips: vec![(through, slip)], through, done: 0 });
        while self.desk.step()? {
            let entries = self.desk.take_entries();
            entries.iter().try_for_each(&mut *see)?;
            self.work += 1 + entries.iter().map(|entry| 1 + entry.events.len()).sum::<usize>();
            if self.work >= WORK_IN_MEMORY {
                self.scratch.disk.write(self.desk.take_commit()?.rows)?;
                self.work = 0;
            }
        }
        Ok(())
    }
}

/// The note that an entry passes on, if it is an `N`.
pub fn note<N: Note>(entry: &Entry) -> Result<Option<N>> {
    let slip = entry.slip.as_ref().filter(|slip| slip.kind == N::KIND);
    Ok(slip.map(|slip| serde_json::from_str(&slip.body)).transpose()?)
}

/// An entry's movements, each with its treaty and what the whole panel takes.
pub fn cessions(entry: &Entry) -> Result<impl Iterator<Item = (TreatyId, Amounts, Movement)>> {
    let movements = note::<Movements>(entry)?.into_iter().flat_map(|movements| movements.0);
    Ok(movements.filter_map(|movement| match &movement.holding {
        Holding::Ceded { treaty, reinsurers } => {
            Some((treaty.clone(), cedent_contract::Part::total(reinsurers), movement))
        }
        Holding::Direct { .. } => None,
    }))
}
