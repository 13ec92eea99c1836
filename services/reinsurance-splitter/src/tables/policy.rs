//! Each policy, with what is booked for it and what it adds to treaties' running totals.

use cedent_contract::{Edition, Month, Monthly, PolicyId, TreatyId};
use cedent_money::Amount;
use cedent_service::Table;
use chrono::NaiveDate;

use super::booked::{Bookings, History};
use super::risk::Exposure;
use crate::compact_row::compact_row;
use crate::events::Gap;
use crate::facts::Policy;

pub(crate) const POLICIES: Table<PolicyId, PolicyRow> = Table::new(4);

/// The last day of each policy year, by its first.
pub(crate) const POLICY_YEARS: Table<(NaiveDate, PolicyId), NaiveDate> = Table::new(5);

/// The days of the longest policy year that the book has had.
pub(crate) const LONGEST_YEAR: Table<(), u64> = Table::new(6);

pub(crate) const GAPS: Table<PolicyId, Vec<Gap>> = Table::new(15);

compact_row! {
    /// A policy, with all that it adds to other rows, so that a change can take that back.
    struct PolicyRow {
        policy: Policy,
        booked: Bookings,
        subject_premiums: Monthly<Vec<SubjectPremium>>,
        exposures: Monthly<Vec<Exposure>>,
        has_gaps: bool,
        history: History,
    }
    added {
        /// The states before `policy`, oldest first.
        earlier: Vec<Policy>,
        /// The edition of the rules that it was last worked out under.
        edition: Edition,
        /// The edition of the rules that it came into the book under. Edition 1 kept no months for
        /// what it adds to running totals.
        entered_under: Edition,
        /// The last day for which it needs one of the book's rates of exchange.
        last_rate_day: Option<NaiveDate>,
    }
}

impl PolicyRow {
    /// Each state of the policy, oldest first.
    pub fn states(&self) -> impl Iterator<Item = &Policy> {
        self.earlier.iter().chain([&self.policy])
    }

    /// The policy's state in each month; none before it was first booked.
    pub fn by_month(&self) -> Monthly<Option<&Policy>> {
        let mut states = Monthly::default();
        for state in self.states() {
            states.set_from(Month::since(state.since), Some(state));
        }
        states
    }

    /// The state that claims see in each month. A claim that is booked before its policy sees the
    /// first.
    pub fn for_claims(&self) -> Monthly<&Policy> {
        let first = self.earlier.first().unwrap_or(&self.policy);
        self.by_month().map(|state| state.unwrap_or(first))
    }

    /// The month from which business that starts on a date counts in a treaty's running totals.
    pub fn counts_from(&self, date: NaiveDate) -> Month {
        if self.entered_under.is_first() {
            Month::BEGINNING
        } else {
            Month::of(date)
        }
    }
}

compact_row! {
    /// What a policy adds to a non-proportional treaty's subject premium, or to the part that
    /// another treaty takes.
    struct SubjectPremium {
        treaty: TreatyId,
        ceded_to: Option<TreatyId>,
        amount: Amount,
    }
    added {
        /// The month in which its cover starts.
        from: Month,
        /// The earlier layer whose cost comes off the subject premium, as in `Totals::inured_by`.
        inuring: Option<TreatyId>,
    }
}
