//! Rows and cells, as the caller gets and gives them.

use std::fmt;

use chrono::NaiveDate;
use rust_decimal::Decimal;
use rust_decimal::prelude::ToPrimitive;

use crate::{CurrencyMark, Fault};

/// A value that was read, or is to be written.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub enum Cell {
    /// No value, which is not zero.
    #[default]
    Empty,
    /// When read, it has no spaces at its ends.
    Text(String),
    /// Exact, and written with as many decimals as it has.
    Number(Decimal),
    /// A day, without a time.
    Date(NaiveDate),
}

impl From<&str> for Cell {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}

impl From<String> for Cell {
    fn from(text: String) -> Self {
        Self::Text(text)
    }
}

impl From<Decimal> for Cell {
    fn from(number: Decimal) -> Self {
        Self::Number(number)
    }
}

impl From<NaiveDate> for Cell {
    fn from(date: NaiveDate) -> Self {
        Self::Date(date)
    }
}

impl<T: Into<Cell>> From<Option<T>> for Cell {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Empty, Into::into)
    }
}

impl fmt::Display for Cell {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Empty => Ok(()),
            Self::Text(text) => text.fmt(f),
            Self::Number(number) if number.is_zero() => number.abs().fmt(f),
            Self::Number(number) => number.fmt(f),
            Self::Date(date) => date.fmt(f),
        }
    }
}

/// A column that a [`Sheet`](crate::Sheet) was asked to read: the key to its cell in each [`Row`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Column(pub(crate) usize);

/// One row of data. In a row without faults, every required column has a value of its kind.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Row {
    /// The line of the file or the row of the sheet, from 1.
    pub line: u64,
    /// What is wrong in it. A cell at fault reads as empty.
    pub faults: Vec<Fault>,
    pub(crate) cells: Vec<Cell>,
    pub(crate) marks: Vec<(Column, CurrencyMark)>,
}

impl Row {
    /// The column's value in this row, of whatever kind.
    pub fn cell(&self, column: Column) -> &Cell {
        self.cells.get(column.0).unwrap_or(&Cell::Empty)
    }

    /// The sign or code beside the amount in a column of [`Kind::Money`](crate::Kind::Money).
    pub fn currency_mark(&self, column: Column) -> Option<&CurrencyMark> {
        self.marks
            .iter()
            .find(|(marked, _)| *marked == column)
            .map(|(_, mark)| mark)
    }

    /// None if the cell is empty, or its column does not hold text.
    pub fn text(&self, column: Column) -> Option<&str> {
        if let Cell::Text(text) = self.cell(column) {
            Some(text)
        } else {
            None
        }
    }

    /// None if the cell is empty, or its column does not hold numbers.
    pub fn number(&self, column: Column) -> Option<Decimal> {
        if let Cell::Number(number) = self.cell(column) {
            Some(*number)
        } else {
            None
        }
    }

    /// The whole years in a column of [`Kind::Age`](crate::Kind::Age); none if the cell is empty.
    pub fn age(&self, column: Column) -> Option<u32> {
        self.number(column)?.to_u32()
    }

    /// None if the cell is empty, or its column does not hold dates.
    pub fn date(&self, column: Column) -> Option<NaiveDate> {
        if let Cell::Date(date) = self.cell(column) {
            Some(*date)
        } else {
            None
        }
    }
}
