//! A row as the file holds it, before its columns are given a meaning.

use std::borrow::Cow;
use std::io::{Read, Seek};
use std::ops::ControlFlow;

use chrono::NaiveDateTime;
use icu_normalizer::ComposingNormalizerBorrowed;
use rust_decimal::Decimal;

use crate::{CurrencyMark, DecimalMark, currency, number};

/// A file or its bytes, which can be gone through more than once.
pub(crate) trait Input: Read + Seek + Send {}
impl<T: Read + Seek + Send> Input for T {}

/// What is called for each record, until it breaks off.
pub(crate) type Visit<'a> = &'a mut dyn FnMut(Record) -> ControlFlow<()>;

/// A cell as the file holds it.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Raw {
    Empty,
    Text(String),
    Number(Decimal),
    /// A number that a workbook shows as a percentage: 0.15 for 15%.
    Percent(Decimal),
    /// A number that a workbook shows with a currency.
    Money(Decimal, CurrencyMark),
    Date(NaiveDateTime),
    /// The value of a cell in a row above, which is merged with this one.
    Merged(Box<Raw>),
    /// Why the cell has no value, such as a formula's `#REF!`.
    Broken(String),
    /// Whole rows, taken for one cell because a quote was never closed.
    OpenQuote,
}

impl Raw {
    pub fn from_text(text: &str) -> Self {
        let text = text.trim_matches(|c: char| {
            c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\u{1a}' | '\0')
        });
        match text {
            "" => Self::Empty,
            // A spreadsheet saves these in a text file for the formulas that failed.
            "#N/A" | "#REF!" | "#VALUE!" | "#DIV/0!" | "#NAME?" | "#NUM!" | "#NULL!" => {
                Self::Broken(format!("its formula gives {text}"))
            }
            _ if text.is_ascii() => Self::Text(text.to_owned()),
            // macOS saves an accent apart from its letter, and pasted text has spaces that do not
            // break. Names that look the same must still match.
            _ => Self::Text(
                ComposingNormalizerBorrowed::new_nfc()
                    .normalize(text)
                    .replace(['\u{a0}', '\u{202f}'], " "),
            ),
        }
    }

    pub fn text(&self) -> Cow<'_, str> {
        match self {
            Self::Empty | Self::OpenQuote => "".into(),
            Self::Text(text) | Self::Broken(text) => text.into(),
            Self::Number(number) | Self::Percent(number) | Self::Money(number, _) => {
                number.to_string().into()
            }
            Self::Date(time) => time.date().to_string().into(),
            Self::Merged(above) => above.text(),
        }
    }

    /// A number, with or without a currency beside it.
    fn is_amount(&self) -> bool {
        self.is_number()
            || currency::split(&self.text())
                .is_some_and(|amount| Self::from_text(&amount.number).is_number())
    }

    pub fn is_number(&self) -> bool {
        match self {
            Self::Number(_) | Self::Percent(_) | Self::Money(..) => true,
            Self::Text(text) => [DecimalMark::Point, DecimalMark::Comma]
                .iter()
                .any(|mark| number::parse(text, *mark).is_some()),
            _ => false,
        }
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Record {
    pub line: u64,
    pub cells: Vec<Raw>,
}

impl Record {
    pub fn cell(&self, index: usize) -> &Raw {
        self.cells.get(index).unwrap_or(&Raw::Empty)
    }

    pub fn set(&mut self, index: usize, value: Raw) {
        self.cells
            .resize(self.cells.len().max(index + 1), Raw::Empty);
        self.cells[index] = value;
    }

    /// The cells that have a value of their own.
    pub fn filled(&self) -> impl Iterator<Item = &Raw> {
        self.cells
            .iter()
            .filter(|cell| !matches!(cell, Raw::Empty | Raw::Merged(_)))
    }

    /// The number of cells up to the last that is filled.
    pub fn width(&self) -> usize {
        self.cells
            .iter()
            .rposition(|cell| *cell != Raw::Empty)
            .map_or(0, |last| last + 1)
    }

    /// A label such as "Total" and then only numbers, so that a customer called Total is still
    /// data.
    pub fn is_labelled_total(&self) -> bool {
        // These may go on, as in "Total for March"; the others could begin a name.
        const OPENINGS: [&str; 5] = ["total", "subtotal", "grand total", "итого", "всего"];
        const LABELS: [&str; 7] = [
            "totals", "sum", "summe", "gesamt", "totaal", "totale", "итог",
        ];
        let mut filled = self.filled();
        let Some(Raw::Text(label)) = filled.next() else {
            return false;
        };
        let label = label.trim_end_matches([':', ' ']).to_lowercase();
        let opens = |word: &&str| {
            label
                .strip_prefix(word)
                .is_some_and(|rest| rest.is_empty() || rest.starts_with([' ', ':']))
        };
        (LABELS.contains(&label.as_str()) || OPENINGS.iter().any(opens))
            && filled.all(|cell| cell.is_amount() || matches!(cell, Raw::Broken(_)))
    }
}
