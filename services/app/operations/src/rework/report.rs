//! Sending `book.rework`, to the book or to a copy, and reading what came of it.

use anyhow::{Context, Result, bail};
use cedent_contract::{Command, Envelope, SenderName};
use cedent_policies::ReworkBook;
use cedent_runtime::{Book, LocalBook};
use cedent_service::Submission;
use serde::Serialize;
use tempfile::TempDir;

use super::changes::Changes;
use super::doubts::Doubts;
use crate::{journal, reading};

/// What a rework changed, and what it could not put right.
#[derive(Serialize)]
pub struct ReworkReport {
    /// False for a dry run.
    pub booked: bool,
    /// The differences under today's rules.
    #[serde(flatten)]
    pub changes: Changes,
    /// What a person should look at.
    #[serde(flatten)]
    pub doubts: Doubts,
}

/// Books the differences. `warn` is given each warning of the command's outcome.
pub fn rework(book: &mut Book, warn: impl FnMut(&str)) -> Result<ReworkReport> {
    let id = format!("rework-{}", book.settle()? + 1)
        .parse()
        .map_err(anyhow::Error::msg)?;
    let outcome = book.send_one(&Envelope {
        id,
        kind: ReworkBook::TYPE.to_owned(),
        data: serde_json::to_value(ReworkBook {})?,
    })?;
    if let Some(fault) = outcome.errors.first() {
        bail!("the book cannot be reworked: {fault}");
    }
    reading::warnings(&outcome).for_each(warn);
    let command = outcome.command.context("the command was given no number")?;
    Ok(ReworkReport {
        booked: true,
        changes: Changes::of(book, command)?,
        doubts: Doubts::of(book, command)?,
    })
}

/// Reworks a scratch copy, and leaves the book as it is.
pub fn dry_run(book: &Book, warn: impl FnMut(&str)) -> Result<ReworkReport> {
    let folder = TempDir::with_prefix("cedent-rework-")?;
    let mut copy = copy(book, &folder)?;
    let report = rework(&mut copy, warn)?;
    Ok(ReworkReport {
        booked: false,
        ..report
    })
}

/// Books the book's record again, as a restore does.
fn copy(book: &Book, folder: &TempDir) -> Result<Book> {
    let commands = usize::try_from(book.settle()?)?;
    let records = journal::records(book.journals()).take(commands);
    let mut stores = LocalBook::open(&cedent_assembly::pipeline(), folder.path(), book.name())?;
    stores.run(
        records.map(|record| record.map(Submission::recorded)),
        |_| Ok(()),
    )?;
    Ok(Book::stopped(stores, book.name(), &SenderName::ADMIN))
}
