//! The journal's stored form: compressed frames of entries, each hashed with the one before.

use std::cell::RefCell;
use std::sync::Arc;

use cedent_desk::{Entry, Position};
use sha2::{Digest, Sha256};

use crate::{Error, Result};

/// Entries compress well together, but reading one means unpacking its whole frame.
const FRAME_BYTES: usize = 128 << 10;

pub(crate) type Hash = [u8; 32];

/// Entries that are stored together. There is at least one.
pub(crate) type Frame = Arc<Vec<Entry>>;

pub(crate) fn last_position(frame: &[Entry]) -> Position {
    frame.last().map(|entry| entry.position).unwrap_or_default()
}

pub(crate) fn into_frames(entries: Vec<Entry>) -> Vec<Frame> {
    let (mut frames, mut frame, mut bytes) = (Vec::new(), Vec::new(), 0);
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
        let packed =
            pack(&postcard::to_io(frame, Vec::with_capacity(frame.iter().map(Entry::size).sum::<usize>() * 3 / 2))?)?;
        let hash = Sha256::new().chain_update(previous).chain_update(&packed).finalize();
        Ok(Self([hash.as_slice(), previous, &packed].concat()))
    }

    pub fn hash(&self) -> Hash {
        self.0.first_chunk().copied().unwrap_or_default()
    }

    pub fn previous(&self) -> Hash {
        self.0.get(32..).and_then(|rest| rest.first_chunk()).copied().unwrap_or_default()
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

pub(crate) fn pack(bytes: &[u8]) -> Result<Vec<u8>> {
    thread_local! {
        // Setting a compressor up costs more than packing a small batch.
        static COMPRESSOR: RefCell<std::io::Result<zstd::bulk::Compressor<'static>>> =
            RefCell::new(zstd::bulk::Compressor::new(1));
    }
    COMPRESSOR.with_borrow_mut(|compressor| {
        compressor.as_mut().map_err(Error::broken)?.compress(bytes).map_err(Error::broken)
    })
}

pub(crate) fn unpack(bytes: &[u8]) -> Result<Vec<u8>> {
    let size = zstd::zstd_safe::get_frame_content_size(bytes).ok().flatten().filter(|size| *size < 1 << 30);
    let size = size.ok_or_else(|| Error::broken("packed data has no valid header"))?;
    zstd::bulk::decompress(bytes, size as usize).map_err(Error::broken)
}
