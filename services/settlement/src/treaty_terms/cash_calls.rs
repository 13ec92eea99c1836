//! Asking reinsurers for a large loss at once. The period's statement then credits what was called.

use cedent_contract::{ClaimId, Packed, Party, Rebooking, ServiceName, limits};
use cedent_money::{Amount, Currency, Rate};
use cedent_service::{Error, Result, State, Step, Table};
use chrono::NaiveDate;
use serde::{Deserialize, Serialize};

use crate::booking::counterparty_view::Booking;
use crate::bordereaux::claim_booking;
use crate::bordereaux::claim_period::ClaimPeriod;
use crate::counterparties::section::Section;
use crate::periods::open_period;
use crate::periods::period::Period;
use crate::service::Settlement;
use crate::small_map::find_or_add;
use crate::statements::item::Item;
use crate::statements::statement::{Statement, StatementLine, StoredStatement};
use crate::tables::{CLAIM_PERIODS, OCCURRENCE_PERIODS, OPEN_PERIODS};

/// The services that are in the middle of a command.
const REBOOKING: Table<(), Vec<ServiceName>> = Table::new(31);
/// The recoveries to look at when they have finished.
const WAITING: Table<(Section, String), Recovery> = Table::new(32);

/// What a cash call limit is held against.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
enum Loss {
    Claim(ClaimId),
    /// Under an event cover, or where a storm's claims are booked in one sum.
    Occurrence(String),
}

/// A loss whose recovery has changed under a treaty with a cash call limit.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Recovery {
    section: Section,
    loss: Loss,
    /// The claim that moved, if it was one.
    claim: Option<ClaimId>,
    /// The placed part of the treaty's limit, in its currency.
    limit: Amount,
    /// The currencies that the loss can be in, each with what a unit of it counts for in the
    /// treaty's.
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

/// Adds a booking that is about to be made to the recoveries that may bring a call, if it is one.
pub(crate) fn watch(
    service: &Settlement,
    step: &mut Step,
    booking: &Booking,
    recoveries: &mut Vec<Recovery>,
) -> Result<()> {
    let Booking {
        movement,
        section,
        period,
        ..
    } = booking;
    let Some(treaty) = service.treaty_of(section) else {
        return Ok(());
    };
    let terms = &treaty.terms;
    let Some(limit) = terms.accounts.cash_call_limit else {
        return Ok(());
    };
    let loss = movement
        .occurrence
        .clone()
        .map(Loss::Occurrence)
        .or_else(|| movement.claim.clone().map(Loss::Claim));
    let left = claim_booking::change_occurrence(step, booking)?.map(Loss::Occurrence);
    for loss in loss.into_iter().chain(left) {
        if let Some(known) = recoveries
            .iter_mut()
            .find(|known| known.loss == loss && known.section == *section)
        {
            known.add_periods(&[*period]);
            continue;
        }
        let mut rates = vec![(terms.currency, Rate::ONE)];
        if !step.edition().is_first() {
            rates.extend(
                terms
                    .exchange_rates
                    .iter()
                    .map(|(currency, rate)| (*currency, *rate)),
            );
        }
        // A claim has one currency, and an occurrence may have claims in any.
        rates.retain(|(currency, _)| {
            *currency == section.currency || matches!(loss, Loss::Occurrence(_))
        });
        recoveries.push(Recovery {
            section: section.clone(),
            loss,
            claim: movement.claim.clone(),
            limit: terms
                .currency
                .share_of(limit, treaty.placed_on(movement.from)),
            rates,
            periods: vec![*period],
        });
    }
    Ok(())
}

/// Holds calls back while a command is booked in several internal events, and issues them after the
/// last.
pub(crate) fn rebooking(service: &mut Settlement, step: &mut Step, event: Rebooking) -> Result<()> {
    let mut services = step.get(&REBOOKING, &())?.unwrap_or_default();
    match event {
        Rebooking::Begun(name) => services.push(name),
        Rebooking::Ended(name) => services.retain(|other| *other != name),
    }
    if !services.is_empty() {
        step.put(&REBOOKING, &(), services);
        return Ok(());
    }
    step.remove(&REBOOKING, &());
    let waiting = step.scan(&WAITING, &(), None).collect::<Result<Vec<_>>>()?;
    waiting
        .iter()
        .for_each(|(key, _)| step.remove(&WAITING, key));
    issue(
        service,
        step,
        waiting.into_iter().map(|(_, recovery)| recovery).collect(),
    )
}

