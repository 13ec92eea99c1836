//! Tables and lists of facts.

use std::fmt::Display;

use askama::Template;
use cedent_money::{Amount, Currency, Decimal};
use chrono::NaiveDate;
use serde::Serialize;

use super::lines::Lines;
use super::text::{date, key, link_to, money, words};

/// A row, from anything that makes a [`Cell`].
macro_rules! cells {
    ($($cell:expr),* $(,)?) => { vec![$($crate::console::view::Cell::from($cell)),*] };
}
pub(crate) use cells;

#[derive(Clone, Default, Template)]
#[template(path = "cell.html")]
pub struct Cell {
    text: String,
    /// A smaller line below.
    note: String,
    kind: Kind,
}

#[derive(Clone, Default, PartialEq)]
enum Kind {
    #[default]
    Text,
    Figure,
    Link(String),
    Badge(&'static str),
    /// Its ends are percentages of the column's width.
    Bar {
        start: Decimal,
        width: Decimal,
        tone: &'static str,
    },
    /// A point between two ends, from 0 to 100.
    Gauge(Decimal),
}

impl Cell {
    pub fn text(text: impl Display) -> Self {
        Self {
            text: text.to_string(),
            ..Self::default()
        }
    }

    pub fn figure(text: impl Display) -> Self {
        Self {
            kind: Kind::Figure,
            ..Self::text(text)
        }
    }

    pub fn money(currency: Currency, amount: Amount) -> Self {
        Self::figure(money(currency, amount))
    }

    /// An id that leads to its page.
    pub fn link(noun: &str, id: impl Display) -> Self {
        Self::text(&id).leading_to(link_to(noun, id))
    }

    pub fn leading_to(self, href: String) -> Self {
        Self {
            kind: Kind::Link(href),
            ..self
        }
    }

    pub fn status(status: impl Serialize) -> Self {
        let status = key(status);
        let tone = match status.as_str() {
            "in_force" | "bound" | "paid" => "good",
            "offered" | "confirmed" | "open" | "pending" => "active",
            "referred" | "issued" => "waiting",
            "declined" | "disputed" | "cancelled" => "bad",
            _ => "",
        };
        Self {
            kind: Kind::Badge(tone),
            ..Self::text(words(&status))
        }
    }

    pub fn bar(from: Decimal, to: Decimal, tone: &'static str) -> Self {
        Self {
            kind: Kind::Bar {
                start: from.min(to),
                width: (to - from).abs(),
                tone,
            },
            ..Self::default()
        }
    }

    pub fn gauge(point: Decimal, range: String) -> Self {
        Self {
            kind: Kind::Gauge(point),
            ..Self::text(range)
        }
    }

    pub fn note(self, note: impl Display) -> Self {
        Self {
            note: note.to_string(),
            ..self
        }
    }

    fn is_empty(&self) -> bool {
        self.text.is_empty() && self.kind == Kind::Text
    }
}

impl From<&str> for Cell {
    fn from(text: &str) -> Self {
        Self::text(text)
    }
}

impl From<String> for Cell {
    fn from(text: String) -> Self {
        Self::text(text)
    }
}

impl From<NaiveDate> for Cell {
    fn from(day: NaiveDate) -> Self {
        date(day).into()
    }
}

impl<T: Into<Cell>> From<Option<T>> for Cell {
    fn from(value: Option<T>) -> Self {
        value.map(Into::into).unwrap_or_default()
    }
}

#[derive(Template)]
#[template(path = "table.html")]
pub struct Table {
    headings: Vec<String>,
    rows: Vec<Row>,
    /// What is shown in place of a table with no rows.
    empty: Option<Lines>,
}

struct Row {
    cells: Vec<Cell>,
    is_total: bool,
}

impl Table {
    pub fn new(headings: &[&str], rows: impl IntoIterator<Item = Vec<Cell>>) -> Self {
        let headings = headings.iter().map(|heading| heading.to_string()).collect();
        Self {
            headings,
            rows: rows
                .into_iter()
                .map(|cells| Row {
                    cells,
                    is_total: false,
                })
                .collect(),
            empty: None,
        }
    }

    pub fn row(mut self, cells: Vec<Cell>) -> Self {
        self.rows.push(Row {
            cells,
            is_total: false,
        });
        self
    }

    pub fn total(mut self, cells: Vec<Cell>) -> Self {
        self.rows.push(Row {
            cells,
            is_total: true,
        });
        self
    }

    pub fn or_empty(self, heading: &str, advice: &str) -> Self {
        Self {
            empty: Some(Lines::empty(heading, advice)),
            ..self
        }
    }

    /// The class of each column.
    fn styles(&self) -> Vec<&'static str> {
        let style = |column: usize| {
            self.rows
                .iter()
                .find_map(|row| match row.cells.get(column)?.kind {
                    Kind::Figure => Some("figure"),
                    Kind::Bar { .. } => Some("drawn"),
                    _ => None,
                })
        };
        (0..self.headings.len())
            .map(|column| style(column).unwrap_or_default())
            .collect()
    }
}

#[derive(Default, Template)]
#[template(path = "facts.html")]
pub struct Facts {
    facts: Vec<(String, Cell)>,
}

impl Facts {
    /// A fact with no value is left out.
    pub fn fact(mut self, name: impl Display, value: impl Into<Cell>) -> Self {
        let value = value.into();
        if !value.is_empty() {
            self.facts.push((name.to_string(), value));
        }
        self
    }

    pub fn attributes<'a>(
        self,
        attributes: impl IntoIterator<Item = (&'a String, &'a String)>,
    ) -> Self {
        attributes.into_iter().fold(self, |facts, (name, value)| {
            facts.fact(words(name), value.as_str())
        })
    }
}
