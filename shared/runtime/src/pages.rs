//! A service's rows on a [`Disk`]. Those that are written together and lie together share one value, a page.
//!
//! sled spends more on a key than a service does on a row, and reads every insert again when it opens. So a bulk load
//! in key order fills pages, while rows with scattered keys end up each alone. A page stands under its last row's key.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

use cedent_desk::{RowChange, Rows};

use crate::packing::{CHUNK_BYTES, pack, put_chunks, read_chunks, unpack};
use crate::{Disk, Error, Result};

/// The first byte of a value that is not one row's JSON: the number of a long row's chunks follows, or a packed page.
const LONG: u8 = 0;
const PAGE: u8 = 1;
const LONG_ROWS: &[u8] = b"\0x";
/// Before packing. Reading one row means unpacking its page.
const PAGE_BYTES: usize = 8 << 10;
/// Changes to less than this part of a page cut it up, so that the next ones near them rewrite less.
const SPARSE: usize = 4;

type Row<'a> = (&'a [u8], &'a [u8]);

/// One or more rows of one table, in order.
struct Page {
    bytes: Vec<u8>,
    /// Where each key and value is.
    places: Vec<[Range<usize>; 2]>,
}

/// The first page that reaches `from`, and so every key from there to its own last.
struct Sighting {
    from: Vec<u8>,
    page: Option<Arc<Page>>,
}

pub(crate) struct Pages {
    disk: Arc<dyn Disk>,
    /// The last for each table. Keys that come in order, stored or new, are mostly answered from it.
    sightings: Mutex<BTreeMap<Option<u8>, Sighting>>,
}

impl Pages {
    pub fn new(disk: Arc<dyn Disk>) -> Self {
        Self { disk, sightings: Mutex::default() }
    }

    pub fn get(&self, key: &[u8]) -> Result<Option<Vec<u8>>> {
        let Some(page) = self.page_reaching(key)? else { return Ok(None) };
        let (found, value) = page.row(page.place_of(key));
        Ok((found == key).then(|| value.to_vec()))
    }

    pub fn rows_from(&self, start: &[u8]) -> Rows<'_> {
        // Keys that start with zero are the store's own.
        let mut next = Some(start.max(&[1]).to_vec());
        Box::new(std::iter::from_fn(move || {
            let start = next.take()?;
            let row = self.page_reaching(&start).transpose()?.map(|page| {
                let (key, value) = page.row(page.place_of(&start));
                next = Some([key, &[0]].concat());
                (key.to_vec(), value.to_vec())
            });
            Some(row.map_err(Into::into))
        }))
    }

    /// Makes the changes, which are in key order, durable together with `writes`.
    pub fn write(&self, changes: &[RowChange], mut writes: Vec<RowChange>) -> Result<()> {
        let mut rest = changes;
        while let Some((first, _)) = rest.first() {
            let page = self.page_reaching(first)?.filter(|page| page.last_key().first() == first.first());
            let reached =
                |key: &[u8]| key.first() == first.first() && page.as_ref().is_none_or(|it| key <= it.last_key());
            let together;
            (together, rest) = rest.split_at(rest.iter().take_while(|(key, _)| reached(key)).count());
            match page.filter(|page| together.last().is_some_and(|(key, _)| key.as_slice() >= page.row(0).0)) {
                Some(page) => rewrite(&page, together, &mut writes)?,
                None => put_pages(&together.iter().filter_map(remaining).collect::<Vec<_>>(), &mut writes)?,
            }
        }
        // Held across the write, so that nobody notes a page that is about to change.
        let mut sightings = self.sightings.lock().unwrap_or_else(PoisonError::into_inner);
        sightings.clear();
        self.disk.write(writes)
    }

    /// The first page whose last key is `key` or above.
    fn page_reaching(&self, key: &[u8]) -> Result<Option<Arc<Page>>> {
        let (mut sightings, table) =
            (self.sightings.lock().unwrap_or_else(PoisonError::into_inner), key.first().copied());
        if let Some(Sighting { from, page }) = sightings.get(&table)
            && from.as_slice() <= key
            && page.as_ref().is_none_or(|page| key <= page.last_key())
        {
            return Ok(page.clone());
        }
        let stored = self.disk.rows_from(key).next().transpose()?;
        let page = stored.map(|(last, value)| self.open(last, value).map(Arc::new)).transpose()?;
        let from = page.as_ref().map_or(key, |page| key.min(page.row(0).0)).to_vec();
        sightings.insert(table, Sighting { from, page: page.clone() });
        Ok(page)
    }

    fn open(&self, key: Vec<u8>, value: Vec<u8>) -> Result<Page> {
        let page = match value.split_first() {
            Some((&PAGE, packed)) => unpack(packed).ok().and_then(Page::read).filter(|page| page.last_key() == key),
            Some((&LONG, count)) => {
                let count = count.try_into().map_or(0, u32::from_be_bytes);
                let packed = read_chunks(&*self.disk, &[LONG_ROWS, &key].concat(), count)?;
                unpack(&packed).ok().map(|value| Page::of_one(&key, value))
            }
            _ => Some(Page::of_one(&key, value)),
        };
        page.ok_or_else(|| Error::broken(format_args!("the stored rows up to `{}` are damaged", key.escape_ascii())))
    }
}

