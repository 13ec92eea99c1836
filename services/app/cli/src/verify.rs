//! `cedent verify`.

use anyhow::{Result, ensure};
use cedent_operations::verify::{Check, verify};

use crate::output;
use crate::reading::Reading;

#[derive(clap::Args)]
#[command(after_help = "Examples:\n  cedent verify\n  cedent verify --data my-data --format json")]
pub struct Args {
    #[command(flatten)]
    reading: Reading,
}

pub fn run(Args { reading }: Args) -> Result<()> {
    let checks = verify(&reading.open()?)?;
    reading.print(&checks, |checks| {
        output::table(&["check", "result", "detail"], checks.iter().map(cells))
    })?;
    let failed = checks.iter().filter(|check| !check.passed).count();
    ensure!(failed == 0, "{failed} of {} checks failed", checks.len());
    Ok(())
}

fn cells(check: &Check) -> Vec<String> {
    let result = if check.passed { "ok" } else { "FAILED" };
    vec![check.check.clone(), result.to_owned(), check.detail.clone()]
}
