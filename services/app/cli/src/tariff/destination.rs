//! Where a tariff goes: to the terminal, CSV or xlsx.

use std::io::Write;
use std::path::PathBuf;

use anyhow::{Context, Result, bail};
use cedent_operations::tariff::NamedCells;

use crate::output;

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    Table,
    Csv,
    Xlsx,
}

pub struct Destination {
    /// `None` is the terminal's table.
    format: Option<cedent_tabular::Format>,
    file: Option<PathBuf>,
}

impl Destination {
    pub fn new(format: Option<Format>, file: Option<PathBuf>) -> Result<Self> {
        let format = match (format, &file) {
            (None | Some(Format::Table), None) => None,
            (Some(Format::Table), Some(_)) => {
                bail!("a file is written as csv or xlsx, not as a table")
            }
            (Some(Format::Xlsx), None) if output::is_terminal() => {
                bail!("xlsx needs a file: give --output FILE")
            }
            (Some(Format::Csv), _) => Some(cedent_tabular::Format::Csv),
            (Some(Format::Xlsx), _) => Some(cedent_tabular::Format::Xlsx),
            (None, Some(file)) => {
                Some(cedent_tabular::Format::of(file).map_err(anyhow::Error::msg)?)
            }
        };
        Ok(Self { format, file })
    }

    pub fn is_for_people(&self) -> bool {
        self.format.is_none()
    }

    pub fn write(&self, table: NamedCells) -> Result<()> {
        let Some(format) = self.format else {
            return output::print_table(table.into_table());
        };
        let count = table.row_count();
        let bytes = table.into_file(format)?;
        let Some(file) = &self.file else {
            return Ok(std::io::stdout().write_all(&bytes)?);
        };
        std::fs::write(file, bytes).with_context(|| format!("cannot write {}", file.display()))?;
        output::remark(format_args!("Wrote {count} rows to {}.", file.display()));
        Ok(())
    }
}
