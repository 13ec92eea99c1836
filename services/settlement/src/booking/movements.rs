//! Booking what the services before this one report.

use cedent_contract::{
    Amounts, Apportioned, Holding, Movement, Movements, Part, Party, Receipt, Recourse,
    TreatyCommuted,
};
use cedent_money::Amount;
use cedent_service::{Error, Result, State, Step};
use chrono::{Datelike, NaiveDate};

use crate::booking::counterparty_view::{Booking, Placement};
use crate::bordereaux::gross;
use crate::bordereaux::{claim_booking, premium};
use crate::counterparties::section::{Capacity, Section};
use crate::edition_1;
use crate::ledger::chart::Account;
use crate::ledger::entry::JournalEntry;
use crate::ledger::postings;
use crate::periods::calendar::Calendar;
use crate::periods::open_period;
use crate::periods::period::{Closed, Cycle, Period};
use crate::position::{earning, totals};
use crate::reopening::log::{self, LateMovement, LoggedItem, RecourseDebt};
use crate::results::unearned;
use crate::service::Settlement;
use crate::small_map::find_or_add;
use crate::tables::CALENDAR;
use crate::treaty_terms::cash_calls::{self, Recovery};

pub(crate) fn movements(
    service: &mut Settlement,
    step: &mut Step,
    Movements(mut movements): Movements,
) -> Result<()> {
    movements
        .iter_mut()
        .try_for_each(|movement| service.respell_movement(step, movement))?;
    let mut calendar = Calendar::at(step)?;
    let mut entries = Vec::with_capacity(movements.len());
    let mut recoveries = Vec::new();
    let mut late = Vec::new();
    for movement in &movements {
        let date = match movement.booked {
            Some(booked) => booked,
            None => edition_1::date_of(&mut calendar, step, movement)?,
        };
        if calendar.by_day {
            gross::add(step, movement, date)?;
        }
        entries.push(service.business_entry(postings::entry_for(movement, date)));
        let placement = service.place(step, movement, date, &calendar, &mut recoveries)?;
        if service.is_late(movement, date, &calendar) {
            late.push(LateMovement {
                movement: movement.clone(),
                date,
                placement,
                command: step.command(),
            });
        }
        // Edition 1 called after each movement, though the next might take the money back.
        if step.edition().is_first() {
            cash_calls::issue(service, step, std::mem::take(&mut recoveries))?;
        }
    }
    cash_calls::issue(service, step, recoveries)?;
    log::add_movements(step, &calendar, late)?;
    step.put(&CALENDAR, &(), calendar);
    service.post(step, subject(movements.first()), entries)
}

/// Moves claims' parts from their occurrence's row of the bordereau to their own. No total changes.
pub(crate) fn apportioned(
    service: &mut Settlement,
    step: &mut Step,
    event: Apportioned,
) -> Result<()> {
    let calendar = Calendar::at(step)?;
    let is_late =
        |part: &Movement| service.is_late(part, part.booked.unwrap_or(part.from), &calendar);
    if event.parts.0.iter().any(is_late) {
        log::add(
            step,
            &calendar,
            LoggedItem::LateApportionment(event.clone()),
        )?;
    }
    service.apportion(step, event, &calendar)
}

fn subject(movement: Option<&Movement>) -> &str {
    match movement {
        Some(Movement {
            claim: Some(claim), ..
        }) => claim.as_str(),
        Some(Movement {
            policy: Some(policy),
            ..
        }) => policy.as_str(),
        Some(Movement {
            occurrence: Some(occurrence),
            ..
        }) => occurrence,
        Some(Movement {
            holding: Holding::Ceded { treaty, .. },
            ..
        }) => treaty.as_str(),
        _ => "ledger",
    }
}

