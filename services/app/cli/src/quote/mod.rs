//! `cedent quote`: prices that are neither stored nor binding.

mod flags;
mod list;

use anyhow::{Result, ensure};
use cedent_operations::quote::{Quoter, write_working};
pub use flags::Args;

use crate::output::{self, Format};

pub fn run(args: Args) -> Result<()> {
    let quoter = match &args.files {
        Some(folder) => Quoter::of_files(folder)?,
        None => Quoter::new(args.target.open()?)?,
    };
    let risk = args.risk();
    quoter
        .attribute_warnings(&risk)
        .iter()
        .for_each(output::warn);
    if let Some(file) = &args.file {
        return list::run(&quoter, file, &args);
    }
    ensure!(
        !args.columns.is_given(),
        "the flags under Columns and File apply only to a file of risks"
    );
    let indication = quoter.price_risk(&risk)?;
    match args.format {
        Format::Json => output::json(&indication),
        Format::Table => output::write(|out| write_working(out, &indication)),
    }
}