impl Page {
    fn of_one(key: &[u8], mut bytes: Vec<u8>) -> Self {
        let value = 0..bytes.len();
        bytes.extend_from_slice(key);
        Self { places: vec![[value.end..bytes.len(), value]], bytes }
    }

    /// Each key and value follows its length in two bytes.
    fn write(rows: &[Row]) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(rows.iter().map(|row| size(row) + 4).sum());
        for field in rows.iter().flat_map(|(key, value)| [key, value]) {
            bytes.extend_from_slice(&(field.len() as u16).to_le_bytes());
            bytes.extend_from_slice(field);
        }
        bytes
    }

    fn read(bytes: Vec<u8>) -> Option<Self> {
        let field = |at: usize| {
            let end = at + 2 + usize::from(u16::from_le_bytes(*bytes.get(at..)?.first_chunk()?));
            (end <= bytes.len()).then_some(at + 2..end)
        };
        let (mut places, mut at) = (Vec::new(), 0);
        while places.is_empty() || at < bytes.len() {
            let key = field(at)?;
            let value = field(key.end)?;
            at = value.end;
            places.push([key, value]);
        }
        Some(Self { bytes, places })
    }

    fn row(&self, index: usize) -> Row<'_> {
        self.places[index].clone().map(|place| &self.bytes[place]).into()
    }

    fn last_key(&self) -> &[u8] {
        self.row(self.places.len() - 1).0
    }

    /// The first row at or above a key that the page reaches.
    fn place_of(&self, key: &[u8]) -> usize {
        self.places[..self.places.len() - 1].partition_point(|[place, _]| &self.bytes[place.clone()] < key)
    }
}

fn size((key, value): &Row) -> usize {
    key.len() + value.len()
}

fn remaining((key, value): &RowChange) -> Option<Row<'_>> {
    Some((key, value.as_ref()?))
}

fn rewrite(page: &Page, changes: &[RowChange], writes: &mut Vec<RowChange>) -> Result<()> {
    let is_kept = |(key, _): &Row| changes.binary_search_by(|(changed, _)| changed.as_slice().cmp(key)).is_err();
    let kept = (0..page.places.len()).map(|index| page.row(index)).filter(is_kept).map(|row| (row, false));
    let mut rows: Vec<(Row, bool)> = kept.chain(changes.iter().filter_map(remaining).map(|row| (row, true))).collect();
    rows.sort_by_key(|((key, _), _)| *key);
    let sparse = SPARSE * changes.iter().filter_map(remaining).map(|row| size(&row)).sum::<usize>() < page.bytes.len();
    writes.push((page.last_key().to_vec(), None));
    rows.chunk_by(|(_, one_changed), (_, next_changed)| !sparse || one_changed == next_changed)
        .try_for_each(|run| put_pages(&run.iter().map(|(row, _)| *row).collect::<Vec<_>>(), writes))
}

fn put_pages(mut rows: &[Row], writes: &mut Vec<RowChange>) -> Result<()> {
    while !rows.is_empty() {
        let mut bytes = 0;
        let fitting = rows.iter().take_while(|row| {
            bytes += size(row);
            bytes <= PAGE_BYTES
        });
        let page;
        (page, rows) = rows.split_at(fitting.count().max(1));
        put_page(page, writes)?;
    }
    Ok(())
}

fn put_page(rows: &[Row], writes: &mut Vec<RowChange>) -> Result<()> {
    let (key, value) = match *rows {
        [] => return Ok(()),
        [(key, value)] if value.len() <= CHUNK_BYTES => (key, value.to_vec()),
        // Chunks that a long row no longer needs stay until it grows again.
        [(key, value)] => {
            let packed = pack(value)?;
            put_chunks(writes, &[LONG_ROWS, key].concat(), &packed);
            (key, [&[LONG][..], &(packed.len().div_ceil(CHUNK_BYTES) as u32).to_be_bytes()].concat())
        }
        [.., (last, _)] => (last, [&[PAGE][..], &pack(&Page::write(rows))?].concat()),
    };
    if value.len() > CHUNK_BYTES {
        return rows.chunks(rows.len().div_ceil(2)).try_for_each(|half| put_page(half, writes));
    }
    writes.push((key.to_vec(), Some(value)));
    Ok(())
}

#[cfg(test)]
mod tests;
