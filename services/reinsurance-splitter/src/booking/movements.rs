//! From two sets of bookings to the movements and events that lie between them.

use cedent_contract::{
    Change, Dating, Holding, Month, Movement, Movements, PanelShare, Part, Rebooking, ServiceName,
    TreatyId, TreatyPart, changes_between, net_movements,
};
use cedent_money::{Amount, Currency};
use cedent_service::{Error, Result, State};
use chrono::{Datelike, NaiveDate};

use super::booker::Booker;
use crate::events::{About, Cession, CessionRecorded, TreatyAdjusted};
use crate::panel::split_among;
use crate::programme::Programme;
use crate::tables::booked::{Booked, Bookings};
use crate::tables::keys::Membership;
use crate::tables::treaty::SIGNINGS;

/// The reinsurers' parts in one event or note, which keeps it far below the size of a message.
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

/// Each reinsurer's part of a booking, and its underwriting year.
fn parts_of(state: &State, programme: &Programme, booked: &Booked) -> Result<(i32, Vec<Part>)> {
    let among = |panel: &[PanelShare]| match booked.parts.is_empty() {
        true => split_among(
            panel.iter().map(|it| (&it.reinsurer, it.share)),
            booked.currency,
            booked.amounts,
        ),
        false => booked.parts.clone(),
    };
    let treaty = programme.get(&booked.treaty)?;
    if treaty.version == booked.version {
        return Ok((treaty.from.year(), among(&treaty.panel)));
    }
    let signing = state.get(&SIGNINGS, &(booked.treaty.clone(), booked.version))?;
    let signing = signing
        .ok_or_else(|| Error::broken(format_args!("a version of `{}` is lost", booked.treaty)))?;
    Ok((signing.underwriting_year, among(&signing.panel)))
}

/// What these bookings come to for one treaty in one currency.
pub(crate) fn treaty_part(
    state: &State,
    programme: &Programme,
    (treaty, currency): (&TreatyId, Currency),
    bookings: &[Booked],
) -> Result<TreatyPart> {
    let mut reinsurers = Vec::new();
    for booked in bookings
        .iter()
        .filter(|booked| booked.treaty == *treaty && booked.currency == currency)
    {
        Part::add_all(&mut reinsurers, parts_of(state, programme, booked)?.1);
    }
    Ok(TreatyPart {
        treaty: treaty.clone(),
        amounts: Part::total(&reinsurers),
        reinsurers,
    })
}

impl Booker<'_, '_> {
    /// Makes `stands` what it `should` be for a policy, claim or occurrence, and says whether anything moved.
    pub(crate) fn book(
        &mut self,
        business: Business,
        stands: &mut Bookings,
        should: Bookings,
    ) -> Result<bool> {
        let about = business.about;
        let cessions = self.move_to(business, stands, should)?;
        let moved = !cessions.is_empty();
        for cessions in in_messages(cessions, |cession| cession.reinsurers.len()) {
            self.step.emit(
                about.subject().unwrap_or_default(),
                &CessionRecorded {
                    about: about.clone(),
                    cessions,
                },
            )?;
        }
        Ok(moved)
    }

    /// The same for a treaty as a whole.
    pub(super) fn adjust(&mut self, treaty: &TreatyId, should: Bookings) -> Result<bool> {
        let mut stands = std::mem::take(&mut self.totals(treaty)?.booked);
        let cessions = self.move_to(Business::of(&About::default()), &mut stands, should)?;
        self.totals(treaty)?.booked = stands;
        let moved = !cessions.is_empty();
        for cessions in in_messages(cessions, |cession| cession.reinsurers.len()) {
            self.step.emit(treaty, &TreatyAdjusted { cessions })?;
        }
        Ok(moved)
    }

    pub(super) fn pass_movements(&mut self) -> Result<()> {
        let messages = in_messages(std::mem::take(&mut self.movements), parts_in);
        let goes_on = self.has_due_task();
        let is_in_parts =
            !self.step.edition().is_first() && (self.is_resumed || goes_on || messages.len() > 1);
        if is_in_parts && !self.is_resumed {
            self.step
                .pass(&Rebooking::Begun(ServiceName::ReinsuranceSplitter))?;
        }
        messages
            .into_iter()
            .try_for_each(|movements| self.step.pass(&Movements(movements)))?;
        if is_in_parts && !goes_on {
            self.step
                .pass(&Rebooking::Ended(ServiceName::ReinsuranceSplitter))?;
        }
        Ok(())
    }

