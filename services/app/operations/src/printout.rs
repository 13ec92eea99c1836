//! A report as people read it: lines of text and tables, in order.

use std::fmt::Display;

use crate::table::Table;

/// The functions named `write_…` add to one of these, and the front end shows it.
#[derive(Debug, Default)]
pub struct Printout {
    /// From top to bottom.
    pub blocks: Vec<Block>,
}

/// One part of a [`Printout`].
#[derive(Debug, PartialEq, Eq)]
pub enum Block {
    /// A line in our own words; it may be empty.
    Line(String),
    /// A line that holds users' text, which may have control characters in it.
    UserText(String),
    /// A table.
    Table(Table),
}

impl Printout {
    /// Adds a line in our own words.
    pub fn line(&mut self, text: impl Display) {
        self.blocks.push(Block::Line(text.to_string()));
    }

    /// Adds a line that holds users' text.
    pub fn user_text(&mut self, text: impl Display) {
        self.blocks.push(Block::UserText(text.to_string()));
    }

    /// Adds each step of a working on an indented line.
    pub fn indented(&mut self, steps: impl IntoIterator<Item = impl Display>) {
        for step in steps {
            self.user_text(format_args!("  {step}"));
        }
    }

    /// Adds an empty line.
    pub fn blank(&mut self) {
        self.line("");
    }

    /// Adds an empty line, and a title after it.
    pub fn heading(&mut self, title: impl Display) {
        self.blank();
        self.line(title);
    }

    /// Adds a table that is already made.
    pub fn add(&mut self, table: Table) {
        self.blocks.push(Block::Table(table));
    }

    /// Adds a table of these headings and rows.
    pub fn table(&mut self, header: &[&str], rows: impl IntoIterator<Item = Vec<String>>) {
        self.add(Table::new(header, rows));
    }

    /// Adds a table under its title, unless it has no rows.
    pub fn section(
        &mut self,
        title: &str,
        header: &[&str],
        rows: impl IntoIterator<Item = Vec<String>>,
    ) {
        let table = Table::new(header, rows);
        if !table.rows.is_empty() {
            self.heading(title);
            self.add(table);
        }
    }
}
