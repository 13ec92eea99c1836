//! `cedent import`.

mod listing;
mod oed;
mod rates;

use anyhow::Result;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  cedent import policies portfolio.xlsx
  cedent import claims claims.csv --as-at 2025-03-31 --dry-run
  cedent import rates rates.csv --in USD
  cedent import oed ri_info.csv ri_scope.csv")]
pub struct Args {
    #[command(subcommand)]
    what: What,
}

#[derive(clap::Subcommand)]
enum What {
    /// Book policies that were priced elsewhere, from CSV, TSV or xlsx
    #[command(after_help = listing::POLICIES_HELP)]
    Policies(listing::PolicyArgs),
    /// Book claims that were adjusted elsewhere, from CSV, TSV or xlsx
    #[command(after_help = listing::CLAIMS_HELP)]
    Claims(listing::ClaimArgs),
    /// Publish treaties from Open Exposure Data files
    Oed(oed::Args),
    /// Publish rates of exchange, from CSV, TSV or xlsx
    Rates(rates::Args),
}

pub fn run(args: Args) -> Result<()> {
    match args.what {
        What::Policies(args) => listing::policies(args),
        What::Claims(args) => listing::claims(args),
        What::Oed(args) => oed::run(args),
        What::Rates(args) => rates::run(args),
    }
}