/// Calls for each recovery that has reached its limit in a period.
pub(crate) fn issue(
    service: &Settlement,
    step: &mut Step,
    mut recoveries: Vec<Recovery>,
) -> Result<()> {
    if !recoveries.is_empty() && step.get(&REBOOKING, &())?.is_some() {
        return recoveries
            .into_iter()
            .try_for_each(|recovery| recovery.wait(step));
    }
    recoveries
        .iter_mut()
        .for_each(|recovery| recovery.periods.sort());
    if recoveries.len() > 1 {
        move_credits_between_losses(step, &recoveries)?;
    }
    for recovery in recoveries {
        let mut booked = recovery.read(step)?;
        for in_currency in &mut booked {
            move_credits(step, &recovery.periods, in_currency)?;
        }
        for period in &recovery.periods {
            let owed = booked
                .iter()
                .map(|it| it.owed(step, period))
                .collect::<Result<Vec<_>>>()?;
            let in_treaty_currency = |(in_currency, owed): (&InCurrency, &Owed)| {
                owed.iter()
                    .map(|(_, amount)| *amount)
                    .sum::<Amount>()
                    .value()
                    * in_currency.rate.value()
            };
            if Amount::new(booked.iter().zip(&owed).map(in_treaty_currency).sum()) < recovery.limit
            {
                continue;
            }
            for (in_currency, owed) in booked
                .iter_mut()
                .zip(owed)
                .filter(|(_, owed)| !owed.is_empty())
            {
                recovery.call(service, step, in_currency, *period, owed)?;
            }
        }
        booked
            .into_iter()
            .for_each(|in_currency| recovery.write(step, in_currency));
    }
    Ok(())
}

/// What each party could be called for.
type Owed = Vec<(Party, Amount)>;

impl InCurrency {
    fn period(&self, period: &Period) -> Option<&ClaimPeriod> {
        self.periods
            .iter()
            .find(|(end, _)| *end == period.to)
            .map(|(_, booked)| booked)
    }

    /// What is uncalled on the loss, and at most what is uncalled on the party's whole account for
    /// the period.
    fn owed(&self, step: &Step, period: &Period) -> Result<Owed> {
        let Some(booked) = self.period(period) else {
            return Ok(Owed::new());
        };
        let mut owed: Owed = booked
            .all_uncalled()
            .map(|(party, amount)| (party.clone(), amount))
            .collect();
        if !step.edition().is_first()
            && let Some(mut open) = step.get(&OPEN_PERIODS, &(period.to, self.section.clone()))?
        {
            for (party, amount) in &mut owed {
                let (_, account) = find_or_add(&mut open.parties, party);
                *amount = (*amount).min(account.without_portfolios().paid - account.cash_calls);
            }
        }
        Ok(owed)
    }
}

impl Recovery {
    fn add_periods(&mut self, periods: &[Period]) {
        for period in periods {
            if !self.periods.contains(period) {
                self.periods.push(*period);
            }
        }
    }

    /// Keeps it until the rebooking ends. A claim that is small and was never called for cannot
    /// matter.
    fn wait(mut self, state: &mut State) -> Result<()> {
        let key = (self.section.clone(), format!("{:?}", self.loss));
        let earlier = state.get(&WAITING, &key)?;
        earlier
            .iter()
            .for_each(|earlier| self.add_periods(&earlier.periods));
        let matters = |in_currency: &InCurrency| {
            in_currency.periods.iter().any(|(_, booked)| {
                let uncalled: Amount = booked.all_uncalled().map(|(_, amount)| amount).sum();
                !booked.called_in_excess().is_empty()
                    || uncalled.value() * in_currency.rate.value() >= self.limit.value()
            })
        };
        if earlier.is_some()
            || matches!(self.loss, Loss::Occurrence(_))
            || self.read(state)?.iter().any(matters)
        {
            state.put(&WAITING, &key, self);
        }
        Ok(())
    }

    fn read(&self, state: &State) -> Result<Vec<InCurrency>> {
        let mut booked = Vec::new();
        for &(currency, rate) in &self.rates {
            let section = Section {
                currency,
                ..self.section.clone()
            };
            let periods = match &self.loss {
                Loss::Claim(claim) => {
                    state.get(&CLAIM_PERIODS, &(section.clone(), Some(claim.clone())))?
                }
                Loss::Occurrence(name) => {
                    state.get(&OCCURRENCE_PERIODS, &(section.clone(), name.clone()))?
                }
            };
            booked.extend(periods.map(|periods| InCurrency {
                section,
                rate,
                periods,
            }));
        }
        Ok(booked)
    }

    fn write(
        &self,
        state: &mut State,
        InCurrency {
            section, periods, ..
        }: InCurrency,
    ) {
        match &self.loss {
            Loss::Claim(claim) => {
                state.put(&CLAIM_PERIODS, &(section, Some(claim.clone())), periods)
            }
            Loss::Occurrence(name) => {
                state.put(&OCCURRENCE_PERIODS, &(section, name.clone()), periods)
            }
        }
    }

