//! Making a book's stores from a backup.

use std::fs::{self, File};
use std::path::Path;

use anyhow::{Context, Result, ensure};
use cedent_contract::{BookName, ServiceName};
use cedent_runtime::{Instance, LocalBook};
use cedent_service::Submission;

use super::format::Reader;

/// What a backup held.
pub struct Restored {
    /// The book's name.
    pub book: BookName,
    /// How many commands were booked.
    pub commands: u64,
}

/// Books the backup in `file` into new stores under `data`: all seven, or only that of `intake`. It
/// overwrites none.
pub fn restore(file: &Path, data: &Path, only_intake: bool) -> Result<Restored> {
    let failed = || format!("cannot restore {}", file.display());
    let backup = Reader::open(file).with_context(failed)?;
    let book = backup.header.book.clone();
    let commands = backup.header.commands;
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
    let booked = if only_intake {
        book_intake(draft.path(), &book, backup)
    } else {
        book_all(draft.path(), &book, backup)
    };
    let booked = booked.with_context(failed)?;
    ensure!(
        booked == commands,
        "{}: its {commands} commands were booked as {booked}",
        failed()
    );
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
    Ok(Restored { book, commands })
}

fn book_all(data: &Path, book: &BookName, backup: Reader) -> Result<u64> {
    let mut stores = LocalBook::open(&cedent_assembly::pipeline(), data, book)?;
    stores.run(
        backup.map(|record| record.map(Submission::recorded)),
        |_| Ok(()),
    )?;
    Ok(stores.processor(ServiceName::Intake).done())
}

fn book_intake(data: &Path, book: &BookName, backup: Reader) -> Result<u64> {
    let mut intake = Instance::open(cedent_assembly::pipeline(), data, book, ServiceName::Intake)?;
    for record in backup {
        intake.processor.submit(Submission::recorded(record?))?;
        if intake.processor.is_full() {
            intake.commit()?;
        }
    }
    intake.commit()?;
    Ok(intake.processor.done())
}
