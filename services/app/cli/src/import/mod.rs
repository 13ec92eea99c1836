//! `cedent import`.

mod batch;
mod book_check;
mod book_copy;
mod business;
mod listing;
mod oed;
mod outcome;
mod query_check;
mod repeats;
mod row;
mod row_reader;
mod subject;
mod summary;

use anyhow::Result;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  cedent import policies portfolio.xlsx
  cedent import claims claims.csv --as-at 2025-03-31 --dry-run
  cedent import oed ri_info.csv ri_scope.csv")]
pub struct Args {
    #[command(subcommand)]
    what: What,
}

#[derive(clap::Subcommand)]
enum What {
    /// Book policies that were priced elsewhere, from CSV, TSV or xlsx
    #[command(after_help = business::POLICIES_HELP)]
    Policies(business::PolicyArgs),
    /// Book claims that were adjusted elsewhere, from CSV, TSV or xlsx
    #[command(after_help = business::CLAIMS_HELP)]
    Claims(business::ClaimArgs),
    /// Publish treaties from Open Exposure Data files
    Oed(oed::Args),
}

pub fn run(args: Args) -> Result<()> {
    match args.what {
        What::Policies(args) => business::policies(args),
        What::Claims(args) => business::claims(args),
        What::Oed(args) => oed::run(args),
    }
}
