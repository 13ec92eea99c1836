//! The flags of the reports for the year's end.

use std::path::PathBuf;

use anyhow::Result;
use cedent_contract::Query;
use cedent_operations::export::create_file;
use cedent_operations::report::year_end::{FlatReport, gather};
use cedent_tabular::Format;
use chrono::NaiveDate;

use crate::output;
use crate::target::Target;

#[derive(clap::Args)]
pub struct Args {
    /// The last day of a month [default: that of the book's month]
    #[arg(long, value_name = "DATE")]
    as_at: Option<NaiveDate>,
    /// How to print it
    #[arg(long, value_enum, default_value = "table")]
    format: Printed,
    /// Write it to a .csv or .xlsx file instead
    #[arg(long, value_name = "FILE", conflicts_with = "format")]
    out: Option<PathBuf>,
    #[command(flatten)]
    target: Target,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Printed {
    Table,
    Json,
    Csv,
}

pub fn run<Q>(args: Args, query: impl FnOnce(Option<NaiveDate>) -> Q) -> Result<()>
where
    Q: Query,
    FlatReport: From<Q::Answer>,
{
    let answer = output::after_warnings(gather(&args.target.open()?, &query(args.as_at))?);
    if let Some(path) = &args.out {
        let format = Format::of(path).map_err(anyhow::Error::msg)?;
        FlatReport::from(answer).save(format, create_file(path)?)?;
        return output::line(format_args!("Wrote {}", path.display()));
    }
    match args.format {
        Printed::Table => output::write(|out| FlatReport::from(answer).write(out)),
        Printed::Json => output::json(&answer),
        Printed::Csv => FlatReport::from(answer).save(Format::Csv, std::io::stdout()),
    }
}
