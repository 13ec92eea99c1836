//! The working of a claim's recoveries, in words.

use std::collections::BTreeSet;

use cedent_contract::{ClaimId, Edition, Month, Monthly};
use cedent_money::Rate;
use cedent_service::{Error, Result, State, View};

use super::account_terms::corridor_and_cap_warning;
use super::business::{CUT_BACK, Explained, share_line, why_treaties_do_not_apply};
use super::panel::panel_line;
use super::pool::{pool_lines, through_layer};
use super::treaty::treaty_working;
use super::valuation::{missing_rate_note, result_lines, valuation_lines};
use super::words::{self, money};
use crate::as_at::AsAt;
use crate::calculation::claim::ClaimInMonth;
use crate::calculation::commuted_reinsurers::with_commuted_reinsurers;
use crate::calculation::cover::Covers;
use crate::calculation::pool_reader::{Findings, PoolReader, PoolRows};
use crate::calculation::recovery::Recovery;
use crate::calculation::subject_loss::Participation;
use crate::calculation::treaty_share::TreatyShare;
use crate::facts::Policy;
use crate::programme::Programme;
use crate::storm::plan::recover_claim;
use crate::tables::claim::ClaimRow;
use crate::tables::keys::{Grouping, MemberId};
use crate::tables::policy::PolicyRow;
use crate::terms::definition::Expenses;

/// Works a claim out as it is today, and puts each treaty's steps into words.
pub(crate) fn explain_claim<'p>(
    view: &View,
    programme: &'p Programme,
    id: &ClaimId,
    row: ClaimRow,
    policy: &PolicyRow,
) -> Result<Explained<'p>> {
    let not_ready = || Error::broken(format_args!("the pools of claim `{id}` are not settled"));
    let as_at = AsAt::new(view, row.edition, Month::END);
    let in_month = ClaimInMonth::read(&as_at, programme, &row.claim, &policy.for_claims())?
        .ok_or_else(not_ready)?;
    let policy = in_month.policy;
    let covers = in_month.covers(&as_at, programme)?;
    let treaty_shares = in_month.treaty_shares(&as_at, &covers)?;
    let member = MemberId::Claim(id.clone());
    let mut rows = PoolRows::new(member.clone());
    let mut pools = PoolReader::for_each_claims_part(&as_at, &mut rows);
    let subject_loss = in_month
        .subject_loss(&treaty_shares, &mut pools)?
        .ok_or_else(not_ready)?;
    let found = recover_claim(
        &subject_loss,
        id,
        row.claim.occurrence.as_deref(),
        &mut pools,
    )?
    .ok_or_else(not_ready)?
    .own;

    let mut workings = Vec::new();
    let mut bookings = row.booked.latest().clone();
    let by_claim = treaty_shares
        .iter()
        .filter(|treaty_share| treaty_share.cover.treaty.is_by_claim());
    for ((treaty_share, participation), recovery) in by_claim
        .zip(&subject_loss.participations)
        .zip(&found.by_treaty)
    {
        let treaty = programme.get(&participation.treaty.treaty)?;
        let mut lines = lines_from_pools(view, participation, recovery, &member, &pools.findings)?;
        let is_in_sums = pools.findings.in_sums.contains(&treaty.treaty);
        let is_converted = treaty.uses_book_rates_for(policy.currency);
        if treaty.commuted.is_some() && is_converted {
            lines.push(format!(
                "What it paid is in {}, and not in the table above.",
                treaty.currency
            ));
        }
        if treaty.commuted.is_none() && is_in_sums {
            lines.push("The occurrence is large, so its recovery is booked in one sum.".to_owned());
            if treaty.handed_over {
                lines.push("This is the claim's part under both sides of the clean cut.".into());
            }
        }
        if treaty.commuted.is_none() && (is_in_sums || is_converted) {
            let part =
                participation.booking(policy.currency, row.claim.loss_date, recovery.amounts());
            let part = Monthly::always(vec![part]);
            let part = with_commuted_reinsurers(view, programme, &Monthly::default(), part)?;
            bookings.extend_from_slice(part.latest());
        }
        let valued = valuation_lines(&as_at, &in_month, participation, recovery)?;
        let working = working(policy, treaty_share, participation, recovery, valued, lines);
        workings.push((treaty, working));
    }
    for id in &found.net.stop_losses {
        let treaty = programme.get(id)?;
        let net = words::loss(policy.currency, treaty.loss_of(found.net.figures));
        let own = format!(
            "Adds {net} {} to the period's losses. The recovery is held for the period.",
            policy.currency
        );
        workings.push((
            treaty,
            [own]
                .into_iter()
                .chain(treaty_working(&as_at, programme, treaty)?)
                .collect(),
        ));
    }
    let mut notes = notes(programme, &in_month, &covers, row.edition);
    for failed in &covers.failed {
        if failed.treaty.uses_book_rates_for(policy.currency) {
            notes.push(missing_rate_note(&as_at, &in_month, failed.treaty)?);
        }
    }
    // After a clean cut, the treaty that holds the claim is not the one that covered it.
    let holders: BTreeSet<_> = bookings.iter().map(|booked| &booked.treaty).collect();
    let holders = holders.into_iter().filter_map(|id| programme.find(id).ok());
    notes.extend(corridor_and_cap_warning(holders));
    Ok(Explained {
        workings,
        bookings,
        notes,
        history: row.history.clone(),
    })
}

