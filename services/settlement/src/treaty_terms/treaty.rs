//! What the service keeps of each treaty.

use cedent_contract::{Event, Party, TreatyId, TreatyInForce};
use cedent_money::Rate;
use cedent_service::{Result, State, Step};
use chrono::{Datelike, NaiveDate};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::periods::period::{Closed, Cycle};
use crate::tables::TREATIES;
use crate::{Capacity, Period, Section, Settlement, periods::open_period};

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
            .filter(|line| line.reinsurer == *reinsurer)
            .map(|line| line.share)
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

    fn deficit_from(&self) -> Option<&TreatyId> {
        self.terms
            .accounts
            .profit_commission
            .as_ref()?
            .deficit_from
            .as_ref()
    }
}

impl Settlement {
    pub(crate) fn treaty_of(&self, section: &Section) -> Option<&Treaty> {
        self.treaties.get(section.treaty.as_ref()?)
    }

    pub(crate) fn cycle_of(&self, section: &Section) -> Cycle {
        self.treaty_of(section)
            .map_or(Cycle::QUARTERS, Treaty::cycle)
    }

    /// The treaty whose deficit this one takes over. It starts earlier, so a chain of them ends.
    pub(crate) fn predecessor(&self, treaty: &Treaty) -> Option<&Treaty> {
        let earlier = self.treaties.get(treaty.deficit_from()?)?;
        (earlier.terms.from < treaty.terms.from && earlier.terms.currency == treaty.terms.currency)
            .then_some(earlier)
    }

    pub(crate) fn keep_treaty(&mut self, state: &mut State, treaty: Treaty) {
        state.put(&TREATIES, &treaty.terms.treaty, treaty.clone());
        self.treaties.insert(treaty.terms.treaty.clone(), treaty);
    }
}

/// A treaty's account terms cannot be applied as they stand.
#[derive(Serialize, JsonSchema)]
pub(crate) struct TermsWarning {
    treaty: TreatyId,
    field: &'static str,
    message: String,
}

impl Event for TermsWarning {
    const TYPE: &'static str = "settlement.warning";
}

pub(crate) fn in_force(
    service: &mut Settlement,
    step: &mut Step,
    mut terms: TreatyInForce,
) -> Result<()> {
    terms
        .panel
        .iter_mut()
        .try_for_each(|line| service.respell(step, &mut line.reinsurer))?;
    let before = service.treaties.get(&terms.treaty);
    let (closed, commuted) = before
        .map(|before| (before.closed, before.commuted))
        .unwrap_or_default();
    let treaty = Treaty {
        terms,
        closed,
        commuted,
    };
    if let Some(named) = treaty
        .deficit_from()
        .filter(|_| service.predecessor(&treaty).is_none())
    {
        let TreatyInForce {
            treaty, currency, ..
        } = &treaty.terms;
        let message = format!(
            "`{named}` is no earlier {currency} treaty; until it is, no deficit comes from it"
        );
        let field = "accounts.profit_commission.deficit_from";
        step.emit(
            treaty,
            &TermsWarning {
                treaty: treaty.clone(),
                field,
                message,
            },
        )?;
    }
    // New terms can make something due though nothing has moved.
    open_period::ensure(
        step,
        &treaty.section(),
        treaty.open_period(treaty.terms.from),
    )?;
    service.keep_treaty(step, treaty);
    Ok(())
}
