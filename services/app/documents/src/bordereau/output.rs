//! Writing a bordereau's rows, and for people its totals.

use std::collections::BTreeMap;
use std::io::Write;
use std::path::Path;
use std::str::FromStr;

use askama::filters::{Html, escape};
use cedent_money::{Amount, Currency};
use cedent_tabular::{Cell, Format, Writer};

use super::columns::{Column, HEAD, number};
use crate::Result;

const STYLE: &str = include_str!("../../templates/bordereau.css");

/// The kind of file that a bordereau is written as.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum BordereauFormat {
    /// CSV or xlsx.
    Table(Format),
    /// A page to read or print.
    Html,
}

impl BordereauFormat {
    /// The format that a file's extension names.
    pub fn of(path: &Path) -> Result<Self, String> {
        if path
            .extension()
            .is_some_and(|it| it.eq_ignore_ascii_case("html"))
        {
            return Ok(Self::Html);
        }
        Format::of(path)
            .map(Self::Table)
            .map_err(|message| format!("{message}, or in .html"))
    }

    /// For a file's name, without the point.
    pub fn extension(self) -> &'static str {
        match self {
            Self::Table(format) => format.extension(),
            Self::Html => "html",
        }
    }

    /// Programs read CSV, and a row of totals would double their sums.
    fn has_totals(self) -> bool {
        matches!(self, Self::Html | Self::Table(Format::Xlsx))
    }
}

impl From<Format> for BordereauFormat {
    fn from(format: Format) -> Self {
        Self::Table(format)
    }
}

impl FromStr for BordereauFormat {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        if text.eq_ignore_ascii_case("html") {
            return Ok(Self::Html);
        }
        text.parse()
            .map(Self::Table)
            .map_err(|message| format!("{message}; html is also allowed"))
    }
}

pub(super) struct Output<W: Write + Send> {
    target: Target<W>,
    columns: &'static [Column],
    has_totals: bool,
    totals: BTreeMap<Currency, Vec<Amount>>,
}

enum Target<W: Write + Send> {
    Table(Writer<W>),
    /// A page names the account once, above its rows.
    Html {
        out: W,
        account: Vec<Cell>,
    },
}

impl<W: Write + Send> Output<W> {
    pub fn new(
        format: BordereauFormat,
        mut out: W,
        title: &str,
        columns: &'static [Column],
    ) -> Result<Self> {
        let headings = columns.iter().map(|column| column.heading);
        let target = match format {
            BordereauFormat::Table(format) => {
                let headings: Vec<&str> = HEAD.iter().copied().chain(headings).collect();
                Target::Table(Writer::new(format, out, &headings)?)
            }
            BordereauFormat::Html => {
                let headings: String = headings.map(|it| format!("<th>{it}</th>")).collect();
                writeln!(
                    out,
                    "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n\
                     <title>{title}</title>\n<style>\n{STYLE}</style>\n<h1>{title}</h1>\n\
                     <table>\n<thead><tr>{headings}</tr></thead>"
                )?;
                Target::Html {
                    out,
                    account: Vec::new(),
                }
            }
        };
        Ok(Self {
            target,
            columns,
            has_totals: format.has_totals(),
            totals: BTreeMap::new(),
        })
    }

    pub fn row(&mut self, head: &[Cell], currency: Currency, cells: &[Cell]) -> Result<()> {
        if self.has_totals {
            let zeros = || vec![currency.zero(); cells.len()];
            let totals = self.totals.entry(currency).or_insert_with(zeros);
            for (total, cell) in totals.iter_mut().zip(cells) {
                if let Cell::Number(value) = cell {
                    *total += Amount::new(*value);
                }
            }
        }
        match &mut self.target {
            Target::Table(table) => Ok(table.row(&[head, cells].concat())?),
            Target::Html { out, account } => {
                if account != head {
                    *account = head.to_vec();
                    html_account(out, head, cells.len())?;
                }
                html_row(out, "<tr>", self.columns, cells)
            }
        }
    }

    /// Adds a total for each currency, and hands back what was written to.
    pub fn finish(mut self) -> Result<W> {
        for (currency, totals) in &self.totals {
            let total = |(column, total): (&Column, &Amount)| {
                if column.has_total {
                    number(currency.exact(*total))
                } else {
                    Cell::Empty
                }
            };
            let mut cells: Vec<Cell> = self.columns.iter().zip(totals).map(total).collect();
            match &mut self.target {
                Target::Table(table) => {
                    let mut head = vec![Cell::Empty; HEAD.len()];
                    head[0] = "Total".into();
                    head[HEAD.len() - 1] = currency.code().into();
                    table.row(&[head, cells].concat())?;
                }
                Target::Html { out, .. } => {
                    cells[0] = format!("Total {currency}").into();
                    html_row(out, "<tr class=\"total\">", self.columns, &cells)?;
                }
            }
        }
        match self.target {
            Target::Table(table) => Ok(table.finish()?),
            Target::Html { mut out, .. } => {
                let if_empty = if self.totals.is_empty() {
                    "<p>There is nothing to list.</p>\n"
                } else {
                    ""
                };
                writeln!(out, "</table>\n{if_empty}</html>")?;
                out.flush()?;
                Ok(out)
            }
        }
    }
}

fn html_account(out: &mut impl Write, head: &[Cell], width: usize) -> Result<()> {
    write!(out, "<tr class=\"account\"><td colspan=\"{width}\">")?;
    for (label, cell) in HEAD.iter().zip(head) {
        if *cell != Cell::Empty {
            write!(
                out,
                "<span>{label}: <strong>{}</strong></span> ",
                escaped(cell)
            )?;
        }
    }
    Ok(writeln!(out, "</td></tr>")?)
}

fn html_row(out: &mut impl Write, tag: &str, columns: &[Column], cells: &[Cell]) -> Result<()> {
    write!(out, "{tag}")?;
    for (column, cell) in columns.iter().zip(cells) {
        match cell {
            // The numbers that have no total are shares.
            Cell::Number(value) => {
                let figure = if column.has_total {
                    Amount::new(*value).grouped()
                } else {
                    cedent_money::Rate::new(*value).percent()
                };
                write!(out, "<td class=\"figure\">{figure}</td>")?;
            }
            Cell::Date(date) => write!(out, "<td class=\"figure\">{date}</td>")?,
            text => write!(out, "<td>{}</td>", escaped(text))?,
        }
    }
    Ok(writeln!(out, "</tr>")?)
}

fn escaped(cell: &Cell) -> String {
    let Ok(safe) = escape(cell, Html);
    safe.0.to_string()
}
