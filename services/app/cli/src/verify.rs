//! `cedent verify`.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use cedent_operations::backup;
use cedent_operations::verify::{Check, verify};

use crate::output;
use crate::reading::Reading;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  cedent verify
  cedent verify --data my-data --format json
  cedent verify --backup main.backup.jsonl")]
pub struct Args {
    /// Also check that the book has the events that this backup's book had [default: the backup
    /// that it was restored from]
    #[arg(long, value_name = "FILE")]
    backup: Option<PathBuf>,
    #[command(flatten)]
    reading: Reading,
}

pub fn run(Args { backup, reading }: Args) -> Result<()> {
    let book = reading.open()?;
    let digests = match (backup, reading.address().local_folder()?) {
        (Some(file), _) => backup::digests_in(&file, book.name())?,
        (None, Some(data)) => backup::restored_digests(&data, book.name())?,
        (None, None) => Vec::new(),
    };
    let checks = verify(&book, &digests)?;
    reading.print(&checks, |checks| print(checks))?;
    let failed = checks.iter().filter(|check| !check.passed).count();
    ensure!(failed == 0, "{failed} of {} checks failed", checks.len());
    Ok(())
}

pub fn print(checks: &[Check]) -> Result<()> {
    output::table(&["check", "result", "detail"], checks.iter().map(cells))
}

fn cells(check: &Check) -> Vec<String> {
    let result = if check.passed { "ok" } else { "FAILED" };
    vec![check.check.clone(), result.to_owned(), check.detail.clone()]
}
