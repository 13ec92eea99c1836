//! Sharing out life reserves, by the shares that hold on the day of the valuation.

use std::collections::BTreeMap;

use cedent_contract::{
    Amounts, CedeReserves, GrossValuation, OurValuation, Party, PolicyId, PolicyValue, Reserve,
    ReserveHolder, ShareReserves, ValuationTotals,
};
use cedent_money::Amount;
use cedent_service::{Result, State, Step, View};
use chrono::NaiveDate;

use crate::policies::POLICIES;
use crate::service::Allocator;
use crate::sharing::Sharing;

/// Tells `settlement` the gross and co-insured totals, and hands our share on to be ceded.
pub(crate) fn share_valuation(
    _: &mut Allocator,
    step: &mut Step,
    GrossValuation(mut valuation): GrossValuation,
) -> Result<()> {
    let mut totals = BTreeMap::<ReserveHolder, Reserve>::new();
    for value in &mut valuation.policies {
        let mut ours = value.held();
        *totals.entry(ReserveHolder::Gross).or_default() += value.held();
        for (coinsurer, part) in coinsured(step, value.policy(), valuation.date, value.held())? {
            *totals
                .entry(ReserveHolder::Coinsurer(coinsurer))
                .or_default() += part;
            ours = ours - part;
        }
        *value = PolicyValue::new(value.policy().clone(), ours);
    }
    let totals = totals.into_iter().collect();
    step.pass(&ValuationTotals {
        product: valuation.product.clone(),
        currency: valuation.currency,
        totals,
    })?;
    step.pass(&OurValuation(valuation))
}

/// Adds the co-insurers' parts to a page of reserves.
pub(crate) fn share_page(
    _: &Allocator,
    view: &View,
    ShareReserves { date, mut page }: ShareReserves,
) -> Result<CedeReserves> {
    for row in &mut page.items {
        for (_, part) in coinsured(view, &row.policy, date, row.gross)? {
            row.coinsured = (row.coinsured + part).exact(row.currency);
        }
    }
    Ok(CedeReserves { date, page })
}

/// Each co-insurer's part of a policy's reserve, by the shares booked by a date.
fn coinsured(
    state: &State,
    policy: &PolicyId,
    date: NaiveDate,
    gross: Reserve,
) -> Result<Vec<(Party, Reserve)>> {
    // A query can overtake a policy that was bound a moment ago.
    let Some(policy) = state.get(&POLICIES, policy)? else {
        return Ok(Vec::new());
    };
    let booked = policy
        .states()
        .take_while(|state| state.since <= Some(date))
        .last();
    let facts = booked.or(policy.earlier.first()).unwrap_or(&policy);
    let Some(segment) = facts.segment_on(date) else {
        return Ok(Vec::new());
    };
    let sharing = Sharing::of(facts, segment);
    let parts_of = |outstanding: Amount| {
        sharing
            .split(Amounts {
                outstanding,
                ..Amounts::default()
            })
            .coinsurers
    };
    let parts = parts_of(gross.reserve)
        .into_iter()
        .zip(parts_of(gross.bonuses))
        .map(|(reserve, bonuses)| {
            (
                reserve.party,
                Reserve {
                    reserve: reserve.amounts.outstanding,
                    bonuses: bonuses.amounts.outstanding,
                },
            )
        });
    Ok(parts.collect())
}
