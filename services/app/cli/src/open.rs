//! `cedent open`.

use std::path::PathBuf;

use anyhow::Result;
use cedent_operations::command::event;
use cedent_operations::cut_over::{reconciliation, sheet};
use cedent_settlement::BookOpened;
use chrono::NaiveDate;

use crate::mapping_flags::MappingFlags;
use crate::progress::TerminalProgress;
use crate::target::Target;
use crate::{one_command, output};

#[derive(clap::Args)]
#[command(
    after_help = "The file has the columns counterparty, treaty, currency, amount, due and \
reference. An amount
is positive when it is due to the counterparty. With a column `kind`, a row may also be a
premium_deposit or loss_deposit (held `since` a date), or the sliding_commission, profit_commission
or premium_adjustment billed so far. Run it again to correct the balances.

Examples:
  cedent open 2024-12-31 balances.xlsx
  cedent open 2024-12-31 --no-balances"
)]
pub struct Args {
    /// The last day that the other system has billed: the last day of a month
    date: NaiveDate,
    /// Its balances on that day, as CSV, TSV or xlsx
    #[arg(required_unless_present = "no_balances")]
    file: Option<PathBuf>,
    /// Nothing is unpaid or held on that day
    #[arg(long, conflicts_with = "file")]
    no_balances: bool,
    #[command(flatten)]
    mapping: MappingFlags,
    #[command(flatten)]
    target: Target,
}

pub fn run(args: Args) -> Result<()> {
    let mut command = sheet::without_balances(args.date);
    if let Some(file) = &args.file {
        let mapping = args.mapping.mapping()?;
        sheet::read(file, &mapping, &mut command, &TerminalProgress::default())?;
        args.mapping.save(&mapping)?;
    }
    let mut book = args.target.open_or_found()?;
    let opened: BookOpened = event(&one_command::send(&mut book, &command)?)?;
    if opened.voided > 0 {
        output::line(format_args!(
            "{} of the items listed before are gone or changed, and now void.",
            opened.voided
        ))?;
    }
    let report = output::after_warnings(reconciliation::gather(&book)?);
    output::write(|out| reconciliation::write(out, &report))
}
