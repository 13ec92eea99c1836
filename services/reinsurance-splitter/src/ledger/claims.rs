//! Booking a claim's recoveries.

use cedent_contract::{ClaimId, PolicyId, TreatyId};
use cedent_desk::{Error, Result};

use super::{Ledger, Task};
use crate::events::{About, CessionOverlap};
use crate::facts::{Claim, Policy};
use crate::loss::{Claimed, Loss};
use crate::rows::{CLAIMS, CLAIMS_BY_DATE, CLAIMS_BY_POLICY, ClaimRow, Level, Net, POLICIES, Place, Seat};
use crate::treaty::Treaty;
use crate::working::recovery::{ClaimAtHand, Pools, Recoveries};

impl Ledger<'_, '_> {
    pub fn restate_claim(&mut self, id: &ClaimId, claim: Claim) -> Result<()> {
        let earlier = self.step.get(&CLAIMS, id)?;
        self.index_claim(id, earlier.as_ref().map(|row| &row.claim), &claim);
        let mut row = match earlier {
            Some(mut row) => {
                if row.claim.policy != claim.policy {
                    self.book(&about(id, &row.claim), &mut row.booked, Vec::new())?;
                }
                ClaimRow { claim, ..row }
            }
            None => {
                let (booked, seats, net, notified, history) = Default::default();
                ClaimRow { claim, booked, seats, net, notified, history }
            }
        };
        self.recover_row(id, &mut row)?;
        self.step.put(&CLAIMS, id, row);
        Ok(())
    }

    /// Works a claim out again.
    pub(super) fn recover(&mut self, id: &ClaimId) -> Result<()> {
        let before = self.step.get(&CLAIMS, id)?.ok_or_else(|| Error::broken(format_args!("claim `{id}` is lost")))?;
        let mut row = before.clone();
        self.recover_row(id, &mut row)?;
        if row != before {
            self.step.put(&CLAIMS, id, row);
        }
        Ok(())
    }

    pub(super) fn recover_claims_of(&mut self, policy: &PolicyId, after: Option<ClaimId>) -> Result<()> {
        let after = after.map(|claim| (policy.clone(), claim));
        let (claims, all) = self.batch(self.step.scan(&CLAIMS_BY_POLICY, policy, after.as_ref()))?;
        let mut after = None;
        for ((_, claim), ()) in claims {
            self.recover(&claim)?;
            after = Some(claim);
        }
        if all { Ok(()) } else { self.carry_on(Task::ClaimsOf { policy: policy.clone(), after }) }
    }

    fn index_claim(&mut self, id: &ClaimId, earlier: Option<&Claim>, claim: &Claim) {
        if let Some(earlier) = earlier {
            if (&earlier.policy, earlier.loss_date) == (&claim.policy, claim.loss_date) {
                return;
            }
            self.step.remove(&CLAIMS_BY_POLICY, &(earlier.policy.clone(), id.clone()));
            self.step.remove(&CLAIMS_BY_DATE, &(earlier.loss_date, id.clone()));
        }
        self.step.put(&CLAIMS_BY_POLICY, &(claim.policy.clone(), id.clone()), ());
        self.step.put(&CLAIMS_BY_DATE, &(claim.loss_date, id.clone()), ());
    }

    fn recover_row(&mut self, id: &ClaimId, row: &mut ClaimRow) -> Result<()> {
        self.rows += 1;
        let lost = || Error::broken(format_args!("claim `{id}` has come before its policy"));
        let policy = self.step.get(&POLICIES, &row.claim.policy)?.ok_or_else(lost)?.policy;
        let at_hand = ClaimAtHand { claim: &row.claim, policy: &policy };
        let covers = at_hand.covers(self.step, self.programme)?;
        let takings = at_hand.takings(self.step, &covers)?;
        let pooled =
            |id: &TreatyId| takings.iter().any(|it| it.cover.treaty.treaty == *id && it.cover.treaty.is_by_claim());
        for seat in row.seats.extract_if(.., |seat| !pooled(&seat.treaty)) {
            self.vacate(&seat, id.as_str())?;
        }
        let recoveries = at_hand.recover(takings, &mut Seating { ledger: self, claim: id, seats: &mut row.seats })?;
        recoveries.map_or(Ok(()), |recoveries| self.book_recoveries(id, row, &policy, recoveries))
    }

