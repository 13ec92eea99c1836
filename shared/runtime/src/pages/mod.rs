//! A service's rows on a [`Disk`]. Those that are written together and lie together share one value, a page.
//!
//! sled spends more on a key than a service does on a row. So a bulk load in key order fills pages, while rows with
//! scattered keys end up each alone. A page stands under its last row's key.

mod page;

use std::collections::BTreeMap;
use std::ops::Bound;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use cedent_service::{RowChange, Rows};
use page::{PAGE_BYTES, Page, Row};

use crate::{Disk, Result};

/// Changes to less than this part of a page cut it up, so that the next ones near them rewrite less.
const SPARSE: usize = 4;
const SIGHTED_BYTES: usize = 16 << 20;

/// What has been looked up since the last commit. Keys that come in order, stored or new, are mostly answered from it,
/// and the commit finds the pages that it changes here.
#[derive(Default)]
struct Sightings {
    /// The first page that reaches a key, and so every key from there to its own last.
    reaching: BTreeMap<Vec<u8>, Option<Arc<Page>>>,
    bytes: usize,
}

pub(crate) struct Pages {
    disk: Arc<dyn Disk>,
    sightings: Mutex<Sightings>,
}

impl Pages {
    pub fn new(disk: Arc<dyn Disk>) -> Self {
        Self {
            disk,
            sightings: Mutex::default(),
        }
    }

    pub fn get(&self, key: &[u8]) -> Result<Option<Vec<u8>>> {
        let Some(page) = self
            .page_reaching(key)?
            .filter(|page| page.first_key() <= key)
        else {
            return Ok(None);
        };
        let (found, value) = page.open(&*self.disk)?.reaching(key);
        Ok((found == key).then(|| value.to_vec()))
    }

    pub fn rows_from(&self, start: &[u8]) -> Rows<'_> {
        // Keys that start with zero are the store's own.
        let mut next = Some(start.max(&[1]).to_vec());
        Box::new(std::iter::from_fn(move || {
            let row = self.row_reaching(&next.take()?).transpose()?;
            next = row.as_ref().ok().map(|(key, _)| [key, &[0][..]].concat());
            Some(row.map_err(Into::into))
        }))
    }

    /// Makes the changes, which are in key order, durable together with `writes`.
    pub fn write(&self, changes: &[RowChange], mut writes: Vec<RowChange>) -> Result<()> {
        let mut rest = changes;
        while let Some((first, _)) = rest.first() {
            let page = self
                .page_reaching(first)?
                .filter(|page| page.last_key().first() == first.first());
            let reached = |key: &[u8]| {
                key.first() == first.first() && page.as_ref().is_none_or(|it| key <= it.last_key())
            };
            let together;
            (together, rest) =
                rest.split_at(rest.iter().take_while(|(key, _)| reached(key)).count());
            match page.filter(|page| {
                together
                    .last()
                    .is_some_and(|(key, _)| key.as_slice() >= page.first_key())
            }) {
                Some(page) => self.rewrite(&page, together, &mut writes)?,
                None => put_pages(
                    &together.iter().filter_map(remaining).collect::<Vec<_>>(),
                    &mut writes,
                )?,
            }
        }
        // Held across the write, so that nobody notes a page that is about to change.
        let mut sightings = self.sightings();
        *sightings = Sightings::default();
        self.disk.write(writes)
    }

    fn rewrite(
        &self,
        page: &Page,
        changes: &[RowChange],
        writes: &mut Vec<RowChange>,
    ) -> Result<()> {
        let before = page.open(&*self.disk)?;
        let changed = || changes.iter().filter_map(remaining);
        let is_kept = |(key, _): &Row| {
            changes
                .binary_search_by(|(changed, _)| changed.as_slice().cmp(key))
                .is_err()
        };
        let mut rows: Vec<(Row, bool)> = before
            .all()
            .filter(is_kept)
            .map(|row| (row, false))
            .collect();
        rows.extend(changed().map(|row| (row, true)));
        rows.sort_by_key(|((key, _), _)| *key);
        let sparse = SPARSE * changed().map(size).sum::<usize>() < before.all().map(size).sum();
        writes.push((page.last_key().to_vec(), None));
        rows.chunk_by(|(_, one_changed), (_, next_changed)| !sparse || one_changed == next_changed)
            .try_for_each(|run| {
                put_pages(&run.iter().map(|(row, _)| *row).collect::<Vec<_>>(), writes)
            })
    }

    fn row_reaching(&self, key: &[u8]) -> Result<Option<(Vec<u8>, Vec<u8>)>> {
        let Some(page) = self.page_reaching(key)? else {
            return Ok(None);
        };
        let (key, value) = page.open(&*self.disk)?.reaching(key);
        Ok(Some((key.to_vec(), value.to_vec())))
    }

    /// The first page whose last key is `key` or above.
    fn page_reaching(&self, key: &[u8]) -> Result<Option<Arc<Page>>> {
        let mut sightings = self.sightings();
        if let Some((_, page)) = sightings
            .reaching
            .range::<[u8], _>((Bound::Unbounded, Bound::Included(key)))
            .next_back()
            && page.as_ref().is_none_or(|page| key <= page.last_key())
        {
            return Ok(page.clone());
        }
        if sightings.bytes > SIGHTED_BYTES {
            *sightings = Sightings::default();
        }
        let page = self
            .disk
            .first_from(key)?
            .map(|(last_key, stored)| Arc::new(Page::new(last_key, stored)));
        sightings.bytes += key.len() + page.as_ref().map_or(0, |page| page.most_bytes());
        sightings.reaching.insert(
            page.as_ref()
                .map_or(key, |page| key.min(page.first_key()))
                .to_vec(),
            page.clone(),
        );
        Ok(page)
    }

    fn sightings(&self) -> MutexGuard<'_, Sightings> {
        self.sightings
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
    }
}

fn size((key, value): Row) -> usize {
    key.len() + value.len()
}

fn remaining((key, value): &RowChange) -> Option<Row<'_>> {
    Some((key, value.as_ref()?))
}

fn put_pages(mut rows: &[Row], writes: &mut Vec<RowChange>) -> Result<()> {
    while !rows.is_empty() {
        let mut bytes = 0;
        let fitting = rows.iter().take_while(|row| {
            bytes += size(**row);
            bytes <= PAGE_BYTES
        });
        let page;
        (page, rows) = rows.split_at(fitting.count().max(1));
        Page::put(page, writes)?;
    }
    Ok(())
}

#[cfg(test)]
mod tests;
