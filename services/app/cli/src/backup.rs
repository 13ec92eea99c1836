//! `cedent backup`.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use cedent_operations::backup;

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
    let contents = backup::Contents::of(&book)?;
    let commands = contents.commands;
    for service in &contents.missing {
        tracing::warn!("{service} does not answer, so the backup has no digest of its events");
    }
    if file == Path::new("-") {
        // A reader that has left has no backup, so that is an error here.
        return backup::write(&book, &contents, output::buffered())
            .map_err(|error| anyhow::anyhow!("{error:#}"));
    }
    backup::save(&book, &contents, &file)
        .with_context(|| format!("cannot back up to {}", file.display()))?;
    output::line(format_args!(
        "Backed up commands 1 to {commands} of the book `{}` in {}.",
        book.name(),
        file.display()
    ))
}
