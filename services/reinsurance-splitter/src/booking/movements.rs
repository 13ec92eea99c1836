//! From two sets of bookings to the movements and events that lie between them.

use cedent_contract::{
    Change, Dating, Holding, Month, Movement, Movements, Part, Portfolio, Rebooking, ServiceName,
    TreatyId, TreatyPart, changes_between, net_movements,
};
use cedent_money::Currency;
use cedent_service::{Result, State};
use chrono::NaiveDate;

use super::booker::Booker;
use crate::calculation::clean_cut::with_clean_cuts;
use crate::calculation::commuted_reinsurers::with_commuted_reinsurers;
use crate::calculation::parts::parts_of;
use crate::events::{About, Cession, CessionRecorded, TreatyAdjusted};
use crate::programme::Programme;
use crate::tables::booked::{Booked, Bookings};
use crate::tables::keys::Membership;
use crate::tables::treaty::HeldInCurrency;

/// The reinsurers' parts in one event or internal event, which keeps it far below the size of a
/// message.
const PARTS_IN_MESSAGE: usize = 1000;

/// The policy, claim or occurrence that something is booked for.
#[derive(Clone, Copy)]
pub(crate) struct Business<'a> {
    pub about: &'a About,
    /// The days on which it moved itself.
    pub own_days: &'a [NaiveDate],
    pub memberships: &'a [Membership],
}

impl<'a> Business<'a> {
    pub fn of(about: &'a About) -> Self {
        Self {
            about,
            own_days: &[],
            memberships: &[],
        }
    }
}

/// What these bookings come to for one treaty in one currency.
pub(crate) fn treaty_part(
    state: &State,
    programme: &Programme,
    treaty: &TreatyId,
    currency: Currency,
    bookings: &[Booked],
) -> Result<TreatyPart> {
    let mut reinsurers = Vec::new();
    for booked in bookings
        .iter()
        .filter(|booked| booked.treaty == *treaty && booked.currency == currency)
    {
        let (_, parts) = parts_of(state, programme, booked)?;
        Part::add_all(&mut reinsurers, parts);
    }
    Ok(TreatyPart {
        treaty: treaty.clone(),
        amounts: Part::total(&reinsurers),
        reinsurers,
    })
}

impl Booker<'_, '_> {
    /// Books the difference between what is `already_booked` and what is `due` for a policy, claim
    /// or occurrence. Says whether anything moved.
    pub(crate) fn book(
        &mut self,
        business: Business,
        already_booked: &mut Bookings,
        due: Bookings,
    ) -> Result<bool> {
        let about = business.about;
        let cessions = self.move_to(business, already_booked, due)?;
        let moved = !cessions.is_empty();
        for cessions in in_messages(cessions, |cession| cession.reinsurers.len()) {
            self.step.emit(
                about.subject()?,
                &CessionRecorded {
                    about: about.clone(),
                    cessions,
                },
            )?;
        }
        Ok(moved)
    }

    /// The same for a treaty as a whole, from one month on.
    pub(super) fn book_for_treaty(
        &mut self,
        treaty: &TreatyId,
        from: Month,
        mut already_booked: Bookings,
        due: Bookings,
    ) -> Result<bool> {
        let cessions = self.move_to(Business::of(&About::default()), &mut already_booked, due)?;
        self.totals(treaty)?
            .booked
            .replace_from(from, already_booked);
        let moved = !cessions.is_empty();
        for cessions in in_messages(cessions, |cession| cession.reinsurers.len()) {
            self.step.emit(treaty, &TreatyAdjusted { cessions })?;
        }
        Ok(moved)
    }

    /// Passes this step's movements to `settlement`. A rebooking that takes several messages is
    /// marked at both ends.
    pub(super) fn pass_movements(&mut self) -> Result<()> {
        let messages = in_messages(std::mem::take(&mut self.movements), parts_in);
        let has_more_work = self.has_due_task();
        let is_in_parts = !self.step.edition().is_first()
            && (self.is_resumed || has_more_work || messages.len() > 1);
        if is_in_parts && !self.is_resumed {
            self.step
                .pass(&Rebooking::Begun(ServiceName::ReinsuranceSplitter))?;
        }
        for movements in messages {
            self.step.pass(&Movements(movements))?;
        }
        if is_in_parts && !has_more_work {
            self.step
                .pass(&Rebooking::Ended(ServiceName::ReinsuranceSplitter))?;
        }
        Ok(())
    }

