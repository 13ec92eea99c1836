//! Writing a backup.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;

use anyhow::{Context, Result};
use cedent_contract::ServiceName;
use cedent_runtime::Book;

use super::digests::{EventDigest, in_parallel};
use super::format::{self, Header};
use crate::journal;

/// What a backup made now would hold.
pub struct Contents {
    /// The number of the last command.
    pub commands: u64,
    /// Of each service that answers, as far as it has booked those commands.
    pub digests: Vec<EventDigest>,
    /// The services that do not answer, and so have no digest.
    pub missing: Vec<ServiceName>,
}

impl Contents {
    /// Reads every journal. Only `intake` has to be running.
    pub fn of(book: &Book) -> Result<Self> {
        let progress = book.progress()?;
        let commands = progress
            .first()
            .and_then(|intake| intake.done)
            .context("`intake` is not running")?;
        let journals = book.journals();
        let digests = in_parallel(&progress, |service| {
            let digest = |done: u64| EventDigest::of(journals, service.service, done.min(commands));
            service.done.map(digest).transpose()
        })?;
        let silent = progress.iter().filter(|service| service.done.is_none());
        Ok(Self {
            commands,
            digests: digests.into_iter().flatten().collect(),
            missing: silent.map(|service| service.service).collect(),
        })
    }
}

/// Writes a backup to a file, which is replaced only once the new one is whole and on disk.
pub fn save(book: &Book, contents: &Contents, file: &Path) -> Result<()> {
    let file = std::path::absolute(file)?;
    let folder = file.parent().context("it is not a file")?;
    let draft = tempfile::NamedTempFile::new_in(folder)?;
    write(book, contents, BufWriter::new(&draft))?;
    draft.as_file().sync_all()?;
    draft.persist(&file)?;
    Ok(File::open(folder)?.sync_all()?)
}

/// Writes a backup to any output.
pub fn write(book: &Book, contents: &Contents, out: impl Write) -> Result<()> {
    let header = Header::new(book.name(), contents.commands, contents.digests.clone());
    let records = journal::records(book.journals()).map(|record| Ok(record?));
    format::write(out, &header, records)
}
