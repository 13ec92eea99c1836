//! A service's rows on a [`Disk`]. Those that are written together and lie together share one
//! value, a page.
//!
//! sled spends more on a key than a service does on a row. So a bulk load in key order fills pages,
//! while rows with scattered keys end up each alone. A page is stored under its last row's key.

mod page;

use std::collections::BTreeMap;
use std::ops::Bound;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use cedent_service::{RowChange, Rows};
use page::{PAGE_BYTES, Page, Row};

use crate::{Disk, Result};

/// Changes to less than this part of a page cut it up, so that the next ones near them rewrite
/// less.
const SPARSE: usize = 4;
const CACHE_BYTES: usize = 16 << 20;

/// What has been looked up since the last commit. Keys that come in order, stored or new, are
/// mostly answered from it, and the commit finds the pages that it changes here.
#[derive(Default)]
struct PageCache {
    /// The first page that reaches a key, and so every key from there to its own last.
    reaching: BTreeMap<Vec<u8>, Option<Arc<Page>>>,
    bytes: usize,
}

/// A row of a page that is being rewritten.
struct MergedRow<'a> {
    row: Row<'a>,
    is_changed: bool,
}

pub(crate) struct Pages {
    disk: Arc<dyn Disk>,
    cache: Mutex<PageCache>,
}

impl Pages {
    pub fn new(disk: Arc<dyn Disk>) -> Self {
        Self {
            disk,
            cache: Mutex::default(),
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
        if found != key {
            return Ok(None);
        }
        Ok(Some(value.to_vec()))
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
        while let Some((first_key, _)) = rest.first() {
            // A page holds rows of one table, whose number is the first byte of each key.
            let in_table = |key: &[u8]| key.first() == first_key.first();
            let page = self
                .page_reaching(first_key)?
                .filter(|page| in_table(page.last_key()));
            // The changes up to the end of that page, or of the table if it has no more pages, go
            // together.
            let belongs = |key: &[u8]| {
                in_table(key) && page.as_ref().is_none_or(|page| key <= page.last_key())
            };
            let count = rest.iter().take_while(|(key, _)| belongs(key)).count();
            let (together, later) = rest.split_at(count);
            rest = later;
            if let Some(page) = &page
                && let Some((last_key, _)) = together.last()
                && last_key.as_slice() >= page.first_key()
            {
                self.rewrite(page, together, &mut writes)?;
            } else {
                let rows: Vec<Row> = together.iter().filter_map(remaining).collect();
                put_pages(&rows, &mut writes)?;
            }
        }
        // Held across the write, so that nobody caches a page that is about to change.
        let mut cache = self.cache();
        *cache = PageCache::default();
        self.disk.write(writes)
    }

    /// Replaces a page with one or more that have the changes in them.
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
        let kept = before.all().filter(is_kept);
        let mut rows: Vec<MergedRow> = kept
            .map(|row| MergedRow {
                row,
                is_changed: false,
            })
            .collect();
        rows.extend(changed().map(|row| MergedRow {
            row,
            is_changed: true,
        }));
        rows.sort_by_key(|&MergedRow { row: (key, _), .. }| key);
        let changed_bytes: usize = changed().map(size).sum();
        let page_bytes: usize = before.all().map(size).sum();
        let is_sparse = SPARSE * changed_bytes < page_bytes;
        writes.push((page.last_key().to_vec(), None));
        for run in rows.chunk_by(|one, next| !is_sparse || one.is_changed == next.is_changed) {
            let run: Vec<Row> = run.iter().map(|merged| merged.row).collect();
            put_pages(&run, writes)?;
        }
        Ok(())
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
        let mut cache = self.cache();
        if let Some((_, page)) = cache
            .reaching
            .range::<[u8], _>((Bound::Unbounded, Bound::Included(key)))
            .next_back()
            && page.as_ref().is_none_or(|page| key <= page.last_key())
        {
            return Ok(page.clone());
        }
        if cache.bytes > CACHE_BYTES {
            *cache = PageCache::default();
        }
        let page = self
            .disk
            .first_from(key)?
            .map(|(last_key, stored)| Arc::new(Page::new(last_key, stored)));
        cache.bytes += key.len() + page.as_ref().map_or(0, |page| page.most_bytes());
        cache.reaching.insert(
            page.as_ref()
                .map_or(key, |page| key.min(page.first_key()))
                .to_vec(),
            page.clone(),
        );
        Ok(page)
    }

    fn cache(&self) -> MutexGuard<'_, PageCache> {
        self.cache.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn size((key, value): Row) -> usize {
    key.len() + value.len()
}

/// The row that a change leaves; none for a removal.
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
        let (page, rest) = rows.split_at(fitting.count().max(1));
        Page::put(page, writes)?;
        rows = rest;
    }
    Ok(())
}

#[cfg(test)]
mod tests;
