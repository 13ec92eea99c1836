//! Results on standard output, and remarks on standard error. `println!` would panic when the
//! reader has left.

use std::fmt::Display;
use std::io::{self, BufWriter, IsTerminal, StdoutLock, Write};

use anyhow::Result;
use cedent_operations::printout::{Block, Printout};
use cedent_operations::reading::WithWarnings;
use cedent_operations::table::Table;
use comfy_table::{CellAlignment, presets};
use serde::Serialize;

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    Table,
    Json,
}

pub fn is_terminal() -> bool {
    io::stdout().is_terminal()
}

/// For many lines. Flush it at the end.
pub fn buffered() -> BufWriter<StdoutLock<'static>> {
    BufWriter::with_capacity(64 << 10, io::stdout().lock())
}

/// Users' text on one line, with nothing in it that could drive the terminal.
pub fn printable(text: impl Display) -> String {
    text.to_string().replace(char::is_control, " ")
}

/// A line on standard error. The work goes on if nobody reads it.
pub fn remark(text: impl Display) {
    let _ = writeln!(io::stderr(), "{text}");
}

pub fn warn(text: impl Display) {
    remark(format_args!("warning: {text}"));
}

/// Prints a result's warnings, and gives the result.
pub fn after_warnings<T>(result: WithWarnings<T>) -> T {
    result.warnings.iter().for_each(warn);
    result.value
}

pub fn line(text: impl Display) -> Result<()> {
    Ok(writeln!(io::stdout(), "{text}")?)
}

/// Prints a line that holds users' text.
pub fn say(text: impl Display) -> Result<()> {
    line(printable(text))
}

pub fn json(value: &(impl Serialize + ?Sized)) -> Result<()> {
    line(serde_json::to_string_pretty(value)?)
}

/// A table for people. Columns that hold only figures are set to the right.
pub fn table(header: &[&str], rows: impl IntoIterator<Item = Vec<String>>) -> Result<()> {
    let rows: Vec<Vec<String>> = rows
        .into_iter()
        .map(|row| row.into_iter().map(printable).collect())
        .collect();
    let is_figure = |cell: &String| {
        cell.chars()
            .all(|c| c.is_ascii_digit() || "+-.,% ".contains(c))
    };
    let mut table = comfy_table::Table::new();
    table
        .load_style(presets::UTF8_FULL_CONDENSED)
        .set_header(header.to_vec());
    let of_figures: Vec<bool> = (0..header.len())
        .map(|column| rows.iter().filter_map(|row| row.get(column)).all(is_figure))
        .collect();
    table.add_rows(rows);
    for (column, of_figures) in table.column_iter_mut().zip(of_figures) {
        if of_figures {
            column.set_cell_alignment(CellAlignment::Right);
        }
    }
    line(table)
}

/// Prints a table that the library made.
pub fn print_table(made: Table) -> Result<()> {
    let header: Vec<&str> = made.header.iter().map(String::as_str).collect();
    table(&header, made.rows)
}

/// Prints what `lay_out` writes.
pub fn write(lay_out: impl FnOnce(&mut Printout)) -> Result<()> {
    try_write(|out| {
        lay_out(out);
        Ok(())
    })
}

/// The same for a layout that may fail half way. What it wrote until then is printed.
pub fn try_write(lay_out: impl FnOnce(&mut Printout) -> Result<()>) -> Result<()> {
    let mut printout = Printout::default();
    let result = lay_out(&mut printout);
    for block in printout.blocks {
        match block {
            Block::Line(text) => line(text)?,
            Block::UserText(text) => say(text)?,
            Block::Table(table) => print_table(table)?,
        }
    }
    result
}

/// Whether the error is only that the output was piped to something like `head`.
pub fn reader_has_left(error: &anyhow::Error) -> bool {
    error
        .chain()
        .filter_map(|cause| cause.downcast_ref::<io::Error>())
        .any(|cause| cause.kind() == io::ErrorKind::BrokenPipe)
}
