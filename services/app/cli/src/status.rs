//! `cedent status`.

use anyhow::{Result, ensure};
use cedent_operations::status;

use crate::reading::Reading;

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  cedent status\n  cedent status --nats nats://127.0.0.1:4222 --format json"
)]
pub struct Args {
    #[command(flatten)]
    reading: Reading,
}

pub fn run(Args { reading }: Args) -> Result<()> {
    let rows = status::gather(&reading.open()?)?;
    reading.write(rows.as_slice(), status::write)?;
    let missing: Vec<&str> = rows
        .iter()
        .filter(|row| row.done.is_none())
        .map(|row| row.service.as_str())
        .collect();
    ensure!(missing.is_empty(), "no answer from {}", missing.join(", "));
    Ok(())
}
