//! The journal's stored form: compressed frames of entries, each hashed with the one before.

use std::cell::Cell;
use std::sync::Arc;

use cedent_service::{Entry, JournalOffset};
use sha2::{Digest, Sha256};

use crate::packing::{pack, unpack};
use crate::{Error, Result};

/// Entries compress well together, but reading one means unpacking its whole frame.
pub(crate) const FRAME_BYTES: usize = 128 << 10;

const HASH_BYTES: usize = 32;
pub(crate) type Hash = [u8; HASH_BYTES];

/// Entries that are stored together. There is at least one.
pub(crate) type Frame = Arc<Vec<Entry>>;

/// The start of the journal for no entries, which is how a reader that has had no frame begins.
pub(crate) fn last_offset(frame: &[Entry]) -> JournalOffset {
    frame.last().map(|entry| entry.offset).unwrap_or_default()
}

pub(crate) fn into_frames(entries: Vec<Entry>) -> Vec<Frame> {
    let mut frames = Vec::new();
    let mut frame = Vec::new();
    let mut bytes = 0;
    for entry in entries {
        bytes += entry.size();
        frame.push(entry);
        if bytes >= FRAME_BYTES {
            frames.push(Frame::from(std::mem::take(&mut frame)));
            bytes = 0;
        }
    }
    if !frame.is_empty() {
        frames.push(frame.into());
    }
    frames
}

/// A frame as it is stored: its hash, the hash of the frame before, and the packed entries.
pub(crate) struct Sealed {
    pub bytes: Vec<u8>,
}

impl Sealed {
    pub fn new(previous: &Hash, frame: &[Entry]) -> Result<Self> {
        thread_local!(static DRAFT: Cell<Vec<u8>> = const { Cell::new(Vec::new()) });
        let mut draft = postcard::to_io(frame, DRAFT.take())?;
        let packed = pack(&draft)?;
        draft.clear();
        DRAFT.set(draft);
        let hash = Sha256::new()
            .chain_update(previous)
            .chain_update(&packed)
            .finalize();
        Ok(Self {
            bytes: [hash.as_slice(), previous, &packed].concat(),
        })
    }

    /// All zeros if the frame is cut short, which [`Sealed::open`] refuses.
    pub fn hash(&self) -> Hash {
        self.bytes.first_chunk().copied().unwrap_or_default()
    }

    /// The hash of the frame before; all zeros for the first.
    pub fn previous(&self) -> Hash {
        self.bytes
            .get(HASH_BYTES..)
            .and_then(|rest| rest.first_chunk())
            .copied()
            .unwrap_or_default()
    }

    /// The entries, if no byte has changed.
    pub fn open(&self) -> Result<Frame> {
        match self.bytes.split_at_checked(HASH_BYTES) {
            Some((hash, rest))
                if rest.len() >= HASH_BYTES && Sha256::digest(rest).as_slice() == hash =>
            {
                Ok(postcard::from_bytes::<Vec<Entry>>(&unpack(&rest[HASH_BYTES..])?)?.into())
            }
            _ => Err(Error::broken("its bytes do not match its hash")),
        }
    }
}
