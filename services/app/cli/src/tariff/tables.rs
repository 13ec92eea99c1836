//! Tables of named cells, and where they go: to the terminal, CSV or xlsx.

use std::io::Write;
use std::path::PathBuf;

use anyhow::{Context, Result, bail};
use cedent_tabular::{Cell, Writer};

use crate::output;

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    Table,
    Csv,
    Xlsx,
}

pub struct Output {
    /// `None` is the terminal's table.
    format: Option<cedent_tabular::Format>,
    file: Option<PathBuf>,
}

/// Rows of named cells. A column is there if any row has it, in the order in which they first come.
#[derive(Default)]
pub struct Table {
    headings: Vec<String>,
    rows: Vec<Vec<Cell>>,
}

impl Table {
    pub fn with(headings: &[&str]) -> Self {
        Self {
            headings: headings
                .iter()
                .map(|heading| (*heading).to_owned())
                .collect(),
            rows: Vec::new(),
        }
    }

    pub fn add_row(&mut self) {
        self.rows.push(Vec::new());
    }

    pub fn set(&mut self, heading: &str, cell: impl Into<Cell>) {
        let column = self
            .headings
            .iter()
            .position(|known| known == heading)
            .unwrap_or_else(|| {
                self.headings.push(heading.to_owned());
                self.headings.len() - 1
            });
        if let Some(row) = self.rows.last_mut() {
            row.resize(row.len().max(column + 1), Cell::Empty);
            row[column] = cell.into();
        }
    }

    /// Without the columns that nothing was put in.
    fn filled(self) -> (Vec<String>, impl Iterator<Item = Vec<Cell>>) {
        let cell = |row: &Vec<Cell>, column: usize| row.get(column).cloned().unwrap_or_default();
        let is_used = |column: &usize| {
            self.rows
                .iter()
                .any(|row| cell(row, *column) != Cell::Empty)
        };
        let used: Vec<usize> = (0..self.headings.len()).filter(is_used).collect();
        let headings = used
            .iter()
            .map(|column| self.headings[*column].clone())
            .collect();
        (
            headings,
            self.rows
                .into_iter()
                .map(move |row| used.iter().map(|column| cell(&row, *column)).collect()),
        )
    }

    pub fn print(self) -> Result<()> {
        let (headings, rows) = self.filled();
        let text = |cell: Cell| match cell {
            Cell::Text(text) => text,
            Cell::Number(number) => number.to_string(),
            _ => String::new(),
        };
        let headings: Vec<String> = headings
            .iter()
            .map(|heading| heading.replace("_percent", " %").replace('_', " "))
            .collect();
        output::table(
            &headings.iter().map(String::as_str).collect::<Vec<_>>(),
            rows.map(|row| row.into_iter().map(text).collect()),
        )
    }
}

impl Output {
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

    pub fn write(&self, table: Table) -> Result<()> {
        let Some(format) = self.format else {
            return table.print();
        };
        let count = table.rows.len();
        let (headings, mut rows) = table.filled();
        let mut writer = Writer::new(format, Vec::new(), &headings)?;
        rows.try_for_each(|row| writer.row(&row))?;
        let bytes = writer.finish()?;
        let Some(file) = &self.file else {
            return Ok(std::io::stdout().write_all(&bytes)?);
        };
        std::fs::write(file, bytes).with_context(|| format!("cannot write {}", file.display()))?;
        output::remark(format_args!("Wrote {count} rows to {}.", file.display()));
        Ok(())
    }
}
