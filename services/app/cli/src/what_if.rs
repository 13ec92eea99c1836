//! `cedent what-if`.

use std::path::PathBuf;

use anyhow::{Result, bail};
use cedent_assembly::book::Subject;
use cedent_operations::{book_files, what_if};

use crate::output::{self, Format};
use crate::target::Target;

#[derive(clap::Args)]
#[command(
    after_help = "The treaties in DIR/treaties stand in for all of the book's own.

Example:
  cp -r my-book higher-retention    # and edit its treaties
  cedent what-if higher-retention"
)]
pub struct Args {
    /// A folder of book files, with the treaties to try
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    #[arg(long, value_enum, default_value = "table")]
    format: Format,
    #[command(flatten)]
    target: Target,
}

pub fn run(
    Args {
        folder,
        format,
        target,
    }: Args,
) -> Result<()> {
    let findings = book_files::findings(&folder)?;
    if !findings.faults.is_empty() {
        return Err(book_files::refusal(&folder, &findings.faults));
    }
    let treaties: Vec<_> = findings
        .publications
        .iter()
        .filter(|publication| publication.subject == Subject::Treaty)
        .collect();
    if treaties.is_empty() {
        bail!("{} has no treaties/*.toml to try", folder.display());
    }
    let rows = what_if::compare(&target.open()?, &treaties, output::warn)?;
    match format {
        Format::Json => output::json(&rows),
        Format::Table => output::write(|out| what_if::write(out, &rows)),
    }
}
