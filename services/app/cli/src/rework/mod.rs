//! `cedent rework`.

mod changes;
mod terms;

use anyhow::{Context, Result, bail};
use cedent_contract::{Envelope, SenderName, ServiceName};
use cedent_runtime::{Book, LocalBook};
use cedent_service::{JournalOffset, Submission};
use changes::Changes;
use serde::Serialize;
use serde_json::json;
use tempfile::TempDir;
use terms::Doubts;

use crate::output::{self, Format};

use crate::target::Target;

#[derive(clap::Args)]
#[command(after_help = "Examples:\n  cedent rework --dry-run\n  cedent rework --data my-data")]
pub struct Args {
    /// Work it out on a scratch copy of the book, and book nothing
    #[arg(long)]
    dry_run: bool,
    /// How to print it
    #[arg(long, value_enum, default_value = "table")]
    format: Format,
    #[command(flatten)]
    target: Target,
}

#[derive(Serialize)]
struct Report {
    /// False for a dry run.
    booked: bool,
    #[serde(flatten)]
    changes: Changes,
    #[serde(flatten)]
    doubts: Doubts,
}

pub fn run(
    Args {
        dry_run,
        format,
        target,
    }: Args,
) -> Result<()> {
    let mut book = target.open()?;
    let report = if dry_run {
        let folder = TempDir::with_prefix("cedent-rework-")?;
        Report {
            booked: false,
            ..rework(&mut copy(&book, &folder)?)?
        }
    } else {
        rework(&mut book)?
    };
    if format == Format::Json {
        return output::json(&report);
    }
    report.changes.print()?;
    report.doubts.print()?;
    match (report.changes.is_empty(), dry_run) {
        (true, _) => Ok(()),
        (false, true) => {
            output::line("\nNothing was booked. `cedent rework` books these differences.")
        }
        (false, false) => {
            output::line("\nThese differences are booked. Closed periods are as they were.")
        }
    }
}

/// Books the book's record again, as a restore does.
fn copy(book: &Book, folder: &TempDir) -> Result<Book> {
    let commands = usize::try_from(book.settle()?)?;
    let entries = book.journal(ServiceName::Intake, JournalOffset::default());
    let records = entries
        .filter_map(|entry| entry.map(|it| it.record).transpose())
        .take(commands);
    let mut stores = LocalBook::open(&cedent_assembly::pipeline(), folder.path(), book.name())?;
    stores.run(
        records.map(|record| record.map(Submission::recorded)),
        |_| Ok(()),
    )?;
    Ok(Book::stopped(stores, book.name(), &SenderName::ADMIN))
}

fn rework(book: &mut Book) -> Result<Report> {
    let id = format!("rework-{}", book.settle()? + 1)
        .parse()
        .map_err(anyhow::Error::msg)?;
    let outcome = book.send_one(&Envelope {
        id,
        kind: "book.rework".to_owned(),
        data: json!({}),
    })?;
    if let Some(fault) = outcome.errors.first() {
        bail!("the book cannot be reworked: {fault}");
    }
    cedent_operations::reading::warnings(&outcome).for_each(output::warn);
    let command = outcome.command.context("the command was given no number")?;
    Ok(Report {
        booked: true,
        changes: Changes::of(book, command)?,
        doubts: Doubts::of(book, command)?,
    })
}
