//! Asking reinsurers for a large loss at once. The period's statement then credits what was called.

use cedent_contract::{ClaimId, Packed, Party, limits};
use cedent_desk::{Error, Result, State, Step};
use cedent_money::{Amount, Currency, Rate};
use chrono::NaiveDate;

use crate::booking::Booking;
use crate::claim_period::ClaimPeriod;
use crate::slot::slot;
use crate::statement::Filed;
use crate::tables::{CLAIM_PERIODS, OCCURRENCE_PERIODS};
use crate::{Item, Period, Section, Settlement, Statement, StatementLine, open_period};

/// What a cash call limit is held against.
#[derive(Clone, PartialEq)]
enum Loss {
    Claim(ClaimId),
    /// Under an event cover, or where a storm's claims are booked in one sum.
    Occurrence(String),
}

/// A loss whose recovery has changed under a treaty with a cash call limit.
pub(crate) struct Recovery {
    section: Section,
    loss: Loss,
    /// The claim that moved, if it was one.
    claim: Option<ClaimId>,
    /// The placed part of the treaty's limit, in its currency.
    limit: Amount,
    /// The currencies that the loss can be in, each with what a unit of it counts for in the treaty's.
    rates: Vec<(Currency, Rate)>,
    /// The open periods in which it changed.
    periods: Vec<Period>,
}

/// What is booked on a loss in one currency, by the last day of each period.
struct InCurrency {
    section: Section,
    rate: Rate,
    periods: Vec<(NaiveDate, ClaimPeriod)>,
}

/// Adds the booking to the recoveries that may bring a call, if it is one.
pub(crate) fn watch(service: &Settlement, step: &Step, booking: &Booking, recoveries: &mut Vec<Recovery>) {
    let Booking { movement, section, period, .. } = booking;
    let Some(terms) = service.treaty_of(section).map(|treaty| &treaty.terms) else { return };
    let Some(limit) = terms.accounts.cash_call_limit else { return };
    let loss = match (&movement.occurrence, &movement.claim) {
        (Some(occurrence), _) => Loss::Occurrence(occurrence.clone()),
        (None, Some(claim)) => Loss::Claim(claim.clone()),
        (None, None) => return,
    };
    if let Some(known) = recoveries.iter_mut().find(|known| known.loss == loss && known.section == *section) {
        if !known.periods.contains(period) {
            known.periods.push(*period);
        }
        return;
    }
    let mut rates = vec![(terms.currency, Rate::ONE)];
    if !step.edition().is_first() {
        rates.extend(terms.exchange_rates.iter().map(|(currency, rate)| (*currency, *rate)));
    }
    // A claim has one currency, and an occurrence may have claims in any.
    rates.retain(|(currency, _)| *currency == section.currency || matches!(loss, Loss::Occurrence(_)));
    recoveries.push(Recovery {
        section: section.clone(),
        loss,
        claim: movement.claim.clone(),
        limit: terms.currency.share_of(limit, terms.panel.iter().map(|line| line.share).sum()),
        rates,
        periods: vec![*period],
    });
}

/// Calls for each recovery that has reached its limit in a period.
pub(crate) fn issue(service: &Settlement, step: &mut Step, recoveries: Vec<Recovery>) -> Result<()> {
    for mut recovery in recoveries {
        recovery.periods.sort();
        let mut booked = recovery.read(step)?;
        for in_currency in &mut booked {
            move_credits(step, &recovery.periods, in_currency)?;
        }
        for period in &recovery.periods {
            let uncalled =
                booked.iter().filter_map(|it| Some(it.period(period)?.all_uncalled().value() * it.rate.value()));
            if Amount::new(uncalled.sum()) < recovery.limit {
                continue;
            }
            for in_currency in booked.iter_mut().filter(|it| it.period(period).is_some()) {
                recovery.call(service, step, in_currency, *period)?;
            }
        }
        booked.into_iter().for_each(|in_currency| recovery.write(step, in_currency));
    }
    Ok(())
}

impl InCurrency {
    fn period(&self, period: &Period) -> Option<&ClaimPeriod> {
        self.periods.iter().find(|(end, _)| *end == period.to).map(|(_, booked)| booked)
    }
}

impl Recovery {
    fn read(&self, state: &State) -> Result<Vec<InCurrency>> {
        let mut booked = Vec::new();
        for &(currency, rate) in &self.rates {
            let section = Section { currency, ..self.section.clone() };
            let periods = match &self.loss {
                Loss::Claim(claim) => state.get(&CLAIM_PERIODS, &(section.clone(), Some(claim.clone())))?,
                Loss::Occurrence(name) => state.get(&OCCURRENCE_PERIODS, &(section.clone(), name.clone()))?,
            };
            booked.extend(periods.map(|periods| InCurrency { section, rate, periods }));
        }
        Ok(booked)
    }

    fn write(&self, state: &mut State, InCurrency { section, periods, .. }: InCurrency) {
        match &self.loss {
            Loss::Claim(claim) => state.put(&CLAIM_PERIODS, &(section, Some(claim.clone())), periods),
            Loss::Occurrence(name) => state.put(&OCCURRENCE_PERIODS, &(section, name.clone()), periods),
        }
    }

    fn call(&self, service: &Settlement, step: &mut Step, in_currency: &mut InCurrency, period: Period) -> Result<()> {
        let section = &in_currency.section;
        let (_, booked) = slot(&mut in_currency.periods, &period.to);
        let (called_for, occurrence, working) = match &self.loss {
            Loss::Claim(claim) => (claim.clone(), None, format!("paid on the loss of {}", booked.loss)),
            Loss::Occurrence(name) => {
                let as_id = || name[..name.floor_char_boundary(limits::ID_BYTES)].parse().map_err(Error::Broken);
                (
                    self.claim.clone().map_or_else(as_id, Ok)?,
                    Some(name.clone()),
                    format!("paid on the occurrence {name}"),
                )
            }
        };
        for (party, amount) in booked.call() {
            credit(step, section, period, &party, amount)?;
            let amount = section.currency.exact(-amount);
            let lines = vec![StatementLine { item: Item::CashCall, amount, working: Some(working.clone()) }];
            let draft = Statement::draft(&party, section, period, lines);
            let statement = Statement { cash_call: Some(called_for.clone()), occurrence: occurrence.clone(), ..draft };
            let date = step.today().min(period.to).max(period.from);
            service.issue(step, Filed { statement, place: None, listed: Packed::default() }, date)?;
        }
        Ok(())
    }
}

/// When money that was called for moves to another open period, the credit for the call goes with it. Otherwise that
/// period would call for it, or bill it, a second time.
fn move_credits(state: &mut State, changed: &[Period], in_currency: &mut InCurrency) -> Result<()> {
    let changed: Vec<&Period> = changed.iter().filter(|period| in_currency.period(period).is_some()).collect();
    let booked = &mut in_currency.periods;
    for from in &changed {
        for to in changed.iter().filter(|to| *to != from) {
            for (party, excess) in slot(booked, &from.to).1.called_in_excess() {
                let moved = excess.min(slot(booked, &to.to).1.uncalled(&party));
                if !moved.is_positive() {
                    continue;
                }
                for (period, change) in [(from, -moved), (to, moved)] {
                    slot(booked, &period.to).1.add_called(&party, change);
                    credit(state, &in_currency.section, **period, &party, change)?;
                }
            }
        }
    }
    Ok(())
}

fn credit(state: &mut State, section: &Section, period: Period, party: &Party, amount: Amount) -> Result<()> {
    open_period::change(state, section, period, |open| slot(&mut open.parties, party).1.cash_calls += amount)
}
