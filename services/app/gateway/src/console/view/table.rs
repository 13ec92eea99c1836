//! Tables and lists of facts.

use std::fmt::Display;

use askama::Template;
use cedent_money::{Amount, Currency, Decimal};
use cedent_tabular::Cell as Value;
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
    /// The number or date that the text stands for, if it is one.
    value: Value,
}

#[derive(Clone, Default, PartialEq)]
enum Kind {
    #[default]
    Text,
    Figure,
    Link(String),
    LinkedFigure(String),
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
        // A decimal's zero may have a sign.
        let amount = if amount.is_zero() {
            amount.abs()
        } else {
            amount
        };
        Self::figure(money(currency, amount)).with_number(currency.exact(amount).value())
    }

    /// Gives the number that a figure is sorted by and exported as.
    pub fn with_number(self, number: Decimal) -> Self {
        Self {
            value: Value::Number(number),
            ..self
        }
    }

    /// An id that leads to its page.
    pub fn link(noun: &str, id: impl Display) -> Self {
        Self::text(&id).leading_to(link_to(noun, id))
    }

    /// A cell with no text stays as it is.
    pub fn leading_to(self, href: String) -> Self {
        if self.text.is_empty() {
            return self;
        }
        let kind = match self.kind {
            Kind::Figure => Kind::LinkedFigure(href),
            _ => Kind::Link(href),
        };
        Self { kind, ..self }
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

    /// What a spreadsheet gets, and what a list is sorted by.
    pub fn value(&self) -> Value {
        match &self.value {
            Value::Empty if !self.text.is_empty() => Value::Text(self.text.clone()),
            value => value.clone(),
        }
    }

    /// The text and the line below it.
    pub fn texts(&self) -> [&str; 2] {
        [&self.text, &self.note]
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
        Self {
            value: Value::Date(day),
            ..Self::text(date(day))
        }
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
    headings: Vec<Heading>,
    rows: Vec<Row>,
    /// What is shown in place of a table with no rows.
    empty: Option<Lines>,
}

struct Heading {
    text: String,
    sort: Option<SortLink>,
}

/// What makes a heading sort its list.
pub struct SortLink {
    pub href: String,
    /// `ascending` or `descending`, if the list is sorted by this column now.
    pub direction: Option<&'static str>,
}

struct Row {
    cells: Vec<Cell>,
    is_total: bool,
}

impl Table {
    pub fn new(headings: &[&str], rows: impl IntoIterator<Item = Vec<Cell>>) -> Self {
        let heading = |text: &&str| Heading {
            text: (*text).to_owned(),
            sort: None,
        };
        Self {
            headings: headings.iter().map(heading).collect(),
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

    /// `link` takes a heading, and whether its column holds figures.
    pub fn sortable(mut self, link: impl Fn(&str, bool) -> Option<SortLink>) -> Self {
        let styles = self.styles();
        for (heading, style) in self.headings.iter_mut().zip(styles) {
            heading.sort = link(&heading.text, style == "figure");
        }
        self
    }

    /// With more columns than this, a narrow table shows each row as a block.
    fn has_many_columns(&self) -> bool {
        self.headings.len() > 3
    }

    /// Whether it may have to be scrolled sideways, which a keyboard must be able to do.
    fn may_scroll(&self) -> bool {
        self.headings.len() > 5
    }

    /// The class of each column.
    fn styles(&self) -> Vec<&'static str> {
        let style = |column: usize| {
            self.rows
                .iter()
                .find_map(|row| match row.cells.get(column)?.kind {
                    Kind::Figure | Kind::LinkedFigure(_) => Some("figure"),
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
