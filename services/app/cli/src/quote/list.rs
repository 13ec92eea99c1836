//! The prices of a sheet of risks.

use std::fs::File;
use std::io::BufWriter;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use cedent_operations::quote::{HEADINGS, PricedRow, Quoter, REMARK, RiskSheet, RowCounts};
use cedent_tabular::Writer;

use super::flags::Args;
use crate::output::{self, Format};
use crate::progress::TerminalProgress;

/// A table is laid out whole, in memory.
const LONGEST_TABLE: usize = 10_000;

pub fn run(quoter: &Quoter, file: &Path, args: &Args) -> Result<()> {
    let mut mapping = args.columns.mapping()?;
    mapping.values.extend(args.values());
    let sheet = RiskSheet::open(quoter, file, &mapping)?;
    args.columns.save(&mapping)?;
    let mut list = List::new(file, args)?;
    let progress = TerminalProgress::default();
    let RowCounts { all, refused } = sheet.price(&progress, |priced| list.add(priced))?;
    ensure!(all > 0, "{} has no rows below its headings", file.display());
    list.finish()?;
    ensure!(
        refused == 0,
        "{refused} of the {all} risks could not be priced"
    );
    Ok(())
}

/// Where the prices go.
enum List {
    Table(Vec<Vec<String>>),
    Json,
    File(Writer<BufWriter<File>>),
}

impl List {
    fn new(risks: &Path, args: &Args) -> Result<Self> {
        let Some(path) = &args.out else {
            return Ok(if args.format == Format::Json {
                Self::Json
            } else {
                Self::Table(Vec::new())
            });
        };
        let format = cedent_tabular::Format::of(path).map_err(anyhow::Error::msg)?;
        let is_the_input = path
            .canonicalize()
            .is_ok_and(|out| risks.canonicalize().is_ok_and(|risks| risks == out));
        ensure!(
            !is_the_input,
            "--out would overwrite the file of risks; name another"
        );
        let file =
            File::create(path).with_context(|| format!("cannot write {}", path.display()))?;
        Ok(Self::File(Writer::new(
            format,
            BufWriter::new(file),
            &HEADINGS,
        )?))
    }

    fn add(&mut self, priced: &PricedRow) -> Result<()> {
        match self {
            Self::File(writer) => writer.row(&priced.cells())?,
            Self::Json => output::line(priced.to_json()?)?,
            Self::Table(rows) => {
                ensure!(
                    rows.len() < LONGEST_TABLE,
                    "over {LONGEST_TABLE} risks need --out FILE or --format json"
                );
                rows.push(priced.texts());
            }
        }
        Ok(())
    }

    fn finish(self) -> Result<()> {
        match self {
            Self::Table(mut rows) => {
                let has_charges = |row: &Vec<String>| row.last().is_some_and(|it| !it.is_empty());
                let mut columns = HEADINGS.len();
                if !rows.iter().any(has_charges) {
                    columns = REMARK + 1;
                    rows.iter_mut().for_each(|row| row.truncate(columns));
                }
                output::table(&HEADINGS[..columns], rows)
            }
            Self::Json => Ok(()),
            Self::File(writer) => Ok(std::io::Write::flush(&mut writer.finish()?)?),
        }
    }
}
