//! What an operation has written for people, as parts of a page.

use cedent_money::Decimal;
use cedent_operations::printout::{Block, Printout};

use super::card::Card;
use super::lines::Lines;
use super::table::{Cell, Table};

/// The columns after the first that hold nothing but numbers are set as figures.
pub fn printed_table(table: &cedent_operations::table::Table) -> Table {
    let is_number = |text: &String| text.replace(',', "").parse::<Decimal>().is_ok();
    let has_figures = |column: usize| {
        let mut cells = table.rows.iter().filter_map(|row| row.get(column));
        column > 0 && cells.all(|text| text.is_empty() || is_number(text))
    };
    let figures: Vec<bool> = (0..table.header.len()).map(has_figures).collect();
    let cell = |(text, is_figure): (&String, &bool)| {
        if *is_figure {
            Cell::figure(text)
        } else {
            Cell::text(text)
        }
    };
    let rows = table.rows.iter();
    let rows = rows.map(|row| row.iter().zip(&figures).map(cell).collect());
    let headings: Vec<&str> = table.header.iter().map(String::as_str).collect();
    Table::new(&headings, rows)
}

pub fn with_printout(card: Card, printout: &Printout) -> Card {
    printout
        .blocks
        .iter()
        .fold(card, |card, block| match block {
            Block::Table(table) => card.with(printed_table(table)),
            Block::Line(text) | Block::UserText(text) => card.with(Lines::plain([text])),
        })
}
