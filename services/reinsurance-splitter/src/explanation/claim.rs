//! The working of a claim's recoveries, in words.

use cedent_contract::{ClaimId, Month};
use cedent_money::Rate;
use cedent_service::{Error, Result, View};

use super::business::{Account, CUT_BACK, passed_over, share_line};
use super::pool::{pool_lines, through_layer};
use super::treaty::whole_working;
use super::words::{self, money};
use crate::as_at::AsAt;
use crate::calculation::claim::ClaimAtHand;
use crate::calculation::pool_reader::{PoolReader, PoolRows};
use crate::calculation::recovery::Recovery;
use crate::calculation::treaty_share::Taking;
use crate::facts::Policy;
use crate::programme::Programme;
use crate::storm::plan::recover_claim;
use crate::tables::claim::ClaimRow;
use crate::tables::keys::{Grouping, MemberId};
use crate::tables::policy::PolicyRow;
use crate::terms::definition::Expenses;

pub(crate) fn explain_claim<'p>(
    view: &View,
    programme: &'p Programme,
    id: &ClaimId,
    row: ClaimRow,
    policy: &PolicyRow,
) -> Result<Account<'p>> {
    let unsettled = || Error::broken(format_args!("the pools of claim `{id}` are not settled"));
    let as_at = AsAt::new(view, row.rules, Month::END);
    let at_hand = ClaimAtHand::read(&as_at, programme, &row.claim, &policy.for_claims())?
        .ok_or_else(unsettled)?;
    let policy = at_hand.policy;
    let covers = at_hand.covers(&as_at, programme)?;
    let takings = at_hand.takings(&as_at, &covers)?;
    let member = MemberId::Claim(id.clone());
    let mut rows = PoolRows::new(member.clone());
    let mut pools = PoolReader::for_each_claims_part(&as_at, &mut rows);
    let claimant = at_hand
        .claimant(&takings, &mut pools)?
        .ok_or_else(unsettled)?;
    let found = recover_claim(&claimant, id, row.claim.occurrence.as_deref(), &mut pools)?
        .ok_or_else(unsettled)?
        .own;

    let mut workings = Vec::new();
    let mut bookings = row.booked.latest().clone();
    let by_claim = takings
        .iter()
        .filter(|taking| taking.cover.treaty.is_by_claim());
    for ((taking, participation), recovery) in
        by_claim.zip(&claimant.participations).zip(&found.by_treaty)
    {
        let treaty = programme.get(&participation.treaty.treaty)?;
        let mut lines = Vec::new();
        if participation.grouping == Grouping::OutsideWindow {
            lines.push(
                "The loss lies outside its occurrence's window, and recovers nothing.".to_owned(),
            );
        }
        if let Some(risk) = pools
            .findings
            .risks_in_sums
            .iter()
            .find(|risk| risk.treaty == treaty.treaty)
            && let Some(layer) = treaty.risk_layer()
            && recovery.grouped
        {
            lines.push(format!(
                "Risk: {}.",
                through_layer(treaty, layer, risk.loss)
            ));
        }
        for entry in pools
            .findings
            .entries
            .iter()
            .filter(|entry| entry.membership.pool.treaty == treaty.treaty)
        {
            lines.extend(pool_lines(
                view,
                treaty,
                &entry.membership.of(&member),
                entry.part,
            )?);
        }
        if pools.findings.in_sums.contains(&treaty.treaty) && treaty.commuted.is_none() {
            lines.push("The occurrence is large, so its recovery is booked in one sum.".to_owned());
            bookings.push(participation.booking(
                policy.currency,
                row.claim.loss_date,
                recovery.ceded,
            ));
        }
        workings.push((treaty, working(policy, taking, recovery, lines)));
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
                .chain(whole_working(&as_at, programme, treaty)?)
                .collect(),
        ));
    }
    let peril = row.claim.peril.as_deref();
    let excluding = covers
        .held
        .iter()
        .filter(|cover| !cover.treaty.covers_peril(cover.stretch, peril));
    let mut notes: Vec<_> = excluding
        .map(|it| format!("{} does not cover this peril.", it.treaty.treaty))
        .collect();
    notes.extend(
        covers
            .failed
            .iter()
            .map(|it| format!("Gap: {} has {}.", it.treaty.treaty, it.reason)),
    );
    let answering = programme.for_policy(&policy.id, |treaty| at_hand.is_in_period_of(treaty));
    notes.extend(passed_over(
        answering,
        &covers,
        policy.stretch_on(row.claim.loss_date, row.rules),
    ));
    Ok(Account {
        workings,
        bookings,
        notes,
        history: row.history.clone(),
    })
}

fn working(
    policy: &Policy,
    taking: &Taking,
    recovery: &Recovery,
    from_pools: Vec<String>,
) -> Vec<String> {
    let cover = taking.cover;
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
    lines.extend(share_line(taking));
    let share = taking.share.rate();
    if treaty.currency != policy.currency {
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
    if cover.placed != Rate::ONE || treaty.currency != policy.currency {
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
    lines.extend(recovery.cut_back.then(|| CUT_BACK.to_owned()));
    lines
}
