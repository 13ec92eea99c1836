//! A table that is filled by the names of its columns.

use cedent_tabular::{Cell, Format, Writer};

use crate::table::Table;

/// Rows of named cells. A column is there if any row has it, in the order in which they first come.
#[derive(Default)]
pub struct NamedCells {
    headings: Vec<String>,
    rows: Vec<Vec<Cell>>,
}

impl NamedCells {
    pub(super) fn with(headings: &[&str]) -> Self {
        Self {
            headings: headings
                .iter()
                .map(|heading| (*heading).to_owned())
                .collect(),
            rows: Vec::new(),
        }
    }

    pub(super) fn add_row(&mut self) {
        self.rows.push(Vec::new());
    }

    /// Sets a cell of the last row. Before the first row, it only adds the column.
    pub(super) fn set(&mut self, heading: &str, cell: impl Into<Cell>) {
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

    /// The rows below the headings.
    pub fn row_count(&self) -> usize {
        self.rows.len()
    }

    /// The contents of a CSV or xlsx file.
    pub fn into_file(self, format: Format) -> anyhow::Result<Vec<u8>> {
        let (headings, rows) = self.filled();
        let mut writer = Writer::new(format, Vec::new(), &headings)?;
        for row in rows {
            writer.row(&row)?;
        }
        Ok(writer.finish()?)
    }

    /// The table for people, with its headings as words.
    pub fn into_table(self) -> Table {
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
        Table {
            header: headings,
            rows: rows
                .map(|row| row.into_iter().map(text).collect())
                .collect(),
        }
    }
}