    /// Replaces what is booked by what is due, and gives the differences.
    fn move_to(
        &mut self,
        business: Business,
        already_booked: &mut Bookings,
        due: Bookings,
    ) -> Result<Vec<Cession>> {
        let due = self.after_releases(already_booked, due)?;
        let movements = self.movements_between(business, already_booked, &due)?;
        *already_booked = due;
        let mut cessions = Vec::with_capacity(movements.len());
        for movement in movements {
            let Movement {
                currency, from, to, ..
            } = movement;
            let Holding::Ceded { treaty, reinsurers } = movement.holding.clone() else {
                continue;
            };
            let version = self.programme.get(&treaty)?.version;
            let booked = movement.booked.filter(|booked| *booked != from);
            let amounts = Part::total(&reinsurers);
            let cession = Cession {
                treaty,
                version,
                currency,
                from,
                to,
                booked,
                amounts,
                reinsurers,
                portfolio: movement.portfolio,
            };
            self.add_to_held(&cession)?;
            self.movements.push(movement);
            cessions.push(cession);
        }
        Ok(cessions)
    }

    /// The dated movements that lead from what is booked to what is due.
    pub(crate) fn movements_between(
        &self,
        business: Business,
        already_booked: &Bookings,
        due: &Bookings,
    ) -> Result<Vec<Movement>> {
        let Business {
            about, own_days, ..
        } = business;
        let dating = Dating {
            edition: self.step.edition(),
            today: self.step.today(),
            cause: self.cause,
            own_days,
        };
        let is_of_treaty = *about == About::default();
        let changes = changes_between(already_booked, due);
        let mut movements = Vec::with_capacity(changes.len());
        let mut kept_parts = None;
        for (index, change) in changes.iter().enumerate() {
            let Change {
                month,
                item,
                is_reversal,
            } = *change;
            let parts = match kept_parts.take() {
                Some(parts) => parts,
                None => parts_of(self.step, self.programme, item)?,
            };
            // What starts in one month and ceases in the next is split only once.
            let next = changes.get(index + 1);
            if next.is_some_and(|next| std::ptr::eq(next.item, item)) {
                kept_parts = Some(parts.clone());
            }
            let (underwriting_year, reinsurers) = parts;
            let booked = if let Some(portfolio) = item.portfolio {
                match portfolio {
                    Portfolio::Withdrawal => month.last_day(),
                    Portfolio::Entry => month.first_day(),
                }
            } else if is_of_treaty {
                self.date_for_treaty(dating, month, item)?
            } else {
                dating.date(
                    month,
                    item.from,
                    about.policy.is_none() || about.claim.is_some(),
                )
            };
            let movement = Movement {
                policy: about.policy.clone(),
                claim: about.claim.clone(),
                currency: item.currency,
                underwriting_year,
                from: item.from,
                to: item.to,
                holding: Holding::Ceded {
                    treaty: item.treaty.clone(),
                    reinsurers,
                },
                booked,
                occurrence: self.occurrence_under(business, &item.treaty)?,
                earning: item.earning.clone(),
                portfolio: item.portfolio,
            };
            movements.push(if is_reversal {
                movement.reversed()
            } else {
                movement
            });
        }
        Ok(net_movements(movements))
    }

    /// The occurrence against which a cash call limit is held.
    fn occurrence_under(&self, business: Business, treaty: &TreatyId) -> Result<Option<String>> {
        let About {
            claim, occurrence, ..
        } = business.about;
        if self.step.edition().is_first()
            || (claim.is_some() && self.programme.get(treaty)?.event_layer().is_none())
        {
            return Ok(None);
        }
        let pools = business
            .memberships
            .iter()
            .map(|membership| &membership.pool)
            .filter(|pool| pool.treaty == *treaty);
        if occurrence.is_some() {
            return Ok(occurrence.clone());
        }
        let window = pools.rev().find_map(|pool| pool.group.occurrence());
        window
            .map(|window| window.name(self.step, treaty))
            .transpose()
    }

    /// The date of a change in what a treaty holds as a whole.
    fn date_for_treaty(
        &self,
        dating: Dating,
        month: Month,
        item: &Booked,
    ) -> Result<Option<NaiveDate>> {
        let is_of_losses = !self.programme.get(&item.treaty)?.is_by_claim();
        let is_stop_loss_recovery =
            !item.amounts.paid.is_zero() || !item.amounts.outstanding.is_zero();
        // Business from edition 1 has no months, so a recovery on it is dated as it was then.
        if month == Month::BEGINNING && is_stop_loss_recovery && !dating.edition.is_first() {
            return Ok(Some(
                self.cause
                    .unwrap_or(dating.today.min(item.to))
                    .max(item.from),
            ));
        }
        Ok(dating.date(
            month,
            item.from,
            is_of_losses && month != Month::of(item.from),
        ))
    }

