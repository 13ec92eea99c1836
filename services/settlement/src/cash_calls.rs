//! Asking reinsurers for a large loss at once. The period's statement then credits what was called.

use cedent_contract::{ClaimId, Packed, Party};
use cedent_desk::{Result, State, Step};
use cedent_money::Amount;
use chrono::NaiveDate;

use crate::booking::Booking;
use crate::claim_period::ClaimPeriod;
use crate::slot::slot;
use crate::statement::Filed;
use crate::tables::CLAIM_PERIODS;
use crate::{Item, Period, Section, Settlement, Statement, StatementLine, open_period};

/// A claim whose recovery has changed under a treaty with a cash call limit.
pub(crate) struct Recovery {
    section: Section,
    claim: ClaimId,
    /// The placed part of the treaty's limit.
    limit: Amount,
    /// The open periods in which it changed.
    periods: Vec<Period>,
}

/// Adds the booking to the recoveries that may bring a call, if it is one.
pub(crate) fn watch(service: &Settlement, booking: &Booking, recoveries: &mut Vec<Recovery>) {
    let Booking { movement, section, period, .. } = booking;
    let Some(claim) = &movement.claim else { return };
    let Some(limit) = limit(service, section) else { return };
    match recoveries.iter_mut().find(|known| known.claim == *claim && known.section == *section) {
        Some(known) if known.periods.contains(period) => {}
        Some(known) => known.periods.push(*period),
        None => {
            recoveries.push(Recovery { section: section.clone(), claim: claim.clone(), limit, periods: vec![*period] });
        }
    }
}

fn limit(service: &Settlement, section: &Section) -> Option<Amount> {
    let terms = &service.treaty_of(section)?.terms;
    let limit = terms.accounts.cash_call_limit?;
    if section.currency != terms.currency {
        return None;
    }
    Some(terms.currency.share_of(limit, terms.panel.iter().map(|line| line.share).sum()))
}

/// Calls for each recovery that has reached its limit in a period.
pub(crate) fn issue(service: &Settlement, step: &mut Step, recoveries: Vec<Recovery>) -> Result<()> {
    for mut recovery in recoveries {
        recovery.periods.sort();
        let key = (recovery.section.clone(), Some(recovery.claim.clone()));
        let mut booked = step.get(&CLAIM_PERIODS, &key)?.unwrap_or_default();
        move_credits(step, &recovery, &mut booked)?;
        for period in &recovery.periods {
            let (_, claim) = slot(&mut booked, &period.to);
            for (party, amount) in claim.call(recovery.limit) {
                credit(step, &recovery.section, *period, &party, amount)?;
                let working = Some(format!("paid on the loss of {}", claim.loss));
                let amount = recovery.section.currency.exact(-amount);
                let lines = vec![StatementLine { item: Item::CashCall, amount, working }];
                let draft = Statement::draft(&party, &recovery.section, *period, lines);
                let statement = Statement { cash_call: Some(recovery.claim.clone()), ..draft };
                let date = step.today().min(period.to).max(period.from);
                service.issue(step, Filed { statement, place: None, listed: Packed::default() }, date)?;
            }
        }
        step.put(&CLAIM_PERIODS, &key, booked);
    }
    Ok(())
}

/// When money that was called for moves to another open period, the credit for the call goes with it. Otherwise that
/// period would call for it, or bill it, a second time.
fn move_credits(state: &mut State, recovery: &Recovery, booked: &mut Vec<(NaiveDate, ClaimPeriod)>) -> Result<()> {
    for from in &recovery.periods {
        for to in recovery.periods.iter().filter(|to| *to != from) {
            for (party, excess) in slot(booked, &from.to).1.called_in_excess() {
                let moved = excess.min(slot(booked, &to.to).1.uncalled(&party));
                if !moved.is_positive() {
                    continue;
                }
                for (period, change) in [(from, -moved), (to, moved)] {
                    slot(booked, &period.to).1.add_called(&party, change);
                    credit(state, &recovery.section, *period, &party, change)?;
                }
            }
        }
    }
    Ok(())
}

fn credit(state: &mut State, section: &Section, period: Period, party: &Party, amount: Amount) -> Result<()> {
    open_period::change(state, section, period, |open| slot(&mut open.parties, party).1.cash_calls += amount)
}