    fn call(
        &self,
        service: &Settlement,
        step: &mut Step,
        in_currency: &mut InCurrency,
        period: Period,
        owed: Owed,
    ) -> Result<()> {
        let section = &in_currency.section;
        let (_, booked) = find_or_add(&mut in_currency.periods, &period.to);
        let (called_for, occurrence, working) = match &self.loss {
            Loss::Claim(claim) => (
                claim.clone(),
                None,
                format!("paid on the loss of {}", booked.loss),
            ),
            Loss::Occurrence(name) => {
                let as_id = || {
                    name[..name.floor_char_boundary(limits::ID_BYTES)]
                        .parse()
                        .map_err(Error::Broken)
                };
                (
                    self.claim.clone().map_or_else(as_id, Ok)?,
                    Some(name.clone()),
                    format!("paid on the occurrence {name}"),
                )
            }
        };
        for (party, amount) in owed.into_iter().filter(|(_, amount)| amount.is_positive()) {
            booked.add_called(&party, amount);
            credit(step, section, period, &party, amount)?;
            let amount = section.currency.exact(-amount);
            let lines = vec![StatementLine {
                item: Item::CashCall,
                amount,
                working: Some(working.clone()),
            }];
            let draft = Statement::draft(&party, section, period, lines);
            let statement = Statement {
                cash_call: Some(called_for.clone()),
                occurrence: occurrence.clone(),
                ..draft
            };
            let date = step.today().min(period.to).max(period.from);
            service.issue(
                step,
                StoredStatement {
                    statement,
                    place: None,
                    listed: Packed::default(),
                },
                date,
            )?;
        }
        Ok(())
    }
}

/// When money that was called for moves to another loss, as when claims join an occurrence, the
/// call goes with it.
fn move_credits_between_losses(state: &mut State, recoveries: &[Recovery]) -> Result<()> {
    let mut with_excess = Vec::new();
    for recovery in recoveries {
        for in_currency in recovery.read(state)? {
            let has_excess = |period: &&Period| {
                in_currency
                    .period(period)
                    .is_some_and(|it| !it.called_in_excess().is_empty())
            };
            let periods = recovery.periods.iter().filter(has_excess);
            with_excess
                .extend(periods.map(|period| (recovery, in_currency.section.clone(), *period)));
        }
    }
    for (giver, section, period) in with_excess {
        let in_section = |state: &State, recovery: &Recovery| -> Result<Option<InCurrency>> {
            Ok(recovery
                .read(state)?
                .into_iter()
                .find(|it| it.section == section && it.period(&period).is_some()))
        };
        let Some(mut from) = in_section(state, giver)? else {
            continue;
        };
        let (_, giving) = find_or_add(&mut from.periods, &period.to);
        for taker in recoveries.iter().filter(|other| other.loss != giver.loss) {
            let excesses = giving.called_in_excess();
            if excesses.is_empty() {
                break;
            }
            let Some(mut to) = in_section(state, taker)? else {
                continue;
            };
            let (_, taking) = find_or_add(&mut to.periods, &period.to);
            for (party, excess) in excesses {
                let moved = excess.min(taking.uncalled(&party));
                if moved.is_positive() {
                    giving.add_called(&party, -moved);
                    taking.add_called(&party, moved);
                }
            }
            taker.write(state, to);
        }
        giver.write(state, from);
    }
    Ok(())
}

/// When money that was called for moves to another open period, the credit for the call goes with
/// it. Otherwise that period would call for it, or bill it, a second time.
fn move_credits(state: &mut State, changed: &[Period], in_currency: &mut InCurrency) -> Result<()> {
    let changed: Vec<&Period> = changed
        .iter()
        .filter(|period| in_currency.period(period).is_some())
        .collect();
    let booked = &mut in_currency.periods;
    for from in &changed {
        for to in changed.iter().filter(|to| *to != from) {
            for (party, excess) in find_or_add(booked, &from.to).1.called_in_excess() {
                let moved = excess.min(find_or_add(booked, &to.to).1.uncalled(&party));
                if !moved.is_positive() {
                    continue;
                }
                for (period, change) in [(from, -moved), (to, moved)] {
                    find_or_add(booked, &period.to).1.add_called(&party, change);
                    credit(state, &in_currency.section, **period, &party, change)?;
                }
            }
        }
    }
    Ok(())
}

fn credit(
    state: &mut State,
    section: &Section,
    period: Period,
    party: &Party,
    amount: Amount,
) -> Result<()> {
    open_period::change(state, section, period, |open| {
        find_or_add(&mut open.parties, party).1.cash_calls += amount
    })
}