impl Settlement {
    /// Adds a movement to the position, the earning and its open period: all but the ledger.
    pub(crate) fn place(
        &self,
        step: &mut Step,
        movement: &Movement,
        date: NaiveDate,
        calendar: &Calendar,
        recoveries: &mut Vec<Recovery>,
    ) -> Result<Option<Placement>> {
        // Premium is written when the ledger takes it, so that the two agree at every close.
        let written = movement
            .booked
            .map_or(movement.from, |booked| calendar.closed.first_open(booked));
        let day = self.day_counted(movement, date, calendar);
        let late_history = self.day_of_late_history(movement, date, calendar);
        totals::add(step, movement, calendar.second, late_history.or(day))?;
        earning::add(step, movement, written)?;
        let Some(booking) = self.booking(movement, date, day, calendar.closed) else {
            return Ok(None);
        };
        let premium_line = accrue(self, step, &booking, recoveries)?;
        if booking.section.treaty.is_some() && (day.is_some() || !step.edition().is_first()) {
            unearned::add(step, &booking, late_history)?;
        }
        if self.is_history(date) {
            self.follow_history(step, &booking.section, calendar.closed)?;
        }
        Ok(Some(Placement {
            section: booking.section,
            period: booking.period,
            premium_line,
        }))
    }

    /// Whether the ledger or the movement's treaty is closed on its date, by a close that can be
    /// taken back.
    pub(crate) fn is_late(
        &self,
        movement: &Movement,
        date: NaiveDate,
        calendar: &Calendar,
    ) -> bool {
        if calendar.last_close.is_none() {
            return false;
        }
        let closed = self.closed_for(movement, calendar).max(calendar.closed);
        closed.first_open(date) != date
    }

    pub(crate) fn apportion(
        &mut self,
        step: &mut Step,
        event: Apportioned,
        calendar: &Calendar,
    ) -> Result<()> {
        for mut of_claim in event.parts.0 {
            self.respell_movement(step, &mut of_claim)?;
            let occurrence = Some(event.occurrence.clone());
            let off_the_sum = Movement {
                policy: None,
                claim: None,
                occurrence,
                ..of_claim.clone().reversed()
            };
            for movement in [&of_claim, &off_the_sum] {
                let date = movement.booked.unwrap_or(movement.from);
                let day = self.day_counted(movement, date, calendar);
                let Some(booking) = self.booking(movement, date, day, calendar.closed) else {
                    continue;
                };
                claim_booking::add(step, &booking.for_claims())?;
            }
        }
        Ok(())
    }

    /// Puts a debt on the co-insurer's account. One that is late is logged.
    pub(crate) fn book_recourse(
        &self,
        step: &mut Step,
        debt: RecourseDebt,
        calendar: &Calendar,
    ) -> Result<()> {
        self.accrue_recourse(step, &debt, calendar)?;
        if calendar.closed.first_open(debt.date) == debt.date {
            return Ok(());
        }
        log::add(step, calendar, LoggedItem::LateRecourse(debt))
    }

    pub(crate) fn accrue_recourse(
        &self,
        step: &mut Step,
        debt: &RecourseDebt,
        calendar: &Calendar,
    ) -> Result<()> {
        let period = self.open_period(&debt.section, debt.date, calendar.closed);
        open_period::change(step, &debt.section, period, |open| {
            find_or_add(&mut open.parties, &debt.insurer).1.recourse += debt.amount
        })
    }

    /// How far the accounts are closed that a movement goes to.
    fn closed_for(&self, movement: &Movement, calendar: &Calendar) -> Closed {
        let treaty = match &movement.holding {
            Holding::Ceded { treaty, .. } => self.treaties.get(treaty),
            Holding::Direct { .. } => None,
        };
        treaty.map_or(calendar.closed, |treaty| treaty.closed)
    }

    /// The day on which a movement counts: its date, or the first day that is open for its treaty.
    /// None if the book keeps no totals by day.
    fn day_counted(
        &self,
        movement: &Movement,
        date: NaiveDate,
        calendar: &Calendar,
    ) -> Option<NaiveDate> {
        if !calendar.by_day {
            return None;
        }
        if self.is_history(date) {
            return Some(date);
        }
        Some(self.closed_for(movement, calendar).first_open(date))
    }

    /// The day on which reports count history that comes after a later period was closed. Like the
    /// ledger, they leave that period as it was. None for any other movement.
    fn day_of_late_history(
        &self,
        movement: &Movement,
        date: NaiveDate,
        calendar: &Calendar,
    ) -> Option<NaiveDate> {
        if !calendar.by_day || !self.is_history(date) {
            return None;
        }
        self.first_open_after_history(self.closed_for(movement, calendar))
    }

