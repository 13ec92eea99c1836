//! Gathering a reinsurer's result from the accounts as a close finds them.

use std::collections::BTreeMap;

use cedent_contract::{Party, ResultBasis};
use cedent_money::{Amount, Currency, Rate};
use cedent_service::{Result, State};
use chrono::NaiveDate;

use crate::counterparties::account::CounterpartyAccount;
use crate::counterparties::section::{Capacity, Section};
use crate::periods::accrual::Accrual;
use crate::periods::period::months_between;
use crate::results::experience::Ceded;
use crate::results::outcome::{self, Outcome, TreatyYear};
use crate::results::unearned;
use crate::service::Settlement;
use crate::statements::item::Item;
use crate::tables::{COUNTERPARTY_ACCOUNTS, OPEN_PERIODS, TOTALS};
use crate::treaty_terms::treaty::Treaty;

impl Ceded {
    /// What an account holds with one more period.
    pub(crate) fn of(account: &CounterpartyAccount, accrual: &Accrual) -> Self {
        let mut ceded = Self {
            amounts: account.to_date.0,
            unearned: Amount::ZERO,
            commutation: -account.billed(Item::Commutation),
            common_account_cost: account.common_account_cost,
        };
        ceded.amounts.paid -= ceded.commutation;
        ceded.add(accrual);
        ceded
    }

    fn add(&mut self, accrual: &Accrual) {
        self.amounts += accrual.amounts.0;
        self.commutation += accrual.commutation;
        self.common_account_cost += accrual.common_account_cost;
    }
}

/// Every section in which anything has been booked to a treaty.
pub(crate) fn sections_of(state: &State, treaty: &Treaty) -> Result<Vec<Section>> {
    let rows = state.scan(&TOTALS, &Some(treaty.terms.treaty.clone()), None);
    let sections = rows.map(|row| {
        let (key, _) = row?;
        Ok(Section {
            role: Capacity::Reinsurer,
            treaty: key.treaty,
            underwriting_year: key.year,
            currency: key.currency,
        })
    });
    sections.collect()
}

impl Settlement {
    /// A reinsurer's outcome at the end of a period. `own` is what it holds in `section`, which is
    /// being billed.
    pub(crate) fn outcome(
        &self,
        state: &State,
        treaty: &Treaty,
        reinsurer: &Party,
        section: &Section,
        own: Ceded,
        end: NaiveDate,
    ) -> Result<Option<Outcome>> {
        let find = |id: &_| {
            let earlier = self.treaties.get(id)?;
            Some(&earlier.for_reinsurer(reinsurer).terms)
        };
        let mut years = Vec::new();
        for terms in outcome::with_predecessors(&treaty.terms, find) {
            let is_own = terms.treaty == treaty.terms.treaty;
            let year = if is_own {
                treaty
            } else {
                self.treaties[&terms.treaty].for_reinsurer(reinsurer)
            };
            let mut held = held_by(state, year, reinsurer, end)?;
            if is_own {
                held.insert(section.clone(), own);
            }
            years.push(year_of(state, year, reinsurer, held, end)?);
        }
        Ok(outcome::of_last(&years))
    }
}

/// All that is dated up to `end`. A close bills one section at a time, so some of it is still in
/// open periods.
fn held_by(
    state: &State,
    treaty: &Treaty,
    reinsurer: &Party,
    end: NaiveDate,
) -> Result<BTreeMap<Section, Ceded>> {
    let mut held = BTreeMap::new();
    for section in sections_of(state, treaty)? {
        let key = (section, reinsurer.clone());
        let account = state.get(&COUNTERPARTY_ACCOUNTS, &key)?.unwrap_or_default();
        held.insert(key.0, Ceded::of(&account, &Accrual::default()));
    }
    for row in state.scan(&OPEN_PERIODS, &(), None) {
        let ((period_end, section), open) = row?;
        if period_end > end {
            break;
        }
        if let Some(ceded) = held.get_mut(&section)
            && let Some((_, accrual)) = open.parties.iter().find(|(party, _)| party == reinsurer)
        {
            ceded.add(accrual);
        }
    }
    Ok(held)
}

fn year_of<'a>(
    state: &State,
    treaty: &'a Treaty,
    reinsurer: &Party,
    held: BTreeMap<Section, Ceded>,
    end: NaiveDate,
) -> Result<TreatyYear<'a>> {
    // A reinsurer that is released keeps all its premium, and can have no more losses.
    let is_released = treaty.is_released_by(end);
    let is_earned = treaty.terms.accounts.result_basis == Some(ResultBasis::Earned);
    let mut ceded: BTreeMap<Currency, Ceded> = BTreeMap::new();
    for (section, held) in held {
        let total = ceded.entry(section.currency).or_default();
        total.amounts += held.amounts;
        total.commutation += held.commutation;
        total.common_account_cost += held.common_account_cost;
        if is_earned && !is_released {
            total.unearned += unearned::at(state, &section, reinsurer, end)?;
        }
    }
    Ok(TreatyYear {
        terms: &treaty.terms,
        share: treaty.share_of(reinsurer),
        ceded,
        ibnr: if is_released {
            Rate::ZERO
        } else {
            ibnr_at(treaty, end)
        },
    })
}

/// Each rate holds for twelve months from the end of its adjustment's period, and none is left
/// after the last.
fn ibnr_at(treaty: &Treaty, end: NaiveDate) -> Rate {
    let first = treaty.cycle().period_of(treaty.first_adjustment()).to;
    let years = months_between(first, end).max(0) / 12;
    let rates = &treaty.terms.accounts.ibnr;
    rates.get(years as usize).copied().unwrap_or(Rate::ZERO)
}
