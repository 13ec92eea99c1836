//! A row of the user's file on its way through the checks, and what is found wrong with the rows.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::rc::Rc;

use cedent_contract::Fault;
use cedent_money::Amount;
use cedent_tabular::CurrencyMark;
use chrono::NaiveDate;

use super::batch::{Place, Stored};
use crate::output;

/// What the checks across rows and against the book need of a row. Its command is on disk.
pub struct ListedRow {
    pub place: Place,
    /// Its claim or policy; empty if that cannot be read.
    pub id: Box<str>,
    pub booked: Option<NaiveDate>,
    /// A policy's period.
    pub period: Option<Period>,
    pub state: State,
    /// The currencies written beside its amounts that are still to be held against its policy's.
    pub marks: Box<[Marked]>,
    /// If the file has `previously_paid`.
    pub paid: Option<Box<PaidSoFar>>,
}

/// Whether a row is to be booked.
#[derive(Clone, Copy)]
pub enum State {
    Good(Stored),
    Bad,
    /// Good, but another row of its claim or policy is bad.
    HeldBack,
    /// A later row of the same date includes it.
    Superseded,
}

/// The first and last day of a policy's term.
#[derive(Clone, Copy)]
pub struct Period {
    pub from: NaiveDate,
    pub to: NaiveDate,
}

/// A field whose cell names a currency.
pub struct Marked {
    pub field: Box<str>,
    pub mark: CurrencyMark,
}

/// A claim's payments before a bordereau's row, and with it.
#[derive(Clone, Copy)]
pub struct PaidSoFar {
    pub before: Amount,
    pub after: Amount,
}

impl ListedRow {
    /// Its command's data, if it is to be booked.
    pub fn stored(&self) -> Option<Stored> {
        if let State::Good(stored) = self.state {
            Some(stored)
        } else {
            None
        }
    }

    /// Rows are booked by date. One without a date states what stands now, so it comes last.
    pub fn booking_date(&self) -> NaiveDate {
        self.booked.unwrap_or(NaiveDate::MAX)
    }
}

impl Period {
    /// Whether this could be the `other` corrected, and not the term before or after it. Terms that run from
    /// anniversary to anniversary share that one day.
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

/// The faults and warnings of all the checks, to be shown in the order of the file.
#[derive(Default)]
pub struct Findings {
    messages: Vec<Message>,
    /// The heading of each field's column, on each sheet.
    headings: BTreeMap<Option<Rc<str>>, BTreeMap<String, String>>,
}

struct Message {
    place: Place,
    column: Option<String>,
    text: String,
}

impl Findings {
    /// Learns which column fills each field of a sheet.
    pub fn add_headings(&mut self, sheet: Option<Rc<str>>, headings: BTreeMap<String, String>) {
        self.headings.insert(sheet, headings);
    }

    /// Notes a fault that is in terms of the sheet already.
    pub fn add(&mut self, place: &Place, fault: cedent_tabular::Fault) {
        self.messages.push(Message {
            place: place.clone(),
            column: fault.column,
            text: fault.message,
        });
    }

    /// Marks a row as bad, for a fault of its command.
    pub fn refuse(&mut self, row: &mut ListedRow, fault: &Fault) {
        row.state = State::Bad;
        let column = self
            .headings
            .get(&row.place.sheet)
            .and_then(|headings| headings.get(&fault.field))
            .cloned();
        let text = if column.is_some() {
            fault.message.clone()
        } else {
            fault.to_string()
        };
        self.messages.push(Message {
            place: row.place.clone(),
            column,
            text,
        });
    }

    /// Notes something about a row that is no fault of its own.
    pub fn remark(&mut self, place: &Place, text: impl Display) {
        self.messages.push(Message {
            place: place.clone(),
            column: None,
            text: text.to_string(),
        });
    }

    /// Prints them on standard error.
    pub fn print(mut self) {
        self.messages
            .sort_by(|one, other| one.place.cmp(&other.place));
        for Message {
            place,
            column,
            text,
        } in self.messages
        {
            let column = column
                .map(|column| format!(", column `{column}`"))
                .unwrap_or_default();
            output::remark(output::printable(format_args!("{place}{column}: {text}")));
        }
    }
}
