//! Making bytes fit a [`Disk`]: compressed, and cut into chunks.

use std::cell::RefCell;
use std::io;

use cedent_service::RowChange;
use zstd::bulk::{Compressor, Decompressor};

use crate::{Disk, Error, Result};

/// The most in one value. sled puts up to 17 values in a node, and a node above 128 KiB in a blob.
pub(crate) const CHUNK_BYTES: usize = 4000;
/// A header that claims more is damaged, and must not make us allocate it.
const MOST_UNPACKED_BYTES: u64 = 1 << 30;

thread_local! {
    // Setting one up costs more than a small batch does.
    static COMPRESSOR: RefCell<io::Result<Compressor<'static>>> = RefCell::new(Compressor::new(1));
    static DECOMPRESSOR: RefCell<io::Result<Decompressor<'static>>> = RefCell::new(Decompressor::new());
}

pub(crate) fn pack(bytes: &[u8]) -> Result<Vec<u8>> {
    COMPRESSOR.with_borrow_mut(|compressor| {
        compressor
            .as_mut()
            .map_err(Error::broken)?
            .compress(bytes)
            .map_err(Error::broken)
    })
}

pub(crate) fn unpack(bytes: &[u8]) -> Result<Vec<u8>> {
    let size = zstd::zstd_safe::get_frame_content_size(bytes)
        .ok()
        .flatten()
        .filter(|size| *size < MOST_UNPACKED_BYTES);
    let size = size.ok_or_else(|| Error::broken("packed data has no valid header"))? as usize;
    DECOMPRESSOR.with_borrow_mut(|decompressor| {
        decompressor
            .as_mut()
            .map_err(Error::broken)?
            .decompress(bytes, size)
            .map_err(Error::broken)
    })
}

pub(crate) fn put_chunks(writes: &mut Vec<RowChange>, key: &[u8], bytes: &[u8]) {
    let chunks = bytes.chunks(CHUNK_BYTES).zip(0..);
    writes.extend(chunks.map(|(chunk, index)| (chunk_key(key, index), Some(chunk.to_vec()))));
}

/// The chunks under a key, joined, up to `most` of them.
pub(crate) fn read_chunks(disk: &dyn Disk, key: &[u8], most: u32) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    for index in 0..most {
        let Some(chunk) = disk.get(&chunk_key(key, index))? else {
            break;
        };
        bytes.extend(chunk);
    }
    Ok(bytes)
}

fn chunk_key(key: &[u8], index: u32) -> Vec<u8> {
    [key, &index.to_be_bytes()].concat()
}
