//! A movement as its counterparties see it.

use std::borrow::Cow;

use cedent_contract::{Amounts, Movement, Part};
use chrono::NaiveDate;

use crate::counterparties::section::Section;
use crate::periods::period::Period;

/// A movement as its counterparties see it.
pub(crate) struct Booking<'a> {
    pub movement: &'a Movement,
    pub section: Section,
    pub parts: Cow<'a, [Part]>,
    /// The open period that takes it.
    pub period: Period,
    /// The closed period that it belongs to, if it is late.
    pub late_from: Option<Period>,
    /// The day on which it counts, if the book keeps totals by day.
    pub day: Option<NaiveDate>,
}

pub(crate) fn has_losses(amounts: &Amounts) -> bool {
    [
        amounts.paid,
        amounts.outstanding,
        amounts.salvage,
        amounts.expenses,
    ]
    .iter()
    .any(|amount| !amount.is_zero())
}
