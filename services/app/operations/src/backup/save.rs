//! Writing a backup.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;

use anyhow::{Context, Result};
use cedent_runtime::Book;

use super::format;
use crate::journal;

/// The number of the last command that a backup made now would hold. Only `intake` has to be
/// running.
pub fn last_command(book: &Book) -> Result<u64> {
    book.progress()?
        .first()
        .and_then(|intake| intake.done)
        .context("`intake` is not running")
}

/// Writes the book's first `commands` to a file, which is replaced only once the new one is whole
/// and on disk.
pub fn save(book: &Book, commands: u64, file: &Path) -> Result<()> {
    let file = std::path::absolute(file)?;
    let folder = file.parent().context("it is not a file")?;
    let draft = tempfile::NamedTempFile::new_in(folder)?;
    write(book, commands, BufWriter::new(&draft))?;
    draft.as_file().sync_all()?;
    draft.persist(&file)?;
    Ok(File::open(folder)?.sync_all()?)
}

/// Writes the book's first `commands` as a backup.
pub fn write(book: &Book, commands: u64, out: impl Write) -> Result<()> {
    let records = journal::records(book.journals()).map(|record| Ok(record?));
    format::write(out, book.name(), commands, records)
}