    /// None for business that we share with nobody.
    fn booking<'a>(
        &self,
        movement: &'a Movement,
        date: NaiveDate,
        day: Option<NaiveDate>,
        closed: Closed,
    ) -> Option<Booking<'a>> {
        let (role, treaty, parts) = match &movement.holding {
            Holding::Ceded { treaty, reinsurers } => {
                (Capacity::Reinsurer, Some(treaty.clone()), reinsurers.into())
            }
            Holding::Direct {
                gross,
                coinsurers,
                lead: Some(lead),
                ..
            } => {
                let ours = Part {
                    party: lead.clone(),
                    amounts: postings::our_share(*gross, coinsurers),
                };
                (Capacity::Lead, None, vec![ours].into())
            }
            Holding::Direct {
                coinsurers,
                leader_fees,
                ..
            } if coinsurers.is_empty() && leader_fees.is_empty() => {
                return None;
            }
            Holding::Direct { coinsurers, .. } => (Capacity::Coinsurer, None, coinsurers.into()),
        };
        let section = Section {
            role,
            treaty,
            underwriting_year: movement.underwriting_year,
            currency: movement.currency,
        };
        let period = self.open_period(&section, date, closed);
        let late_from = (date < period.from).then(|| self.cycle_of(&section).period_of(date));
        Some(Booking {
            movement,
            section,
            parts,
            period,
            late_from,
            day,
        })
    }

    fn open_period(&self, section: &Section, date: NaiveDate, book: Closed) -> Period {
        if let Some(history) = self.history_period()
            && date <= history.to
        {
            return history;
        }
        match self.treaty_of(section) {
            Some(treaty) => treaty.open_period(date),
            None => Cycle::QUARTERS.period_of(book.first_open(date)),
        }
    }
}

/// Adds a booking to its open period. Gives the number of its premium line, if it has one.
fn accrue(
    service: &Settlement,
    step: &mut Step,
    booking: &Booking,
    recoveries: &mut Vec<Recovery>,
) -> Result<Option<u32>> {
    let Booking {
        movement,
        section,
        parts,
        period,
        late_from,
        ..
    } = booking;
    let by_policy =
        movement.policy.is_some() && movement.claim.is_none() && movement.portfolio.is_none();
    let of_losses = parts.iter().any(|part| part.amounts.has_losses());
    // A proportional treaty has no other premium that is for no policy. A layer's own premium is
    // counted too, so that it cancels out if an amendment makes the treaty proportional.
    let is_common_account_cost = movement.policy.is_none() && !step.edition().is_first();
    let (number, listed) = open_period::change(step, section, *period, |open| {
        let mut listed = Vec::new();
        for Part { party, amounts } in parts.iter().filter(|part| !part.amounts.is_zero()) {
            let (place, accrual) = find_or_add(&mut open.parties, party);
            accrual.amounts.0 += *amounts;
            accrual.itemised |= by_policy || of_losses;
            if let Some(own) = late_from
                && !amounts.without_accruals().is_zero()
            {
                find_or_add(&mut accrual.late, own).1.0 += *amounts;
            }
            if let Some(side) = movement.portfolio {
                accrual.add_portfolio(side, *amounts);
            }
            if is_common_account_cost {
                accrual.common_account_cost -= amounts.premium;
            }
            if by_policy {
                accrual.listed.0 += *amounts;
                listed.push((place, *amounts));
            }
        }
        for (party, fee) in leader_fees(movement) {
            find_or_add(&mut open.parties, party).1.leader_fee += *fee;
        }
        let number = open.premium_lines;
        open.premium_lines += u32::from(!listed.is_empty());
        (number, listed)
    })?;
    let premium_line = (!listed.is_empty()).then_some(number);
    premium::list(step, booking, number, listed)?;
    if of_losses {
        let booking = &booking.for_claims();
        if !service.is_history(period.to) {
            cash_calls::watch(service, step, booking, recoveries)?;
        }
        claim_booking::add(step, booking)?;
        claim_booking::add_to_occurrence(step, booking)?;
    }
    Ok(premium_line)
}

fn leader_fees(movement: &Movement) -> &[(Party, Amount)] {
    match &movement.holding {
        Holding::Direct { leader_fees, .. } => leader_fees,
        Holding::Ceded { .. } => &[],
    }
}

