//! Making a book's stores from a backup.

use std::fs::{self, File};
use std::path::Path;

use anyhow::{Context, Result, ensure};
use cedent_contract::{BookName, SenderName, ServiceName};
use cedent_runtime::{Book, Instance, LocalBook};
use cedent_service::{Record, Submission};

use super::digests::{self, Comparison, EventDigest};
use super::format::Reader;
use crate::progress::{Progress, Stage, StageGuard};

/// What a backup held.
pub struct Restored {
    /// The book's name.
    pub book: BookName,
    /// How many commands were booked.
    pub commands: u64,
    /// What the backup says of its book's events. An older one says nothing.
    pub digests: Vec<EventDigest>,
    /// Whether each digest was reproduced. There are none if only `intake` was restored.
    pub comparisons: Vec<Comparison>,
}

/// Books the backup in `file` into new stores under `data`: all seven, or only that of `intake`. It
/// overwrites none. The stores are kept even if events differ, as they may be all that is left.
pub fn restore(
    file: &Path,
    data: &Path,
    only_intake: bool,
    progress: &dyn Progress,
) -> Result<Restored> {
    let failed = || format!("cannot restore {}", file.display());
    let backup = Reader::open(file).with_context(failed)?;
    let book = backup.header.book.clone();
    let commands = backup.header.commands;
    let digests = backup.header.digests.clone();
    let services = if only_intake {
        &ServiceName::ALL[..1]
    } else {
        &ServiceName::ALL[..]
    };
    for store in services
        .iter()
        .map(|service| Instance::path(data, &book, *service))
    {
        ensure!(
            !store.exists(),
            "{} exists; move it away or restore into another folder",
            store.display()
        );
    }
    // Built in a folder beside theirs, the stores are never seen half restored.
    fs::create_dir_all(data).with_context(|| format!("cannot make {}", data.display()))?;
    let draft = tempfile::Builder::new()
        .prefix(".restoring-")
        .tempdir_in(data)?;
    let stage = StageGuard::begin(progress, Stage::Restoring, commands);
    let records = backup.inspect(|_| progress.step());
    let comparisons = if only_intake {
        book_intake(draft.path(), &book, records, commands).with_context(failed)?;
        drop(stage);
        Vec::new()
    } else {
        let restored = book_all(draft.path(), &book, records, commands).with_context(failed)?;
        drop(stage);
        digests::compare(restored.journals(), &digests)?
    };
    if !digests.is_empty() {
        digests::keep(draft.path(), &book, &digests)?;
    }
    mark_restored(draft.path(), &book)?;
    fs::create_dir_all(data.join(book.as_str()))?;
    // `intake` goes first, since the others can be rebuilt from it.
    for service in services {
        fs::rename(
            Instance::path(draft.path(), &book, *service),
            Instance::path(data, &book, *service),
        )?;
        File::open(data.join(book.as_str()))?.sync_all()?;
    }
    File::open(data)?.sync_all()?;
    Ok(Restored {
        book,
        commands,
        digests,
        comparisons,
    })
}

fn book_all(
    data: &Path,
    book: &BookName,
    backup: impl Iterator<Item = Result<Record>>,
    commands: u64,
) -> Result<Book> {
    let mut stores = LocalBook::open(&cedent_assembly::pipeline(), data, book)?;
    stores.run(
        backup.map(|record| record.map(Submission::recorded)),
        |_| Ok(()),
    )?;
    ensure_all_booked(commands, stores.processor(ServiceName::Intake).done())?;
    Ok(Book::stopped(stores, book, &SenderName::ADMIN))
}

fn book_intake(
    data: &Path,
    book: &BookName,
    backup: impl Iterator<Item = Result<Record>>,
    commands: u64,
) -> Result<()> {
    let mut intake = Instance::open(cedent_assembly::pipeline(), data, book, ServiceName::Intake)?;
    for record in backup {
        intake.processor.submit(Submission::recorded(record?))?;
        if intake.processor.is_full() {
            intake.commit()?;
        }
    }
    intake.commit()?;
    ensure_all_booked(commands, intake.processor.done())
}

fn ensure_all_booked(commands: u64, booked: u64) -> Result<()> {
    ensure!(
        booked == commands,
        "its {commands} commands were booked as {booked}"
    );
    Ok(())
}

/// So that new events can be told from those that the book published after the backup was made.
fn mark_restored(data: &Path, book: &BookName) -> Result<()> {
    let mut intake = Instance::open(cedent_assembly::pipeline(), data, book, ServiceName::Intake)?;
    intake.processor.mark_restored(chrono::Utc::now());
    Ok(intake.commit()?)
}
