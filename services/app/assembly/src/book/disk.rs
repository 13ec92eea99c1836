//! Reading a file from the disk, within a limit on its size.

use std::io::{self, Read};
use std::path::Path;

const LARGEST_FILE: u64 = 16 << 20;

pub(super) fn read_file(path: &Path) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    std::fs::File::open(path)?
        .take(LARGEST_FILE + 1)
        .read_to_end(&mut bytes)?;
    if bytes.len() as u64 > LARGEST_FILE {
        return Err(io::Error::other(format!(
            "the file is larger than {} MB",
            LARGEST_FILE >> 20
        )));
    }
    Ok(bytes)
}
