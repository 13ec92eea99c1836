//! One service's rows and journal, laid out on a [`Disk`].
//!
//! Rows are kept under their own keys, whose first byte is never zero. The store's keys start with zero.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use cedent_desk::{Commit, Entry, Key, Parcel, Position, RowChange, Rows, Shelf, Witness};
use serde::{Deserialize, Serialize};

use crate::journal::{self, Frame, Hash, Sealed, last_position};
use crate::{Disk, Error, Result};

const HEAD: &[u8] = b"\0h";
const FRAMES: &[u8] = b"\0j";
const LONG_ROWS: &[u8] = b"\0x";
/// Starts the value of a long row, where JSON never would.
const LONG: u8 = 0;
/// sled puts up to 17 values in a page, and a page above 128 KiB in a blob.
const CHUNK_BYTES: usize = 4000;
const RECENT_BYTES: usize = 6 << 20;

/// The end of the journal.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Head {
    pub position: Position,
    /// The last entry that holds a slip.
    pub last_slip: Position,
    pub hash: Hash,
}

#[derive(Default)]
struct Tail {
    head: Head,
    /// The newest frames, each with its size and the position before it, so that those who follow the journal rarely
    /// read the disk.
    recent: VecDeque<(Position, Frame, usize)>,
    recent_bytes: usize,
    /// The older frame that was read last, with a position known to lie just before or in it.
    last_read: Option<(Position, Frame)>,
}

pub struct Store {
    disk: Arc<dyn Disk>,
    tail: Mutex<Tail>,
}

impl Store {
    pub fn open(disk: Arc<dyn Disk>) -> Result<Self> {
        let head = disk.get(HEAD)?.map(|bytes| postcard::from_bytes(&bytes)).transpose()?.unwrap_or_default();
        Ok(Self { disk, tail: Mutex::new(Tail { head, ..Tail::default() }) })
    }

    /// Writes entries and rows together, and returns once they are durable.
    pub(crate) fn commit(&self, commit: Commit) -> Result<()> {
        let (mut head, mut writes) = (self.head(), Vec::with_capacity(commit.rows.len() + 8));
        for (key, value) in commit.rows {
            put_row(&mut writes, key, value)?;
        }
        let mut recent = Vec::new();
        for frame in journal::into_frames(commit.entries) {
            let sealed = Sealed::new(&head.hash, &frame)?;
            let last_slip = frame.iter().rfind(|entry| entry.slip.is_some()).map(|entry| entry.position);
            recent.push((head.position, frame.clone(), frame.iter().map(Entry::size).sum()));
            head = Head {
                position: last_position(&frame),
                last_slip: last_slip.unwrap_or(head.last_slip),
                hash: sealed.hash(),
            };
            put_chunks(&mut writes, &frame_key(head.position), &sealed.0);
        }
        writes.push((HEAD.to_vec(), Some(postcard::to_stdvec(&head)?)));
        self.disk.write(writes)?;

        let mut tail = self.tail();
        tail.head = head;
        tail.recent_bytes += recent.iter().map(|(_, _, size)| size).sum::<usize>();
        tail.recent.extend(recent);
        while tail.recent_bytes > RECENT_BYTES {
            tail.recent_bytes -= tail.recent.pop_front().map_or(tail.recent_bytes, |(_, _, size)| size);
        }
        Ok(())
    }

    pub(crate) fn head(&self) -> Head {
        self.tail().head
    }

    /// Shows each durable entry in `after..=through` to `visit`, for as long as it returns true.
    pub(crate) fn visit(
        &self,
        mut after: Position,
        through: Position,
        mut visit: impl FnMut(&Entry) -> bool,
    ) -> Result<()> {
        while after < through
            && let Some(frame) = self.frame_after(after)?
        {
            let unseen = &frame[frame.partition_point(|entry| entry.position <= after)..];
            if !unseen.iter().take_while(|entry| entry.position <= through).all(&mut visit) {
                break;
            }
            after = last_position(&frame);
        }
        Ok(())
    }

    /// The next slips for the service after this one, which has had those up to `after`. At `head`, this service was
    /// `done` with that command.
    pub(crate) fn parcel(&self, after: Position, head: Head, done: u64) -> Result<Parcel> {
        const PARCEL_BYTES: usize = 768 << 10;
        let (mut parcel, mut bytes) = (Parcel { slips: Vec::new(), through: head.position, done }, 0);
        self.visit(after, head.last_slip, |entry| {
            if let Some(slip) = &entry.slip {
                parcel.slips.push((entry.position, slip.clone()));
                bytes += entry.size();
            }
            let full = bytes >= PARCEL_BYTES && entry.position < head.last_slip;
            if full {
                (parcel.through, parcel.done) = (entry.position, done.min(entry.position.command - 1));
            }
            !full
        })?;
        Ok(parcel)
    }

    /// Whether the journal has come as far as this slip, and holds something else there.
    pub(crate) fn contradicts(&self, witness: Option<Witness>) -> Result<bool> {
        let Some(witness) = witness.filter(|it| it.position <= self.head().position) else { return Ok(false) };
        let (position, mut found) = (witness.position, None);
        self.visit(Position { part: position.part.saturating_sub(1), ..position }, position, |entry| {
            found = entry.slip.as_ref().and_then(|slip| Witness::of(entry.position, slip));
            false
        })?;
        Ok(found != Some(witness))
    }

