//! Filed rates as tables: for the terminal, CSV or xlsx.

use std::io::Write;
use std::path::PathBuf;

use anyhow::{Context, Result, bail};
use cedent_money::{Decimal, Rate};
use cedent_pricing::filing::{FiledRate, LifeCell};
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
        Self { headings: headings.iter().map(|heading| (*heading).to_owned()).collect(), rows: Vec::new() }
    }

    pub fn add_row(&mut self) {
        self.rows.push(Vec::new());
    }

    pub fn set(&mut self, heading: &str, cell: impl Into<Cell>) {
        let column = self.headings.iter().position(|known| known == heading).unwrap_or_else(|| {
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
        let is_used = |column: &usize| self.rows.iter().any(|row| cell(row, *column) != Cell::Empty);
        let used: Vec<usize> = (0..self.headings.len()).filter(is_used).collect();
        let headings = used.iter().map(|column| self.headings[*column].clone()).collect();
        (headings, self.rows.into_iter().map(move |row| used.iter().map(|column| cell(&row, *column)).collect()))
    }

    pub fn print(self) -> Result<()> {
        let (headings, rows) = self.filled();
        let text = |cell: Cell| match cell {
            Cell::Text(text) => text,
            Cell::Number(number) => number.to_string(),
            _ => String::new(),
        };
        let headings: Vec<String> =
            headings.iter().map(|heading| heading.replace("_percent", " %").replace('_', " ")).collect();
        output::table(
            &headings.iter().map(String::as_str).collect::<Vec<_>>(),
            rows.map(|row| row.into_iter().map(text).collect()),
        )
    }
}

/// Per cent, with every filed digit: 0.0140 is 1.40.
pub fn percent(rate: Rate) -> Decimal {
    let mut percent = rate.value().saturating_mul(Decimal::ONE_HUNDRED);
    percent.rescale(rate.value().scale().saturating_sub(2));
    percent
}

impl Output {
    pub fn new(format: Option<Format>, file: Option<PathBuf>) -> Result<Self> {
        let format = match (format, &file) {
            (None | Some(Format::Table), None) => None,
            (Some(Format::Table), Some(_)) => bail!("a file is written as csv or xlsx, not as a table"),
            (Some(Format::Xlsx), None) if output::is_terminal() => bail!("xlsx needs a file: give --output FILE"),
            (Some(Format::Csv), _) => Some(cedent_tabular::Format::Csv),
            (Some(Format::Xlsx), _) => Some(cedent_tabular::Format::Xlsx),
            (None, Some(file)) => Some(cedent_tabular::Format::of(file).map_err(anyhow::Error::msg)?),
        };
        Ok(Self { format, file })
    }

    pub fn is_for_people(&self) -> bool {
        self.format.is_none()
    }

    pub fn write(&self, table: Table) -> Result<()> {
        let Some(format) = self.format else { return table.print() };
        let (count, (headings, mut rows)) = (table.rows.len(), table.filled());
        let mut writer = Writer::new(format, Vec::new(), &headings)?;
        rows.try_for_each(|row| writer.row(&row))?;
        let bytes = writer.finish()?;
        let Some(file) = &self.file else { return Ok(std::io::stdout().write_all(&bytes)?) };
        std::fs::write(file, bytes).with_context(|| format!("cannot write {}", file.display()))?;
        eprintln!("Wrote {count} rows to {}.", file.display());
        Ok(())
    }

    /// A file has a row for each rate. People get a table for each life cover and load, with a column for each
    /// frequency.
    pub fn filing(&self, title: &str, rates: &[FiledRate]) -> Result<()> {
        if !self.is_for_people() {
            return self.write(row_for_each(rates.iter()));
        }
        output::line(title)?;
        let (lives, yearly): (Vec<&FiledRate>, Vec<&FiledRate>) = rates.iter().partition(|rate| rate.life.is_some());
        if !yearly.is_empty() {
            output::line("\nRates for a year, in per cent of the sum insured")?;
            row_for_each(yearly.into_iter()).print()?;
        }
        for section in lives.chunk_by(|a, b| (&a.cover, a.load) == (&b.cover, b.load)) {
            let FiledRate { cover, load, note, .. } = section[0];
            let load = load.map(|load| format!(", load {}", load.percent())).unwrap_or_default();
            let on = note.as_deref().unwrap_or("of the sum insured");
            output::line(format_args!("\n{cover}{load}: gross rate of one payment, in per cent {on}"))?;
            by_frequency(section).print()?;
        }
        Ok(())
    }
}

fn row_for_each<'a>(rates: impl Iterator<Item = &'a FiledRate> + Clone) -> Table {
    let mut table = Table::with(&["cover", "load", "term_years", "sex", "age", "payments_per_year"]);
    for (name, _) in rates.clone().flat_map(|rate| &rate.parts) {
        table.set(&format!("{name}_percent"), Cell::Empty);
    }
    table.set("gross_percent", Cell::Empty);
    for rate in rates {
        table.add_row();
        table.set("cover", &*rate.cover);
        table.set("load", rate.load.map(|load| load.value()));
        if let Some(life) = rate.life {
            set_life(&mut table, life);
            table.set("payments_per_year", Decimal::from(life.payments_per_year));
        }
        set_parts(&mut table, rate);
        table.set("gross_percent", percent(rate.gross));
        table.set("note", rate.note.as_deref());
    }
    table
}

fn by_frequency(rates: &[&FiledRate]) -> Table {
    let (mut table, mut last) = (Table::default(), None);
    for (rate, life) in rates.iter().filter_map(|rate| Some((rate, rate.life?))) {
        let row = Some((life.term_years, life.sex, life.age));
        if row != last || !rate.parts.is_empty() {
            table.add_row();
            set_life(&mut table, life);
            set_parts(&mut table, rate);
        }
        let heading = match life.payments_per_year {
            0 => "single",
            1 => "yearly",
            2 => "half-yearly",
            4 => "quarterly",
            _ => "monthly",
        };
        table.set(heading, percent(rate.gross));
        last = row;
    }
    table
}

fn set_life(table: &mut Table, life: LifeCell) {
    table.set("term_years", Decimal::from(life.term_years));
    table.set("sex", life.sex.map(|sex| sex.as_str()));
    table.set("age", Decimal::from(life.age));
}

fn set_parts(table: &mut Table, rate: &FiledRate) {
    for (name, part) in &rate.parts {
        table.set(&format!("{name}_percent"), percent(*part));
    }
}
