//! `cedent backup`.

pub mod format;

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use cedent_contract::ServiceName;
use cedent_runtime::Book;
use cedent_service::JournalOffset;

use crate::output;
use crate::target::Target;

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  cedent backup main.backup.jsonl\n  cedent backup - | gzip > main.backup.jsonl.gz"
)]
pub struct Args {
    /// The file to write, which is replaced only once the new one is whole; `-` is standard output
    file: PathBuf,
    #[command(flatten)]
    target: Target,
}

pub fn run(Args { file, target }: Args) -> Result<()> {
    let book = target.open()?;
    // Only `intake` has to be running.
    let commands = book
        .progress()?
        .first()
        .and_then(|intake| intake.done)
        .context("`intake` is not running")?;
    if file == Path::new("-") {
        // A reader that has left has no backup, so that is an error here.
        return write(&book, commands, output::buffered())
            .map_err(|error| anyhow::anyhow!("{error:#}"));
    }
    save(&book, commands, &file)
        .with_context(|| format!("cannot back up to {}", file.display()))?;
    output::line(format_args!(
        "Backed up commands 1 to {commands} of the book `{}` in {}.",
        book.name(),
        file.display()
    ))
}

fn save(book: &Book, commands: u64, file: &Path) -> Result<()> {
    let file = std::path::absolute(file)?;
    let folder = file.parent().context("it is not a file")?;
    let draft = tempfile::NamedTempFile::new_in(folder)?;
    write(book, commands, BufWriter::new(&draft))?;
    draft.as_file().sync_all()?;
    draft.persist(&file)?;
    Ok(File::open(folder)?.sync_all()?)
}

fn write(book: &Book, commands: u64, out: impl Write) -> Result<()> {
    let entries = book.journal(ServiceName::Intake, JournalOffset::default());
    let records = entries.filter_map(|entry| entry.map(|it| it.record).transpose());
    format::write(
        out,
        book.name(),
        commands,
        records.map(|record| Ok(record?)),
    )
}
