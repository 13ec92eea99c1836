//! One stored value: a row alone, a long row in chunks, or neighbouring rows packed together.

use std::ops::Range;
use std::sync::OnceLock;

use cedent_service::RowChange;

use crate::packing::{CHUNK_BYTES, pack, put_chunks, read_chunks, unpack};
use crate::{Disk, Error, Result};

/// Of several rows, before packing. Reading one means unpacking them all.
pub(super) const PAGE_BYTES: usize = 8 << 10;
/// The first byte of a value that is not one row's JSON. The number of a long row's chunks follows;
/// or the first key of several rows, and then all of them packed.
const LONG: u8 = 0;
const SEVERAL: u8 = 1;
const LONG_ROWS: &[u8] = b"\0x";

/// A key and its value.
pub(super) type Row<'a> = (&'a [u8], &'a [u8]);

/// One or more rows of one table, in order. They are unpacked only when one is wanted.
pub(super) struct Page {
    last_key: Vec<u8>,
    stored: Vec<u8>,
    unpacked: OnceLock<Unpacked>,
}

pub(super) struct Unpacked {
    bytes: Vec<u8>,
    spans: Vec<RowSpan>,
}

/// Where a row is in the unpacked bytes.
struct RowSpan {
    key: Range<usize>,
    value: Range<usize>,
}

impl Page {
    pub fn new(last_key: Vec<u8>, stored: Vec<u8>) -> Self {
        Self {
            last_key,
            stored,
            unpacked: OnceLock::new(),
        }
    }

    /// Writes rows as one page, or as several if they do not pack into a chunk.
    pub fn put(rows: &[Row], writes: &mut Vec<RowChange>) -> Result<()> {
        let (key, stored) = match *rows {
            [] => return Ok(()),
            [(key, value)] if value.len() <= CHUNK_BYTES => (key, value.to_vec()),
            // Chunks that a long row no longer needs stay until it grows again.
            [(key, value)] => {
                let packed = pack(value)?;
                put_chunks(writes, &[LONG_ROWS, key].concat(), &packed);
                let chunks = packed.len().div_ceil(CHUNK_BYTES) as u32;
                (key, [&[LONG][..], &chunks.to_be_bytes()].concat())
            }
            [(first, _), .., (last, _)] => {
                let packed = pack(&joined(rows.iter().flat_map(|(key, value)| [*key, *value])))?;
                (last, [&[SEVERAL][..], &joined([first]), &packed].concat())
            }
        };
        if stored.len() > CHUNK_BYTES {
            return rows
                .chunks(rows.len().div_ceil(2))
                .try_for_each(|half| Self::put(half, writes));
        }
        writes.push((key.to_vec(), Some(stored)));
        Ok(())
    }

    pub fn first_key(&self) -> &[u8] {
        if self.stored.first() != Some(&SEVERAL) {
            return &self.last_key;
        }
        match field(&self.stored, 1) {
            Some(span) => &self.stored[span],
            // A page whose first key cannot be read is opened for any key before it, and so found
            // to be damaged.
            None => &[],
        }
    }

    pub fn last_key(&self) -> &[u8] {
        &self.last_key
    }

    /// Roughly the memory that it takes once it is open.
    pub fn most_bytes(&self) -> usize {
        const OWN_BYTES: usize = 300;
        let unpacked = match self.stored.first() {
            Some(&SEVERAL) => 2 * PAGE_BYTES,
            Some(&LONG) => 16 * PAGE_BYTES,
            _ => self.stored.len(),
        };
        OWN_BYTES + self.stored.len() + unpacked
    }

    pub fn open(&self, disk: &dyn Disk) -> Result<&Unpacked> {
        if let Some(unpacked) = self.unpacked.get() {
            return Ok(unpacked);
        }
        let key = self.last_key();
        let unpacked = match self.stored.split_first() {
            Some((&SEVERAL, _)) => field(&self.stored, 1)
                .and_then(|first| Unpacked::of_several(unpack(&self.stored[first.end..]).ok()?))
                .filter(|rows| rows.all().next_back().is_some_and(|(last, _)| last == key)),
            Some((&LONG, count)) => {
                let count = count.try_into().map_or(0, u32::from_be_bytes);
                unpack(&read_chunks(disk, &[LONG_ROWS, key].concat(), count)?)
                    .ok()
                    .map(|value| Unpacked::of_one(key, &value))
            }
            _ => Some(Unpacked::of_one(key, &self.stored)),
        };
        let damaged = || {
            Error::broken(format_args!(
                "the stored rows up to `{}` are damaged",
                key.escape_ascii()
            ))
        };
        let unpacked = unpacked.ok_or_else(damaged)?;
        Ok(self.unpacked.get_or_init(|| unpacked))
    }
}

impl Unpacked {
    pub fn all(&self) -> impl DoubleEndedIterator<Item = Row<'_>> {
        self.spans.iter().map(|span| self.row(span))
    }

    /// The first row at or above a key that the page reaches.
    pub fn reaching(&self, key: &[u8]) -> Row<'_> {
        let before_last = &self.spans[..self.spans.len() - 1];
        let index = before_last.partition_point(|span| &self.bytes[span.key.clone()] < key);
        self.row(&self.spans[index])
    }

    fn of_one(key: &[u8], value: &[u8]) -> Self {
        Self {
            spans: vec![RowSpan {
                key: 0..key.len(),
                value: key.len()..key.len() + value.len(),
            }],
            bytes: [key, value].concat(),
        }
    }

    fn of_several(bytes: Vec<u8>) -> Option<Self> {
        let mut spans = Vec::new();
        let mut at = 0;
        while at < bytes.len() {
            let key = field(&bytes, at)?;
            let value = field(&bytes, key.end)?;
            at = value.end;
            spans.push(RowSpan { key, value });
        }
        Some(Self { bytes, spans })
    }

    fn row(&self, RowSpan { key, value }: &RowSpan) -> Row<'_> {
        (&self.bytes[key.clone()], &self.bytes[value.clone()])
    }
}

/// Each field follows its length in two bytes.
fn joined<'a>(fields: impl IntoIterator<Item = &'a [u8]>) -> Vec<u8> {
    let mut bytes = Vec::new();
    for field in fields {
        bytes.extend_from_slice(&(field.len() as u16).to_le_bytes());
        bytes.extend_from_slice(field);
    }
    bytes
}

/// Where the field whose length is at `at` lies, unless it is cut short.
fn field(bytes: &[u8], at: usize) -> Option<Range<usize>> {
    let length = u16::from_le_bytes(*bytes.get(at..)?.first_chunk()?);
    let start = at + size_of::<u16>();
    let end = start + usize::from(length);
    if end > bytes.len() {
        return None;
    }
    Some(start..end)
}