    /// What is due once reinsurers are released: first by a clean cut, and then by commutation,
    /// which holds against a portfolio too.
    pub(crate) fn after_releases(
        &self,
        already_booked: &Bookings,
        due: Bookings,
    ) -> Result<Bookings> {
        let due = with_clean_cuts(self.step, self.programme, due)?;
        let due = with_commuted_reinsurers(self.step, self.programme, already_booked, due)?;
        Ok(self.with_commutations(already_booked, due))
    }

    /// Under a commuted treaty, what is booked stays as it is, less the outstanding losses from the
    /// day of the agreement.
    fn with_commutations(&self, already_booked: &Bookings, due: Bookings) -> Bookings {
        let commuted_on = |booked: &Booked| self.programme.get(&booked.treaty).ok()?.commuted;
        let is_commuted = |booked: &Booked| commuted_on(booked).is_some();
        let has_commuted = |bookings: &Bookings| bookings.values().flatten().any(is_commuted);
        if !has_commuted(&due) && !has_commuted(already_booked) {
            return without_zeros(due);
        }
        let mut result = due.zip(already_booked, |due, already_booked| {
            let live = due.iter().filter(|booked| !is_commuted(booked));
            live.chain(already_booked.iter().filter(|booked| is_commuted(booked)))
                .cloned()
                .collect::<Vec<_>>()
        });
        for commuted in already_booked
            .values()
            .flatten()
            .filter(|booked| booked.amounts != booked.amounts.without_reserves())
        {
            let Some(date) = commuted_on(commuted) else {
                continue;
            };
            let month = if self.step.edition().is_first() {
                Month::BEGINNING
            } else {
                Month::of(date)
            };
            result.edit_from(month, |bookings| {
                for booked in bookings
                    .iter_mut()
                    .filter(|booked| booked.treaty == commuted.treaty)
                {
                    booked.amounts = booked.amounts.without_reserves();
                    for part in &mut booked.parts {
                        part.amounts = part.amounts.without_reserves();
                    }
                }
            });
        }
        without_zeros(result)
    }

    /// Adds a cession to what its reinsurers hold in all.
    fn add_to_held(&mut self, cession: &Cession) -> Result<()> {
        let held = &mut self.totals(&cession.treaty)?.held;
        for part in &cession.reinsurers {
            let same = |known: &&mut HeldInCurrency| {
                known.currency == cession.currency && known.part.party == part.party
            };
            match held.iter_mut().find(same) {
                Some(known) => known.part.amounts += part.amounts,
                None => held.push(HeldInCurrency {
                    currency: cession.currency,
                    part: part.clone(),
                }),
            }
        }
        Ok(())
    }
}

fn without_zeros(mut bookings: Bookings) -> Bookings {
    let is_zero = |booked: &Booked| booked.amounts.is_zero();
    if bookings.values().flatten().any(is_zero) {
        bookings.edit_from(Month::BEGINNING, |of_month| {
            of_month.retain(|booked| !is_zero(booked));
        });
    }
    bookings
}

/// The size of a movement, for [`in_messages`].
pub(crate) fn parts_in(movement: &Movement) -> usize {
    match &movement.holding {
        Holding::Ceded { reinsurers, .. } => reinsurers.len(),
        Holding::Direct { .. } => 1,
    }
}

/// Cuts a list into shorter ones that each fit a message.
pub(crate) fn in_messages<T>(items: Vec<T>, parts: impl Fn(&T) -> usize) -> Vec<Vec<T>> {
    if !items.is_empty() && items.iter().map(&parts).sum::<usize>() <= PARTS_IN_MESSAGE {
        return vec![items];
    }
    let mut messages = Vec::<Vec<T>>::new();
    let mut free_space = 0_usize;
    for item in items {
        let size = parts(&item);
        match messages.last_mut() {
            Some(message) if size <= free_space => message.push(item),
            _ => {
                free_space = PARTS_IN_MESSAGE;
                messages.push(vec![item]);
            }
        }
        free_space = free_space.saturating_sub(size);
    }
    messages
}
