//! A movement as its counterparties see it.

use std::borrow::Cow;

use cedent_contract::{Movement, Part};
use chrono::NaiveDate;
use serde::{Deserialize, Serialize};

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

impl Booking<'_> {
    /// As the claims bordereau shows it. A portfolio moves a claim's reserve, but its price is no
    /// payment on the claim.
    pub fn for_claims(&self) -> Self {
        let mut parts = self.parts.clone();
        if self.movement.portfolio.is_some() {
            for part in parts.to_mut() {
                part.amounts = part.amounts - part.amounts.without_reserves();
            }
        }
        Self {
            section: self.section.clone(),
            parts,
            ..*self
        }
    }
}

/// Where a booking was put.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Placement {
    pub section: Section,
    pub period: Period,
    /// The number of its line on the premium bordereau, if it has one.
    pub premium_line: Option<u32>,
}
