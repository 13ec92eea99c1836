//! A span of days.

use std::fmt;

use chrono::NaiveDate;

/// A first and a last day.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Period {
    pub from: NaiveDate,
    pub to: NaiveDate,
}

impl Period {
    pub(crate) fn new(from: NaiveDate, to: NaiveDate) -> Self {
        Self { from, to }
    }

    /// Whether the date is one of its days.
    pub(crate) fn holds(self, date: NaiveDate) -> bool {
        (self.from..=self.to).contains(&date)
    }

    /// Whether the two share a day.
    pub(crate) fn overlaps(self, other: Self) -> bool {
        self.from <= other.to && other.from <= self.to
    }

    /// How many days a date lies outside it.
    pub(crate) fn days_outside(self, date: NaiveDate) -> i64 {
        (self.from - date).max(date - self.to).num_days().max(0)
    }
}

impl fmt::Display for Period {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} to {}", self.from, self.to)
    }
}