pub(crate) fn receipt(service: &mut Settlement, step: &mut Step, receipt: Receipt) -> Result<()> {
    let mut entry = JournalEntry::new(receipt.date, receipt.currency);
    entry.policy = Some(receipt.policy.clone());
    match &receipt.collected_by {
        Some(channel) => {
            let party: Party = channel.as_str().parse().map_err(Error::Broken)?;
            entry.debit(Account::Channels, Some(&party), receipt.amount);
        }
        None => entry.debit(Account::Bank, None, receipt.amount),
    }
    entry.credit(Account::Policyholders, None, receipt.amount);
    service.post(
        step,
        receipt.policy.as_str(),
        vec![service.business_entry(entry)],
    )
}

/// The debt is billed like any other, but stays out of the result: it may never be paid.
pub(crate) fn recourse(service: &mut Settlement, step: &mut Step, debt: Recourse) -> Result<()> {
    let Recourse {
        mut insurer,
        policy,
        claim,
        currency,
        underwriting_year,
        amount,
        booked,
    } = debt;
    service.respell(step, &mut insurer)?;
    let calendar = Calendar::at(step)?;
    let date = booked
        .or(edition_1::cause(&calendar, step))
        .unwrap_or(step.today());
    let section = Section {
        role: Capacity::Coinsurer,
        treaty: None,
        underwriting_year,
        currency,
    };
    let debt = RecourseDebt {
        section,
        insurer: insurer.clone(),
        date,
        amount,
    };
    service.book_recourse(step, debt, &calendar)?;
    let mut entry = JournalEntry::new(date, currency);
    entry.policy = Some(policy);
    entry.claim = Some(claim.clone());
    entry.debit(Account::Unbilled, Some(&insurer), amount);
    entry.credit(Account::Recourse, Some(&insurer), amount);
    service.post(step, claim.as_str(), vec![service.business_entry(entry)])
}

/// The price counts as the treaty's last paid loss.
pub(crate) fn commutation(
    service: &mut Settlement,
    step: &mut Step,
    commuted: TreatyCommuted,
) -> Result<()> {
    let TreatyCommuted {
        treaty: id,
        date,
        currency,
        mut prices,
        mut reinsurer,
    } = commuted;
    prices
        .iter_mut()
        .try_for_each(|(party, _)| service.respell(step, party))?;
    if let Some(reinsurer) = &mut reinsurer {
        service.respell(step, reinsurer)?;
    }
    let known = service.treaties.get(&id).cloned();
    let underwriting_year = known
        .as_ref()
        .map_or(date, |treaty| treaty.terms.from)
        .year();
    let section = Section {
        role: Capacity::Reinsurer,
        treaty: Some(id.clone()),
        underwriting_year,
        currency,
    };
    let calendar = Calendar::at(step)?;
    bill_prices(
        step,
        &section,
        service.open_period(&section, date, calendar.closed),
        &prices,
    )?;
    let paid = |(party, paid)| Part {
        party,
        amounts: Amounts {
            paid,
            ..Amounts::default()
        },
    };
    let holding = Holding::Ceded {
        treaty: id.clone(),
        reinsurers: prices.into_iter().map(paid).collect(),
    };
    let movement = Movement {
        policy: None,
        claim: None,
        currency,
        underwriting_year,
        from: date,
        to: date,
        holding,
        booked: None,
        occurrence: None,
        earning: Default::default(),
        portfolio: None,
    };
    let day = service.day_counted(&movement, date, &calendar);
    let late_history = service.day_of_late_history(&movement, date, &calendar);
    totals::add(step, &movement, calendar.second, late_history.or(day))?;
    step.put(&CALENDAR, &(), calendar);
    if let Some(treaty) = known {
        service.store_treaty(step, treaty.after_commutation(date, reinsurer));
    }
    service.post(
        step,
        id.as_str(),
        vec![service.business_entry(postings::entry_for(&movement, date))],
    )
}

fn bill_prices(
    state: &mut State,
    section: &Section,
    period: Period,
    prices: &[(Party, Amount)],
) -> Result<()> {
    open_period::change(state, section, period, |open| {
        prices.iter().for_each(|(party, price)| {
            find_or_add(&mut open.parties, party).1.commutation += *price
        });
    })
}
