//! Digests of each service's events, which show whether a restore has given the same book.

use std::fs::{self, File};
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow};
use cedent_contract::{BookName, ServiceName};
use cedent_runtime::{Instance, Journals};
use cedent_service::JournalOffset;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

/// In the store of `intake`, so that it goes when that history does.
const RESTORED_FILE: &str = "restored.json";

/// The events that one service has booked for a book's first commands.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct EventDigest {
    /// Whose events they are.
    pub service: ServiceName,
    /// The last command that counts. A service of a running book may be behind `intake`.
    pub through: u64,
    /// How many there are.
    pub events: u64,
    /// Of their JSON in order, each followed by a line feed.
    pub sha256: String,
}

impl EventDigest {
    /// Reads a service's journal up to the command `through`.
    pub(crate) fn of(journals: Journals<'_>, service: ServiceName, through: u64) -> Result<Self> {
        let mut digest = Sha256::new();
        let mut events = 0;
        for entry in journals.read(service, JournalOffset::default()) {
            let entry = entry.with_context(|| format!("cannot read the journal of {service}"))?;
            if entry.offset.command > through {
                break;
            }
            for event in &entry.events {
                digest.update(&event.json);
                digest.update(b"\n");
                events += 1;
            }
        }
        Ok(Self {
            service,
            through,
            events,
            sha256: hex::encode(digest.finalize()),
        })
    }
}

/// A backup's digest beside that of the same commands in a book.
pub struct Comparison {
    /// What the backup's book had booked.
    pub in_backup: EventDigest,
    /// What this book has.
    pub in_book: EventDigest,
}

impl Comparison {
    /// Whether the book has those very events.
    pub fn is_reproduced(&self) -> bool {
        self.in_book == self.in_backup
    }
}

/// Holds a book against each of a backup's digests.
pub(crate) fn compare(journals: Journals<'_>, digests: &[EventDigest]) -> Result<Vec<Comparison>> {
    in_parallel(digests, |digest| {
        Ok(Comparison {
            in_backup: digest.clone(),
            in_book: EventDigest::of(journals, digest.service, digest.through)?,
        })
    })
}

/// Gives each item a thread, since journals are long and there are only seven.
pub(super) fn in_parallel<T: Sync, R: Send>(
    items: &[T],
    work: impl Fn(&T) -> Result<R> + Sync,
) -> Result<Vec<R>> {
    std::thread::scope(|scope| {
        let work = &work;
        let threads = Vec::from_iter(items.iter().map(|item| scope.spawn(move || work(item))));
        threads
            .into_iter()
            .map(|thread| thread.join().map_err(|_| anyhow!("a reader has failed"))?)
            .collect()
    })
}

/// Keeps a backup's digests with the book that is restored from it.
pub(super) fn keep(data: &Path, book: &BookName, digests: &[EventDigest]) -> Result<()> {
    let mut file = File::create(restored_file(data, book))?;
    file.write_all(&serde_json::to_vec_pretty(digests)?)?;
    file.sync_all()?;
    Ok(File::open(Instance::path(data, book, ServiceName::Intake))?.sync_all()?)
}

/// The digests of the backup that the book under `data` was restored from, if it was.
pub fn restored_digests(data: &Path, book: &BookName) -> Result<Vec<EventDigest>> {
    let file = restored_file(data, book);
    let failed = || format!("cannot read {}", file.display());
    match fs::read(&file) {
        Ok(json) => serde_json::from_slice(&json).with_context(failed),
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(Vec::new()),
        Err(error) => Err(error).with_context(failed),
    }
}

fn restored_file(data: &Path, book: &BookName) -> PathBuf {
    Instance::path(data, book, ServiceName::Intake).join(RESTORED_FILE)
}
