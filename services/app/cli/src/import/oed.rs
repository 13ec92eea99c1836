//! `cedent import oed`.

use std::path::PathBuf;

use anyhow::Result;
use cedent_contract::Party;
use cedent_operations::import::oed::{self, OedOptions};
use chrono::NaiveDate;

use crate::file_flags::FileFlags;
use crate::output;
use crate::progress::TerminalProgress;
use crate::target::Target;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  cedent import oed ri_info.csv ri_scope.csv --dry-run
  cedent import oed ri_info.csv ri_scope.csv --from 2025-01-01 --to 2025-12-31 --reinsurer 'North Re'")]
pub struct Args {
    /// The treaties' terms
    ri_info: PathBuf,
    /// What each treaty covers
    ri_scope: PathBuf,
    /// The first day of the treaties that have no ReinsInceptionDate
    #[arg(long, value_name = "DATE")]
    from: Option<NaiveDate>,
    /// The last day of the treaties that have no ReinsExpiryDate
    #[arg(long, value_name = "DATE")]
    to: Option<NaiveDate>,
    /// Who takes the placed share; the files name nobody
    #[arg(long, value_name = "NAME", default_value = "Reinsurers")]
    reinsurer: Party,
    /// What treaties' ids begin with, before their ReinsNumber
    #[arg(long, value_name = "TEXT", default_value = "OED-")]
    prefix: String,
    /// Go on without this term wherever it cannot be honoured
    #[arg(long, value_name = "COLUMN", value_delimiter = ',')]
    without: Vec<String>,
    /// Check the files and print their commands, without a book
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    file: FileFlags,
    #[command(flatten)]
    target: Target,
}

pub fn run(args: Args) -> Result<()> {
    let options = OedOptions {
        ri_info: args.ri_info,
        ri_scope: args.ri_scope,
        from: args.from,
        to: args.to,
        reinsurer: args.reinsurer,
        prefix: args.prefix,
        without: args.without,
        file: args.file.options(),
    };
    let progress = TerminalProgress::default();
    let checked = oed::check(&options, &progress)?;
    for finding in &checked.findings {
        output::remark(format_args!(
            "{}, {}",
            finding.file.display(),
            output::printable(&finding.text)
        ));
    }
    let commands = checked.into_commands()?;
    if args.dry_run {
        return commands.write(output::buffered());
    }
    let tally = commands.send(&mut args.target.open_or_found()?, &progress)?;
    output::line(format_args!("Treaties: {tally}"))?;
    tally.ensure_none_rejected()
}
