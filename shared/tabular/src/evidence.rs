//! What the cells of a column, or of a whole table, show of the form that they are written in.

use chrono::{Datelike, NaiveDate};

use crate::error::quoted;
use crate::{DateOrder, date};

/// One of the two ways to read a cell. The first is with a decimal point, or with the day before
/// the month.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Form {
    First,
    Second,
}

impl Form {
    pub const DECIMAL_POINT: Self = Self::First;
    pub const DECIMAL_COMMA: Self = Self::Second;
    pub const DAY_FIRST: Self = Self::First;
}

/// What a cell's text is in the first [`Form`] and in the second; none where it cannot be read so.
pub(crate) type Readings<T> = [Option<T>; 2];

/// How many cells can be read in only one of the two forms.
#[derive(Debug, Default, Clone, Copy)]
pub(crate) struct Evidence {
    pub only_first: u64,
    pub only_second: u64,
}

impl Evidence {
    pub fn add<T>(&mut self, readings: &Readings<T>) {
        match readings {
            [Some(_), None] => self.only_first += 1,
            [None, Some(_)] => self.only_second += 1,
            _ => {}
        }
    }

    /// The form of an ambiguous cell: the only one that the cells show, or the `usual` one if they
    /// show none.
    pub fn form(self, usual: Option<Form>) -> Option<Form> {
        match (self.only_first, self.only_second) {
            (0, 0) => usual,
            (_, 0) => Some(Form::First),
            (0, _) => Some(Form::Second),
            _ => None,
        }
    }
}

/// What all the columns of a table show together. It settles a cell that its own column does not.
#[derive(Debug, Default, Clone)]
pub(crate) struct TableEvidence {
    /// Of the decimal mark of amounts: point, comma.
    pub marks: Evidence,
    /// Of the order of dates: day first, month first.
    pub orders: Evidence,
    pub short_dates: ShortDates,
}

/// The dates with a two-digit year, such as `24/06/01`, which may begin with it or end with it.
#[derive(Debug, Default, Clone)]
pub(crate) struct ShortDates {
    example: Option<String>,
    /// Whether one of them cannot begin with its year.
    year_is_last: bool,
    years_if_first: Years,
    years_if_last: Years,
}

impl ShortDates {
    /// `year_last` is the date that the text gives if it ends with its year.
    pub fn add(&mut self, text: &str, year_last: NaiveDate) {
        if self.year_is_last || !date::has_short_parts_only(text) {
            return;
        }
        match date::parse(text, DateOrder::YearFirst) {
            Some(year_first) => {
                self.example.get_or_insert_with(|| text.to_owned());
                self.years_if_first.add(year_first);
                self.years_if_last.add(year_last);
            }
            None => self.year_is_last = true,
        }
    }

    /// A listing's years lie closer together than its days of the month, so such dates probably
    /// begin with the year.
    pub fn suggest_year_first(&self) -> bool {
        !self.year_is_last && self.years_if_first.span() + 1 < self.years_if_last.span()
    }

    /// A word of caution if the dates make as much sense with the year first.
    pub fn caution(&self) -> Option<String> {
        let example = self.example.as_ref()?;
        let span_difference = self
            .years_if_first
            .span()
            .abs_diff(self.years_if_last.span());
        if self.year_is_last || span_difference > 1 {
            return None;
        }
        Some(format!(
            "dates such as {} are read as ending with their year; if they begin with it, give --dates ymd",
            quoted(example)
        ))
    }
}

#[derive(Debug, Default, Clone, Copy)]
struct Years {
    earliest: Option<i32>,
    latest: Option<i32>,
}

impl Years {
    fn add(&mut self, date: NaiveDate) {
        let year = date.year();
        self.earliest = Some(self.earliest.map_or(year, |earliest| earliest.min(year)));
        self.latest = self.latest.max(Some(year));
    }

    fn span(self) -> i32 {
        self.earliest
            .zip(self.latest)
            .map_or(0, |(earliest, latest)| latest - earliest)
    }
}
