//! `cedent restore`.

use std::path::PathBuf;

use anyhow::Result;
use cedent_operations::backup::{self, Restored};

use crate::output;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  cedent restore main.backup.jsonl --data my-data")]
pub struct Args {
    /// A file from `cedent backup`; it gives the book's name
    file: PathBuf,
    /// The folder for the book's stores; none is ever overwritten
    #[arg(long, env = "CEDENT_DATA", value_name = "DIR")]
    data: PathBuf,
    /// Only the store of `intake`, where the other services still have theirs or run elsewhere
    #[arg(long)]
    only_intake: bool,
}

pub fn run(args: Args) -> Result<()> {
    let Restored { book, commands } = backup::restore(&args.file, &args.data, args.only_intake)?;
    output::line(format_args!(
        "Restored commands 1 to {commands} of the book `{book}` in {}. Started on its old broker, it takes the later \
         ones from there.",
        args.data.display()
    ))
}
