//! From two sets of bookings to the movements and events that lie between them.

use cedent_contract::{Amounts, Holding, Movement, Movements, Part, TreatyId, TreatyPart};
use cedent_desk::{Error, Result, State};
use cedent_money::{Amount, Currency};
use chrono::Datelike;

use super::Ledger;
use crate::events::{About, Cession, CessionRecorded, TreatyAdjusted};
use crate::placement::split_among;
use crate::programme::Programme;
use crate::rows::{Booked, SIGNINGS};

/// The reinsurers' parts in one event or note, which keeps it far below the size of a message.
const PARTS_IN_MESSAGE: usize = 1000;

/// A difference, and the underwriting year that it belongs to.
type Change = (i32, Cession);

/// Each reinsurer's part of a booking, and its underwriting year.
fn parts_of(state: &State, programme: &Programme, booked: &Booked) -> Result<(i32, Vec<Part>)> {
    let among = |panel: &[cedent_contract::PanelShare]| match booked.parts.is_empty() {
        true => split_among(panel.iter().map(|it| (&it.reinsurer, it.share)), booked.currency, booked.amounts),
        false => booked.parts.clone(),
    };
    let treaty = programme.get(&booked.treaty)?;
    if treaty.version == booked.version {
        return Ok((treaty.from.year(), among(&treaty.panel)));
    }
    let signing = state.get(&SIGNINGS, &(booked.treaty.clone(), booked.version))?;
    let signing = signing.ok_or_else(|| Error::broken(format_args!("a version of `{}` is lost", booked.treaty)))?;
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
    for booked in bookings.iter().filter(|booked| booked.treaty == *treaty && booked.currency == currency) {
        Part::add_all(&mut reinsurers, parts_of(state, programme, booked)?.1);
    }
    Ok(TreatyPart { treaty: treaty.clone(), amounts: Part::total(&reinsurers), reinsurers })
}

impl Ledger<'_, '_> {
    /// Makes `stands` what it `should` be for a policy, claim or occurrence, and says whether anything moved.
    pub(super) fn book(&mut self, about: &About, stands: &mut Vec<Booked>, should: Vec<Booked>) -> Result<bool> {
        let cessions = self.move_to(about, stands, should)?;
        let moved = !cessions.is_empty();
        for cessions in in_messages(cessions, |cession| cession.reinsurers.len()) {
            self.step.emit(about.subject().unwrap_or_default(), &CessionRecorded { about: about.clone(), cessions })?;
        }
        Ok(moved)
    }

    /// The same for a treaty as a whole.
    pub(super) fn adjust(&mut self, treaty: &TreatyId, should: Vec<Booked>) -> Result<bool> {
        let mut stands = std::mem::take(&mut self.totals(treaty)?.booked);
        let cessions = self.move_to(&About::default(), &mut stands, should)?;
        self.totals(treaty)?.booked = stands;
        let moved = !cessions.is_empty();
        for cessions in in_messages(cessions, |cession| cession.reinsurers.len()) {
            self.step.emit(treaty, &TreatyAdjusted { cessions })?;
        }
        Ok(moved)
    }

    pub(super) fn pass_movements(&mut self) -> Result<()> {
        let parts = |movement: &Movement| match &movement.holding {
            Holding::Ceded { reinsurers, .. } => reinsurers.len(),
            Holding::Direct { .. } => 1,
        };
        let messages = in_messages(std::mem::take(&mut self.movements), parts);
        messages.into_iter().try_for_each(|movements| self.step.pass(&Movements(movements)))
    }

    fn move_to(&mut self, about: &About, stands: &mut Vec<Booked>, should: Vec<Booked>) -> Result<Vec<Cession>> {
        let should = self.with_commutations(stands, should);
        let mut changes = Vec::new();
        for booked in stands.iter().filter(|booked| !should.contains(booked)) {
            self.add_change(&mut changes, booked, |amounts| -amounts)?;
        }
        for booked in should.iter().filter(|booked| !stands.contains(booked)) {
            self.add_change(&mut changes, booked, |amounts| amounts)?;
        }
        *stands = should;
        let mut cessions = Vec::with_capacity(changes.len());
        for (underwriting_year, mut cession) in changes {
            cession.reinsurers.retain(|part| !part.amounts.is_zero());
            if cession.reinsurers.is_empty() {
                continue;
            }
            cession.amounts = Part::total(&cession.reinsurers);
            self.hold(&cession)?;
            let Cession { currency, from, to, .. } = cession;
            let holding = Holding::Ceded { treaty: cession.treaty.clone(), reinsurers: cession.reinsurers.clone() };
            let (policy, claim) = (about.policy.clone(), about.claim.clone());
            self.movements.push(Movement {
                policy,
                claim,
                currency,
                underwriting_year,
                from,
                to,
                holding,
                booked: None,
            });
            cessions.push(cession);
        }
        Ok(cessions)
    }

    /// Under a commuted treaty, what stands stays as it is, less the outstanding losses.
    fn with_commutations(&self, stands: &[Booked], mut should: Vec<Booked>) -> Vec<Booked> {
        let commuted = |booked: &Booked| self.programme.get(&booked.treaty).is_ok_and(|it| it.commuted.is_some());
        should.retain(|booked| !commuted(booked));
        for mut booked in stands.iter().filter(|booked| commuted(booked)).cloned() {
            booked.amounts.outstanding = Amount::ZERO;
            booked.parts.iter_mut().for_each(|part| part.amounts.outstanding = Amount::ZERO);
            should.push(booked);
        }
        should.retain(|booked| !booked.amounts.is_zero());
        should
    }

    fn add_change(&self, changes: &mut Vec<Change>, booked: &Booked, sign: fn(Amounts) -> Amounts) -> Result<()> {
        let (year, mut parts) = parts_of(self.step, self.programme, booked)?;
        parts.iter_mut().for_each(|part| part.amounts = sign(part.amounts));
        let Booked { currency, from, to, .. } = *booked;
        let same = |(its_year, it): &&mut Change| {
            (*its_year, it.currency, it.from, it.to, &it.treaty) == (year, currency, from, to, &booked.treaty)
        };
        let Some((_, change)) = changes.iter_mut().find(same) else {
            let (treaty, version) = (booked.treaty.clone(), self.programme.get(&booked.treaty)?.version);
            let amounts = Amounts::default();
            changes.push((year, Cession { treaty, version, currency, from, to, amounts, reinsurers: parts }));
            return Ok(());
        };
        Part::add_all(&mut change.reinsurers, parts);
        Ok(())
    }

    fn hold(&mut self, cession: &Cession) -> Result<()> {
        let held = &mut self.totals(&cession.treaty)?.held;
        for part in &cession.reinsurers {
            let same = |(currency, it): &&mut (Currency, Part)| *currency == cession.currency && it.party == part.party;
            match held.iter_mut().find(same) {
                Some((_, found)) => found.amounts += part.amounts,
                None => held.push((cession.currency, part.clone())),
            }
        }
        Ok(())
    }
}

fn in_messages<T>(items: Vec<T>, parts: impl Fn(&T) -> usize) -> Vec<Vec<T>> {
    if !items.is_empty() && items.iter().map(&parts).sum::<usize>() <= PARTS_IN_MESSAGE {
        return vec![items];
    }
    let (mut messages, mut room) = (Vec::<Vec<T>>::new(), 0_usize);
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
