//! What the service keeps of each treaty.

use cedent_contract::{Party, TreatyId, TreatyInForce};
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
        self.terms
            .panel
            .iter()
            .filter(|member| member.reinsurer == *reinsurer)
            .map(|member| member.share)
            .sum()
    }

    pub fn is_commuted_by(&self, date: NaiveDate) -> bool {
        self.commuted.is_some_and(|commuted| commuted <= date)
    }

    /// Whether commission and deposit premium are adjusted in the period that ends on this date.
    pub fn is_adjusted_by(&self, date: NaiveDate) -> bool {
        self.terms
            .accounts
            .first_adjustment
            .unwrap_or(self.terms.to)
            <= date
            || self.is_commuted_by(date)
    }

    /// Whether something may fall due after this date though nothing moves under the treaty.
    pub fn has_more_after(&self, date: NaiveDate) -> bool {
        !self.is_adjusted_by(date) || (self.deficit_from().is_some() && !self.is_commuted_by(date))
    }

    /// The earlier treaty whose deficit the profit commission takes over.
    pub fn deficit_from(&self) -> Option<&TreatyId> {
        self.terms
            .accounts
            .profit_commission
            .as_ref()?
            .deficit_from
            .as_ref()
    }
}
