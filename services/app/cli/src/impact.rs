//! `cedent impact`.

use std::path::PathBuf;

use anyhow::Result;
use cedent_operations::impact;
use chrono::NaiveDate;

use crate::output::{self, Format};
use crate::target::Target;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  cedent impact my-book --data my-data")]
pub struct Args {
    /// The folder of the book's files, as you have edited them
    #[arg(default_value = ".", value_name = "DIR")]
    folder: PathBuf,
    /// The day on which the policies are in force [default: the book's date]
    #[arg(long, value_name = "DATE")]
    as_of: Option<NaiveDate>,
    /// How many of the largest movers to list for each product
    #[arg(long, default_value = "10", value_name = "N")]
    largest: u16,
    /// How to print the result
    #[arg(long, default_value = "table")]
    format: Format,
    #[command(flatten)]
    target: Target,
}

pub fn run(args: Args) -> Result<()> {
    let book = args.target.open()?;
    let found = impact::impact(&book, &args.folder, args.as_of, args.largest.into())?;
    match args.format {
        Format::Json => output::json(&found),
        Format::Table => output::write(|out| impact::write(out, &found)),
    }
}
