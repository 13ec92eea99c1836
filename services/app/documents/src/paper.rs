//! What a paper says, apart from whether it becomes HTML or PDF.

use std::fmt::Display;

use askama::Template;

use crate::Result;

/// A statement, cash call or loss notice, ready to be written.
#[derive(Debug, Template)]
#[template(path = "paper.html")]
pub struct Paper {
    pub(crate) title: &'static str,
    pub(crate) number: String,
    pub(crate) blocks: Vec<Block>,
}

#[derive(Debug)]
pub(crate) enum Block {
    Heading(String),
    Text(String),
    /// The one sentence that the reader must not miss.
    Boxed(String),
    Facts(Vec<Fact>),
    Table(Table),
}

/// A label and its value, which may have several lines.
#[derive(Debug)]
pub(crate) struct Fact {
    pub label: &'static str,
    pub value: String,
}

/// Labels on the left, and columns of figures.
#[derive(Debug, Default)]
pub(crate) struct Table {
    /// Empty, or one for the labels and one for each column.
    pub headings: Vec<String>,
    pub rows: Vec<Row>,
    pub total: Option<Row>,
}

#[derive(Debug)]
pub(crate) struct Row {
    pub label: String,
    /// Small print under the label.
    pub working: Option<String>,
    pub figures: Vec<String>,
}

/// Gathers facts, and leaves out those that are not known.
#[derive(Default)]
pub(crate) struct Facts(Vec<Fact>);

impl Paper {
    pub(crate) fn new(title: &'static str, number: impl Display) -> Self {
        Self {
            title,
            number: number.to_string(),
            blocks: Vec::new(),
        }
    }

    /// A page that needs no other file.
    pub fn html(&self) -> Result<String> {
        Ok(self.render()?)
    }

    pub(crate) fn heading(&mut self, text: impl Display) {
        self.blocks.push(Block::Heading(text.to_string()));
    }

    pub(crate) fn text(&mut self, text: impl Display) {
        self.blocks.push(Block::Text(text.to_string()));
    }

    pub(crate) fn boxed(&mut self, text: impl Display) {
        self.blocks.push(Block::Boxed(text.to_string()));
    }

    pub(crate) fn facts(&mut self, facts: Facts) {
        self.blocks.push(Block::Facts(facts.0));
    }

    pub(crate) fn table(&mut self, table: Table) {
        self.blocks.push(Block::Table(table));
    }
}

impl Facts {
    pub fn add(&mut self, label: &'static str, value: impl Display) {
        self.0.push(Fact {
            label,
            value: value.to_string(),
        });
    }

    pub fn add_known(&mut self, label: &'static str, value: Option<impl Display>) {
        if let Some(value) = value {
            self.add(label, value);
        }
    }
}

impl Table {
    pub fn new(headings: &[&str]) -> Self {
        Self {
            headings: headings.iter().map(|&heading| heading.to_owned()).collect(),
            ..Self::default()
        }
    }
}

impl Row {
    pub fn new(label: impl Display, figures: impl IntoIterator<Item = String>) -> Self {
        Self {
            label: label.to_string(),
            working: None,
            figures: figures.into_iter().collect(),
        }
    }
}