/// What the claim's window, risk, occurrence and aggregate do to it under one treaty.
fn lines_from_pools(
    state: &State,
    participation: &Participation,
    recovery: &Recovery,
    member: &MemberId,
    findings: &Findings,
) -> Result<Vec<String>> {
    let treaty = participation.treaty;
    let mut lines = Vec::new();
    if participation.grouping == Grouping::OutsideWindow {
        lines.push(
            "The loss lies outside its occurrence's window, and recovers nothing.".to_owned(),
        );
    }
    let summed_risk = findings
        .risks_in_sums
        .iter()
        .find(|risk| risk.treaty == treaty.treaty);
    if let Some(risk) = summed_risk
        && let Some(layer) = treaty.risk_layer()
        && recovery.grouped
    {
        lines.push(format!(
            "Risk: {}.",
            through_layer(treaty, layer, risk.loss)
        ));
    }
    for entry in &findings.entries {
        if entry.membership.pool.treaty == treaty.treaty {
            lines.extend(pool_lines(
                state,
                treaty,
                &entry.membership.of(member),
                entry.part,
            )?);
        }
    }
    Ok(lines)
}

/// Why the other treaties of the loss's period pay nothing.
fn notes(
    programme: &Programme,
    in_month: &ClaimInMonth,
    covers: &Covers,
    edition: Edition,
) -> Vec<String> {
    let ClaimInMonth { claim, policy, .. } = in_month;
    let mut notes = Vec::new();
    for cover in &covers.held {
        if !cover
            .treaty
            .covers_peril(cover.stretch, claim.peril.as_deref())
        {
            notes.push(format!(
                "{} does not cover this peril.",
                cover.treaty.treaty
            ));
        }
    }
    for failed in &covers.failed {
        notes.push(format!(
            "Gap: {} has {}.",
            failed.treaty.treaty, failed.reason
        ));
    }
    let in_period = programme.for_policy(&policy.id, |treaty| in_month.is_in_period_of(treaty));
    let stretch = policy.stretch_on(claim.loss_date, edition);
    notes.extend(why_treaties_do_not_apply(in_period, covers, stretch));
    notes
}

/// One treaty's working, from the loss at its priority to what the reinsurers pay.
fn working(
    policy: &Policy,
    treaty_share: &TreatyShare,
    participation: &Participation,
    recovery: &Recovery,
    from_valuation: Vec<String>,
    from_pools: Vec<String>,
) -> Vec<String> {
    let cover = treaty_share.cover;
    let treaty = cover.treaty;
    let own = |loss| words::loss(policy.currency, loss);
    let theirs = |loss| words::loss(treaty.currency, loss);
    let included = treaty.expenses == Expenses::Included && !recovery.seen.expenses.is_zero();
    let expenses = money(policy.currency, recovery.seen.expenses);
    let within = if included {
        format!(", with expenses of {expenses}")
    } else {
        String::new()
    };
    let mut lines = vec![format!(
        "Loss at this priority: {}{within}.",
        own(treaty.loss_of(recovery.seen))
    )];
    lines.extend(share_line(treaty_share));
    let share = treaty_share.share.rate();
    if participation.valuation.is_some() {
        lines.extend(from_valuation);
    } else if treaty.currency != policy.currency {
        let rate = format!(
            "{} {} to the {}",
            cover.exchange_rate, treaty.currency, policy.currency
        );
        lines.push(format!(
            "{} of it at {rate}: {} {}.",
            share.percent(),
            theirs(recovery.loss),
            treaty.currency
        ));
    } else if share != Rate::ONE {
        lines.push(format!(
            "{} of it: {}.",
            share.percent(),
            theirs(recovery.loss)
        ));
    }
    if !recovery.grouped {
        let mut loss = recovery.loss;
        for (name, layer) in [
            ("Risk", treaty.risk_layer()),
            ("Occurrence", treaty.event_layer()),
        ] {
            let Some(layer) = layer else { continue };
            lines.push(format!("{name}: {}.", through_layer(treaty, layer, loss)));
            loss = layer.apply(loss);
        }
    }
    if !recovery.grouped && treaty.minimum_risks > Some(1) {
        lines.push(
            "The claim is an occurrence by itself, with too few risks to recover.".to_owned(),
        );
    }
    lines.extend(from_pools);
    lines.extend(panel_line(cover, "at the time of the loss"));
    if participation.valuation.is_some() {
        lines.extend(result_lines(participation, recovery, policy.currency));
    } else if cover.placed != Rate::ONE || treaty.currency != policy.currency {
        let ceded = own(treaty.loss_of(recovery.ceded));
        lines.push(format!(
            "{} placed: {ceded} {}.",
            cover.placed.percent(),
            policy.currency
        ));
    }
    if !recovery.ceded.expenses.is_zero() {
        let ceded = money(policy.currency, recovery.ceded.expenses);
        lines.push(format!(
            "Expenses: {ceded} of {expenses}, {}.",
            if included {
                "within that"
            } else {
                "pro rata on top"
            }
        ));
    }
    if !recovery.accrued_expenses.is_zero() {
        lines.push(format!(
            "Of those, {} go with the paid recovery and are billed; {} are accrued.",
            money(policy.currency, recovery.amounts().expenses),
            money(policy.currency, recovery.accrued_expenses)
        ));
    }
    if recovery.cut_back {
        lines.push(CUT_BACK.to_owned());
    }
    lines
}
