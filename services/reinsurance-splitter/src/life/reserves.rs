//! The reinsurers' part of life reserves. Only a treaty on original terms has one.

use std::collections::BTreeMap;

use cedent_contract::{
    Amounts, CedeReserves, Month, OurValuation, Page, Part, PolicyId, PolicyReserve, Reserve,
    ReserveHolder, ValuationTotals,
};
use cedent_money::{Amount, Currency};
use cedent_service::{Result, State, Step, View};
use chrono::NaiveDate;

use crate::as_at::AsAt;
use crate::calculation::cover::{Cover, covers};
use crate::calculation::sum_insured::treaty_shares;
use crate::calculation::treaty_share::TreatyShare;
use crate::facts::Stretch;
use crate::loss::cut_back;
use crate::panel::{split_among, split_among_panel};
use crate::programme::Programme;
use crate::service::Splitter;
use crate::tables::policy::POLICIES;
use crate::treaty_version::Treaty;

/// Tells `settlement` what each reinsurer holds of a valuation.
pub(super) fn cede_valuation(
    splitter: &mut Splitter,
    step: &mut Step,
    OurValuation(valuation): OurValuation,
) -> Result<()> {
    if step.is_muted() {
        return Ok(());
    }
    let mut totals = BTreeMap::<ReserveHolder, Reserve>::new();
    for value in &valuation.policies {
        for (holder, part) in ceded(
            step,
            &splitter.programme,
            value.policy(),
            valuation.date,
            value.held(),
        )? {
            *totals.entry(holder).or_default() += part;
        }
    }
    if totals.is_empty() {
        return Ok(());
    }
    let totals = totals.into_iter().collect();
    step.pass(&ValuationTotals {
        product: valuation.product,
        currency: valuation.currency,
        totals,
    })
}

/// Adds the reinsurers' parts to a page of reserves.
pub(super) fn cede_page(
    splitter: &Splitter,
    view: &View,
    query: CedeReserves,
) -> Result<Page<PolicyReserve, PolicyId>> {
    let CedeReserves { date, mut page } = query;
    for row in &mut page.items {
        for (_, part) in ceded(
            view,
            &splitter.programme,
            &row.policy,
            date,
            row.gross - row.coinsured,
        )? {
            row.ceded = (row.ceded + part).exact(row.currency);
        }
    }
    Ok(page)
}

/// Each reinsurer's part of our share of a policy's reserve: the part that it would pay of a
/// surrender.
fn ceded(
    state: &State,
    programme: &Programme,
    policy: &PolicyId,
    date: NaiveDate,
    ours: Reserve,
) -> Result<Vec<(ReserveHolder, Reserve)>> {
    // A query can overtake a policy that was bound a moment ago.
    let Some(row) = state.get(&POLICIES, policy)? else {
        return Ok(Vec::new());
    };
    let as_at = AsAt::new(state, row.edition, Month::of(date));
    let policy = *as_at.read(&row.for_claims());
    let currency = policy.currency;
    let segment = policy.segment_on(date);
    let attached =
        |treaty: &Treaty, _: Stretch| treaty.holds_to_its_end(segment) && treaty.attaches(segment);
    let mut covers = covers(
        state,
        programme,
        [policy.stretch_on(date, row.edition)],
        attached,
    )?;
    covers.keep_panels_on(|_| date);
    let mut treaty_shares = treaty_shares(&as_at, currency, segment, covers.held.iter(), false)?;
    treaty_shares.retain(|treaty_share| treaty_share.risk_cover.is_none());

    let reserves = through_programme(&treaty_shares, ours.reserve, currency);
    let bonuses = through_programme(&treaty_shares, ours.bonuses, currency);
    let mut parts = Vec::new();
    for ((TreatyShare { cover, .. }, reserve), bonuses) in
        treaty_shares.iter().zip(reserves).zip(bonuses)
    {
        // A commuted treaty's part is ours again, and does not pass to the treaties after it.
        if cover
            .treaty
            .commuted
            .is_some_and(|commuted| commuted <= date)
        {
            continue;
        }
        for (reserve, bonuses) in by_reinsurer(cover, reserve)
            .into_iter()
            .zip(by_reinsurer(cover, bonuses))
        {
            let commuted = cover.treaty.commuted_alone(&reserve.party);
            if commuted.is_some_and(|commuted| commuted <= date) {
                continue;
            }
            let holder = ReserveHolder::Reinsurer {
                treaty: cover.treaty.treaty.clone(),
                reinsurer: reserve.party,
            };
            parts.push((
                holder,
                Reserve {
                    reserve: reserve.amounts.outstanding,
                    bonuses: bonuses.amounts.outstanding,
                },
            ));
        }
    }
    Ok(parts)
}

/// What each treaty takes of an amount, priority by priority.
fn through_programme(
    treaty_shares: &[TreatyShare],
    mut left: Amount,
    currency: Currency,
) -> Vec<Amount> {
    let mut parts = Vec::with_capacity(treaty_shares.len());
    for priority in
        treaty_shares.chunk_by(|one, next| one.cover.treaty.rank() == next.cover.treaty.rank())
    {
        let mut taken: Vec<Amount> = priority
            .iter()
            .map(|treaty_share| treaty_share.placed_share().of(left, currency))
            .collect();
        cut_back(currency, left, &mut taken, |part| part);
        left -= taken.iter().copied().sum();
        parts.extend(taken);
    }
    parts
}

fn by_reinsurer(cover: &Cover, outstanding: Amount) -> Vec<Part> {
    let currency = cover.stretch.policy.currency;
    let amounts = Amounts {
        outstanding,
        ..Amounts::default()
    };
    match &cover.signed {
        Some(signed_shares) => split_among(
            signed_shares
                .iter()
                .map(|signed| (&signed.reinsurer, signed.share)),
            currency,
            amounts,
        ),
        None => split_among_panel(&cover.treaty.panel, currency, amounts),
    }
}