    fn book_recoveries(&mut self, id: &ClaimId, row: &mut ClaimRow, policy: &Policy, found: Recoveries) -> Result<()> {
        let (about, date) = (about(id, &row.claim), row.claim.loss_date);
        let ceded = found.by_treaty.iter().filter(|recovery| !recovery.ceded.is_zero());
        let should = ceded.map(|it| it.taking.cover.booking(policy.currency, (date, date), it.ceded.into()));
        if self.book(&about, &mut row.booked, should.collect())? {
            row.history.add(self.step.command());
            let cut = found.by_treaty.iter().filter(|recovery| recovery.cut_back);
            let treaties: Vec<_> = cut.map(|recovery| recovery.taking.cover.treaty.treaty.clone()).collect();
            if !treaties.is_empty() {
                self.step.emit(id, &CessionOverlap { about: about.clone(), treaties })?;
            }
        }
        let notified = std::mem::take(&mut row.notified);
        for recovery in &found.by_treaty {
            let treaty = recovery.taking.cover.treaty;
            let told_by_pool = recovery.grouped && treaty.notifies_by().is_some();
            if !told_by_pool && self.notify(treaty, &about, recovery.loss, notified.contains(&treaty.treaty))? {
                row.notified.push(treaty.treaty.clone());
            }
        }
        self.count_net(&mut row.net, Some(found.net))
    }

    /// Replaces what is `counted` towards stop losses.
    pub(super) fn count_net(&mut self, counted: &mut Option<Net>, net: Option<Net>) -> Result<()> {
        let net = net.filter(|net| !net.stop_losses.is_empty() && !net.figures.is_zero());
        if *counted == net {
            return Ok(());
        }
        let gone = counted.take().map(|net| Net { figures: Claimed::default() - net.figures, ..net });
        for change in gone.iter().chain(&net) {
            for treaty in &change.stop_losses {
                let losses = &mut self.totals(treaty)?.losses;
                match losses.binary_search_by(|net| net.kind().cmp(&change.kind())) {
                    Ok(found) => losses[found].figures = losses[found].figures + change.figures,
                    Err(place) => losses.insert(place, change.clone()),
                }
                losses.retain(|net| !net.figures.is_zero());
                self.mark(Task::Whole(treaty.clone()))?;
            }
        }
        *counted = net;
        Ok(())
    }
}

fn about(id: &ClaimId, claim: &Claim) -> About {
    About { policy: Some(claim.policy.clone()), claim: Some(id.clone()), occurrence: claim.occurrence.clone() }
}

/// Seats a claim in the pools that its working asks for, and calls it back when one is not ready.
struct Seating<'l, 'a, 's> {
    ledger: &'l mut Ledger<'a, 's>,
    claim: &'l ClaimId,
    seats: &'l mut Vec<Seat>,
}

impl Seating<'_, '_, '_> {
    fn take_seat(&mut self, treaty: &Treaty, level: Level, place: Place) -> Result<Seat> {
        let seat = Seat::new(treaty, level, place);
        if !self.seats.contains(&seat) {
            self.leave(treaty, level)?;
            self.seats.push(seat.clone());
        }
        Ok(seat)
    }

    fn await_if_none<T>(&mut self, answer: Option<T>, seat: Seat) -> Result<Option<T>> {
        if answer.is_none() {
            self.ledger.mark(Task::Claim { claim: self.claim.clone(), treaty: seat.treaty, level: seat.level })?;
        }
        Ok(answer)
    }
}

impl Pools for Seating<'_, '_, '_> {
    fn window(&mut self, treaty: &Treaty, place: Place) -> Result<Option<i64>> {
        let seat = self.take_seat(treaty, Level::Hours, place)?;
        let window = self.ledger.join_timeline(seat.member(self.claim.as_str()))?;
        self.await_if_none(window, seat)
    }

    fn part(
        &mut self,
        treaty: &Treaty,
        level: Level,
        place: Place,
        loss: Loss,
        whole: Option<Net>,
    ) -> Result<Option<Loss>> {
        let seat = self.take_seat(treaty, level, place)?;
        let part = self.ledger.join(treaty, &seat, self.claim.as_str(), loss, whole)?;
        self.await_if_none(part, seat)
    }

    fn leave(&mut self, treaty: &Treaty, level: Level) -> Result<()> {
        match self.seats.iter().position(|seat| seat.level == level && seat.treaty == treaty.treaty) {
            Some(found) => self.ledger.vacate(&self.seats.remove(found), self.claim.as_str()),
            None => Ok(()),
        }
    }
}
