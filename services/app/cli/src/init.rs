//! `cedent init`.

use std::path::PathBuf;

use anyhow::Result;
use cedent_operations::init::{write_empty_book, write_starter_book};

use crate::output;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  cedent init my-book")]
pub struct Args {
    /// The folder to write into; it is made if need be, and nothing in it is overwritten
    #[arg(default_value = ".", value_name = "DIR")]
    folder: PathBuf,
    /// Write no products or treaties, and have `apply` take the starter products off sale
    #[arg(long)]
    empty: bool,
}

pub fn run(Args { folder, empty }: Args) -> Result<()> {
    let shown = folder.display();
    if empty {
        write_empty_book(&folder)?;
        return output::line(format_args!(
            "Wrote an empty book to {shown}. Put a product in its products/, or copy one there from
its templates/, then:
  cedent check {shown}
  cedent apply {shown} --data my-data"
        ));
    }
    let files = write_starter_book(&folder)?;
    output::line(format_args!(
        "Wrote a starter book of {files} files to {shown}. Edit them, then:
  cedent check {shown}
  cedent tariff machinery --files {shown}
  cedent apply {shown} --data my-data"
    ))
}