    /// Reads the whole journal from the disk, checking every hash and link. Gives the last hash, in hex.
    pub fn verify_chain(&self) -> Result<String> {
        let (head, mut after, mut hash) = (self.head(), Position::default(), Hash::default());
        while after < head.position {
            let (frame, sealed) = self.read_frame(after)?;
            if sealed.previous() != hash {
                return Err(damaged(after, "the frame does not follow the one before"));
            }
            (after, hash) = (last_position(&frame), sealed.hash());
        }
        if hash == head.hash {
            Ok(hex::encode(hash))
        } else {
            Err(damaged(after, "the last frame is not the one recorded"))
        }
    }

    /// The frame that holds the first entry after `after`.
    fn frame_after(&self, after: Position) -> Result<Option<Frame>> {
        {
            let tail = self.tail();
            if after >= tail.head.position {
                return Ok(None);
            }
            let recent = tail.recent.get(tail.recent.partition_point(|(_, frame, _)| last_position(frame) <= after));
            let mut known = recent
                .map(|(before, frame, _)| (before, frame))
                .into_iter()
                .chain(tail.last_read.iter().map(|(before, frame)| (before, frame)));
            if let Some((_, frame)) = known.find(|(before, frame)| **before <= after && after < last_position(frame)) {
                return Ok(Some(frame.clone()));
            }
        }
        let (frame, _) = self.read_frame(after)?;
        self.tail().last_read = Some((after.min(frame[0].position), frame.clone()));
        Ok(Some(frame))
    }

    fn read_frame(&self, after: Position) -> Result<(Frame, Sealed)> {
        let start = frame_key(Position { part: after.part.saturating_add(1), ..after });
        let first = self.disk.rows_from(&start).next().transpose()?;
        let key = first.as_ref().and_then(|(key, _)| key.get(..start.len())).filter(|key| key.starts_with(FRAMES));
        let sealed =
            Sealed(self.read_chunks(key.ok_or_else(|| damaged(after, "its last frames are missing"))?, usize::MAX)?);
        match sealed.open() {
            Ok(frame) if last_position(&frame) > after => Ok((frame, sealed)),
            Ok(_) => Err(damaged(after, "a frame is out of its place")),
            Err(cause) => Err(damaged(after, cause)),
        }
    }

    fn read_chunks(&self, key: &[u8], most: usize) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        for index in (0_u32..).take(most) {
            let Some(chunk) = self.disk.get(&chunk_key(key, index))? else { break };
            bytes.extend(chunk);
        }
        Ok(bytes)
    }

    fn whole_row(&self, key: &[u8], value: Vec<u8>) -> Result<Vec<u8>> {
        let Some(mut count) = value.strip_prefix(&[LONG]) else { return Ok(value) };
        journal::unpack(&self.read_chunks(&[LONG_ROWS, key].concat(), u32::read(&mut count).unwrap_or(0) as usize)?)
    }

    fn tail(&self) -> MutexGuard<'_, Tail> {
        self.tail.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Shelf for Store {
    fn get(&self, key: &[u8]) -> cedent_desk::Result<Option<Vec<u8>>> {
        Ok(self.disk.get(key)?.map(|value| self.whole_row(key, value)).transpose()?)
    }

    fn rows_from(&self, start: &[u8]) -> Rows<'_> {
        Box::new(self.disk.rows_from(start).map(|row| {
            let (key, value) = row?;
            let value = self.whole_row(&key, value)?;
            Ok((key, value))
        }))
    }

    fn entries_after(&self, mut after: Position) -> Box<dyn Iterator<Item = cedent_desk::Result<Entry>> + '_> {
        let mut frame = Frame::default();
        Box::new(std::iter::from_fn(move || {
            if last_position(&frame) <= after {
                frame = match self.frame_after(after).transpose()? {
                    Ok(next) => next,
                    Err(error) => {
                        after = Position::before(u64::MAX);
                        return Some(Err(error.into()));
                    }
                };
            }
            let entry = frame.get(frame.partition_point(|entry| entry.position <= after))?;
            after = entry.position;
            Some(Ok(entry.clone()))
        }))
    }
}

fn frame_key(last: Position) -> Vec<u8> {
    let mut key = FRAMES.to_vec();
    (last.command, last.part).write(&mut key);
    key
}

fn chunk_key(key: &[u8], index: u32) -> Vec<u8> {
    [key, &index.to_be_bytes()].concat()
}

fn put_chunks(writes: &mut Vec<RowChange>, key: &[u8], bytes: &[u8]) {
    writes
        .extend(bytes.chunks(CHUNK_BYTES).zip(0..).map(|(chunk, index)| (chunk_key(key, index), Some(chunk.to_vec()))));
}

/// A long row is packed and cut up. Chunks that it no longer needs stay until it grows again.
fn put_row(writes: &mut Vec<RowChange>, key: Vec<u8>, value: Option<Vec<u8>>) -> Result<()> {
    match value {
        Some(value) if value.len() > CHUNK_BYTES => {
            let (packed, mut pointer) = (journal::pack(&value)?, vec![LONG]);
            put_chunks(writes, &[LONG_ROWS, &key].concat(), &packed);
            (packed.len().div_ceil(CHUNK_BYTES) as u32).write(&mut pointer);
            writes.push((key, Some(pointer)));
        }
        value => writes.push((key, value)),
    }
    Ok(())
}

fn damaged(after: Position, cause: impl std::fmt::Display) -> Error {
    Error::broken(format_args!("the journal is damaged after command {}: {cause}", after.command))
}
