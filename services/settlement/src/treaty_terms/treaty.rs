//! What the service keeps of each treaty.

use cedent_contract::{Party, ResultBasis, TreatyInForce};
use cedent_money::Rate;
use chrono::{Datelike, NaiveDate};
use serde::{Deserialize, Serialize};

use crate::counterparties::section::{Capacity, Section};
use crate::periods::period::{Closed, Cycle, Period};

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Treaty {
    pub terms: TreatyInForce,
    /// A treaty that enters the book late starts with all its periods open.
    pub closed: Closed,
    pub commuted: Option<NaiveDate>,
}

impl Treaty {
    /// The section that the treaty's own amounts, such as a deposit premium, belong to.
    pub fn section(&self) -> Section {
        let TreatyInForce {
            treaty,
            from,
            currency,
            ..
        } = &self.terms;
        let treaty = Some(treaty.clone());
        Section {
            role: Capacity::Reinsurer,
            treaty,
            underwriting_year: from.year(),
            currency: *currency,
        }
    }

    pub fn cycle(&self) -> Cycle {
        Cycle::new(
            self.terms.accounts.period.unwrap_or_default(),
            self.terms.to,
        )
    }

    pub fn open_period(&self, date: NaiveDate) -> Period {
        self.cycle().period_of(self.closed.first_open(date))
    }

    pub fn share_of(&self, reinsurer: &Party) -> Rate {
        self.terms.share_of(reinsurer)
    }

    pub fn is_commuted_by(&self, date: NaiveDate) -> bool {
        self.commuted.is_some_and(|commuted| commuted <= date)
    }

    /// Whether commission and deposit premium are adjusted in the period that ends on this date.
    pub fn is_adjusted_by(&self, date: NaiveDate) -> bool {
        self.first_adjustment() <= date || self.is_commuted_by(date)
    }

    pub fn first_adjustment(&self) -> NaiveDate {
        self.terms
            .accounts
            .first_adjustment
            .unwrap_or(self.terms.to)
    }

    /// Whether something may fall due after this date though nothing moves in the treaty's section.
    pub fn has_more_after(&self, date: NaiveDate) -> bool {
        !self.is_adjusted_by(date) || (self.result_moves_by_itself() && !self.is_commuted_by(date))
    }

    /// With time, with an earlier treaty, or with business in another currency.
    fn result_moves_by_itself(&self) -> bool {
        let accounts = &self.terms.accounts;
        accounts.result_basis == Some(ResultBasis::Earned)
            || !accounts.ibnr.is_empty()
            || accounts.deficit_from().is_some()
            || accounts.scale_carried_from.is_some()
            || (accounts.has_result_terms() && !self.terms.exchange_rates.is_empty())
    }
}
