//! `cedent import rates`.

use std::path::PathBuf;

use anyhow::Result;
use cedent_money::Currency;
use cedent_operations::import::rates::{self, RatesOptions};

use crate::file_flags::FileFlags;
use crate::output;
use crate::progress::TerminalProgress;
use crate::target::Target;

#[derive(clap::Args)]
#[command(after_help = "Columns:
  date, currency, rate   a row for each day and currency
  date, EUR, GBP, ...    a row for each day

Examples:
  cedent import rates rates.csv --in USD
  cedent import rates per-euro.xlsx --in EUR --inverse --dry-run")]
pub struct Args {
    /// The file, with a row of headings; `-` is standard input
    path: PathBuf,
    /// The currency that the rates are in: each is what one unit of another is worth
    #[arg(long = "in", value_name = "CURRENCY")]
    currency: Currency,
    /// Each rate is what one unit of that currency buys of another
    #[arg(long)]
    inverse: bool,
    /// Leave a column out
    #[arg(long, value_name = "HEADING")]
    ignore: Vec<String>,
    /// Check the file and print its commands, without a book
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    file: FileFlags,
    #[command(flatten)]
    target: Target,
}

pub fn run(args: Args) -> Result<()> {
    let options = RatesOptions {
        path: args.path,
        currency: args.currency,
        inverse: args.inverse,
        ignore: args.ignore,
        file: args.file.options(),
    };
    let progress = TerminalProgress::default();
    let checked = rates::check(&options, &progress)?;
    for fault in &checked.faults {
        output::remark(output::printable(fault));
    }
    let commands = checked.into_commands()?;
    if args.dry_run {
        return commands.write(output::buffered());
    }
    let tally = commands.send(&mut args.target.open_or_found()?, &progress)?;
    output::line(format_args!("Days of rates: {tally}"))?;
    tally.ensure_none_rejected()
}
