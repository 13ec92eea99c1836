//! The journal's stored form: compressed frames of entries, each hashed with the one before.

use std::cell::Cell;
use std::sync::Arc;

use cedent_service::{Entry, JournalOffset};
use sha2::{Digest, Sha256};

use crate::packing::{pack, unpack};
use crate::{Error, Result};

/// Entries compress well together, but reading one means unpacking its whole frame.
pub(crate) const FRAME_BYTES: usize = 128 << 10;

pub(crate) type Hash = [u8; 32];

/// Entries that are stored together. There is at least one.
pub(crate) type Frame = Arc<Vec<Entry>>;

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
    frames.extend((!frame.is_empty()).then(|| frame.into()));
    frames
}

/// A frame as it is stored: its hash, the hash of the frame before, and the packed entries.
pub(crate) struct Sealed(pub Vec<u8>);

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
        Ok(Self([hash.as_slice(), previous, &packed].concat()))
    }

    pub fn hash(&self) -> Hash {
        self.0.first_chunk().copied().unwrap_or_default()
    }

    pub fn previous(&self) -> Hash {
        self.0
            .get(32..)
            .and_then(|rest| rest.first_chunk())
            .copied()
            .unwrap_or_default()
    }

    /// The entries, if no byte has changed.
    pub fn open(&self) -> Result<Frame> {
        match self.0.split_at_checked(32) {
            Some((hash, rest)) if rest.len() >= 32 && Sha256::digest(rest).as_slice() == hash => {
                Ok(postcard::from_bytes::<Vec<Entry>>(&unpack(&rest[32..])?)?.into())
            }
            _ => Err(Error::broken("its bytes do not match its hash")),
        }
    }
}
