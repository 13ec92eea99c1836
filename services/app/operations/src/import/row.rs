//! A row of the user's file on its way through the checks.

use std::fmt::Display;

use cedent_contract::Fault;
use cedent_money::Amount;
use cedent_tabular::CurrencyMark;
use chrono::NaiveDate;

use super::location::Location;
use super::pending::StoredData;

/// What the checks across rows and against the book need of a row. Its command is on disk.
pub(crate) struct ListedRow {
    pub location: Location,
    /// Its claim or policy; empty if that cannot be read.
    pub id: Box<str>,
    pub booked: Option<NaiveDate>,
    /// A policy's period.
    pub period: Option<Period>,
    pub state: State,
    /// Whether its trial left the book just as it is, so that it need not be sent.
    pub is_in_book: bool,
    /// The currencies written beside its amounts that are still to be held against its policy's.
    pub marks: Box<[Marked]>,
    /// If the file has `previously_paid`.
    pub paid: Option<Box<PaidSoFar>>,
}

/// Whether a row is to be booked.
#[derive(Clone, Copy)]
pub(crate) enum State {
    Good(StoredData),
    Bad,
    /// Good, but another row of its claim or policy is bad.
    HeldBack,
    /// A later row of the same date includes it.
    Superseded,
}

/// The first and last day of a policy's term.
#[derive(Clone, Copy)]
pub(crate) struct Period {
    pub from: NaiveDate,
    pub to: NaiveDate,
}

/// A field whose cell names a currency.
pub(crate) struct Marked {
    pub field: Box<str>,
    pub mark: CurrencyMark,
}

/// A claim's payments before a bordereau's row, and with it.
#[derive(Clone, Copy)]
pub(crate) struct PaidSoFar {
    pub before: Amount,
    pub after: Amount,
}

impl ListedRow {
    /// Its command's data, if it is to be booked.
    pub fn stored(&self) -> Option<StoredData> {
        if let State::Good(stored) = self.state {
            Some(stored)
        } else {
            None
        }
    }

    /// Rows are booked by date. One without a date gives today's figures, so it comes last.
    pub fn booking_date(&self) -> NaiveDate {
        self.booked.unwrap_or(NaiveDate::MAX)
    }
}

impl Period {
    /// Whether this could be the `other` corrected, and not the term before or after it. Terms that
    /// run from anniversary to anniversary share that one day.
    pub fn could_restate(self, other: Self) -> bool {
        self.from == other.from
            || self.to == other.to
            || (self.from < other.to && other.from < self.to)
    }
}

impl Display for Period {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} to {}", self.from, self.to)
    }
}

impl Marked {
    /// The fault, if an amount in `currency` is not written so.
    pub fn fault(&self, currency: &str) -> Option<Fault> {
        if self.mark.fits(currency) {
            return None;
        }
        let message = format_args!(
            "is marked `{}`, but the policy is in {currency}; give the amount in {currency}, or correct the cell",
            self.mark
        );
        Some(Fault::new(
            cedent_contract::Code::Invalid,
            &self.field,
            message,
        ))
    }
}