    fn move_to(
        &mut self,
        business: Business,
        stands: &mut Bookings,
        should: Bookings,
    ) -> Result<Vec<Cession>> {
        let should = self.with_commutations(stands, should);
        let movements = self.movements_between(business, stands, &should)?;
        *stands = should;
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
            };
            self.hold(&cession)?;
            self.movements.push(movement);
            cessions.push(cession);
        }
        Ok(cessions)
    }

    pub(crate) fn movements_between(
        &self,
        business: Business,
        stands: &Bookings,
        should: &Bookings,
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
        let mut movements = Vec::new();
        for Change {
            month,
            item,
            is_reversal,
        } in changes_between(stands, should)
        {
            let (underwriting_year, reinsurers) = parts_of(self.step, self.programme, item)?;
            let booked = if is_of_treaty {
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
            .map(|it| &it.pool)
            .filter(|pool| pool.treaty == *treaty);
        match (
            occurrence,
            pools.rev().find_map(|pool| pool.group.occurrence()),
        ) {
            (None, Some(window)) => window.name(self.step, treaty).map(Some),
            (named, _) => Ok(named.clone()),
        }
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

    /// Under a commuted treaty, what stands stays as it is, less the outstanding losses from the day of the agreement.
    pub(crate) fn with_commutations(&self, stands: &Bookings, should: Bookings) -> Bookings {
        let commuted_on = |booked: &Booked| self.programme.get(&booked.treaty).ok()?.commuted;
        let is_commuted = |booked: &Booked| commuted_on(booked).is_some();
        let needs_care = |booked: &Booked| is_commuted(booked) || booked.amounts.is_zero();
        if !should
            .values()
            .chain(stands.values())
            .flatten()
            .any(needs_care)
        {
            return should;
        }
        let mut result = should.zip(stands, |should, stands| {
            let live = should.iter().filter(|booked| !is_commuted(booked));
            live.chain(stands.iter().filter(|booked| is_commuted(booked)))
                .cloned()
                .collect::<Vec<_>>()
        });
        for commuted in stands
            .values()
            .flatten()
            .filter(|booked| !booked.amounts.outstanding.is_zero())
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
                    booked.amounts.outstanding = Amount::ZERO;
                    booked
                        .parts
                        .iter_mut()
                        .for_each(|part| part.amounts.outstanding = Amount::ZERO);
                }
            });
        }
        result.map(|bookings| {
            bookings
                .iter()
                .filter(|booked| !booked.amounts.is_zero())
                .cloned()
                .collect()
        })
    }

    fn hold(&mut self, cession: &Cession) -> Result<()> {
        let held = &mut self.totals(&cession.treaty)?.held;
        for part in &cession.reinsurers {
            let same = |(currency, it): &&mut (Currency, Part)| {
                *currency == cession.currency && it.party == part.party
            };
            match held.iter_mut().find(same) {
                Some((_, found)) => found.amounts += part.amounts,
                None => held.push((cession.currency, part.clone())),
            }
        }
        Ok(())
    }
}

pub(crate) fn parts_in(movement: &Movement) -> usize {
    match &movement.holding {
        Holding::Ceded { reinsurers, .. } => reinsurers.len(),
        Holding::Direct { .. } => 1,
    }
}

/// Cuts a list into some that each fit a message.
pub(crate) fn in_messages<T>(items: Vec<T>, parts: impl Fn(&T) -> usize) -> Vec<Vec<T>> {
    if !items.is_empty() && items.iter().map(&parts).sum::<usize>() <= PARTS_IN_MESSAGE {
        return vec![items];
    }
    let mut messages = Vec::<Vec<T>>::new();
    let mut room = 0_usize;
    for item in items {
        let size = parts(&item);
        match messages.last_mut() {
            Some(message) if size <= room => message.push(item),
            _ => {
                room = PARTS_IN_MESSAGE;
                messages.push(vec![item]);
            }
        }
        room = room.saturating_sub(size);
    }
    messages
}
