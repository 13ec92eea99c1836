//! What treaties pay of a loss.

use cedent_contract::TreatyId;
use cedent_desk::Result;
use cedent_money::{Amount, Currency, Decimal, Rate};
use chrono::NaiveDate;

use super::pool_reader::PoolReader;
use crate::edition_1;
use crate::facts::{Moment, time_of};
use crate::loss::{Claimed, Loss, Share, cut_back};
use crate::placement::Signed;
use crate::rows::{Booked, Family, Group, Level, Membership, Net, Occurrence, PoolKey, RiskInOccurrence};
use crate::terms::Expenses;
use crate::treaty::Treaty;

/// A loss on its way through the programme.
#[derive(Clone)]
pub(crate) struct Claimant<'c> {
    pub currency: Currency,
    pub figures: Claimed,
    pub moment: Moment,
    /// All its treaties but the stop losses, in the order that they apply.
    pub participations: Vec<Participation<'c>>,
    pub stop_losses: Vec<TreatyId>,
}

/// One treaty's share in a loss.
#[derive(Clone)]
pub(crate) struct Participation<'c> {
    pub treaty: &'c Treaty,
    /// For 100% of the panel.
    pub share: Share,
    pub exchange_rate: Rate,
    pub placed: Rate,
    /// Who has taken this risk, where that is not simply the panel.
    pub signed: Option<&'c [Signed]>,
    pub grouping: Grouping,
    /// The name of the risk, where the terms look at it.
    pub risk: Option<String>,
}

/// The occurrence that a loss belongs to under one treaty.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Grouping {
    /// It is an occurrence by itself.
    Alone,
    In(Occurrence),
    /// It lies outside its occurrence's one window, and recovers nothing.
    OutsideWindow,
    /// Edition 1 placed a claim among its family only once the earlier priorities were done.
    Among(Family),
}

/// One treaty's recovery on one loss.
#[derive(Clone, Default)]
pub(crate) struct Recovery {
    /// What earlier priorities leave.
    pub seen: Claimed,
    /// The treaty's share of that, in its own currency.
    pub loss: Loss,
    /// Whether the loss belongs to an occurrence that others can be part of.
    pub grouped: bool,
    pub ceded: Claimed,
    pub cut_back: bool,
}

pub(crate) struct Recoveries {
    /// One for each participation.
    pub by_treaty: Vec<Recovery>,
    /// What they leave, and the stop losses that it counts towards.
    pub net: Net,
}

impl Claimant<'_> {
    /// Takes the loss through the treaties, or gives `None` at the first priority where a pool is not ready.
    pub fn recover(&self, pools: &mut PoolReader) -> Result<Option<Recoveries>> {
        let mut net = Net { stop_losses: self.stop_losses.clone(), currency: self.currency, figures: self.figures };
        let mut by_treaty = Vec::with_capacity(self.participations.len());
        for level in self.participations.chunk_by(|one, next| one.treaty.rank() == next.treaty.rank()) {
            let first = by_treaty.len();
            for participation in level {
                by_treaty.extend(self.recover_one(participation, &net, pools)?);
            }
            let recoveries = &mut by_treaty[first..];
            if recoveries.len() < level.len() {
                return Ok(None);
            }
            let mut cut = false;
            for figure in Claimed::FIGURES {
                cut |= cut_back(self.currency, *figure(&mut net.figures), recoveries, |it| figure(&mut it.ceded));
            }
            for recovery in recoveries {
                recovery.cut_back = cut && !recovery.ceded.is_zero();
                net.figures = net.figures - recovery.ceded;
            }
        }
        Ok(Some(Recoveries { by_treaty, net }))
    }

    /// What should stand for these recoveries.
    pub fn bookings(&self, recoveries: &[Recovery]) -> Vec<Booked> {
        let date = time_of(self.moment).date();
        let ceded = self.participations.iter().zip(recoveries).filter(|(_, recovery)| !recovery.ceded.is_zero());
        ceded.map(|(participation, recovery)| participation.booking(self.currency, date, recovery.ceded)).collect()
    }

    fn recover_one(
        &self,
        participation: &Participation,
        net: &Net,
        pools: &mut PoolReader,
    ) -> Result<Option<Recovery>> {
        let treaty = participation.treaty;
        let seen = net.figures;
        let loss = participation.loss_of(seen, self.currency);
        let recovered = match &participation.grouping {
            Grouping::Alone => self.by_itself(treaty, loss, pools)?,
            Grouping::In(occurrence) => self.with_others(participation, occurrence, loss, net, pools)?,
            Grouping::OutsideWindow => {
                pools.leave(treaty, &[Level::Risk, Level::Occurrence, Level::Day]);
                Some(Loss::default())
            }
            Grouping::Among(family) => match edition_1::window(treaty, family, self.moment, pools)? {
                Some(occurrence) => self.with_others(participation, &occurrence, loss, net, pools)?,
                None => None,
            },
        };
        if !matches!(participation.grouping, Grouping::Among(_)) {
            pools.leave(treaty, &[Level::Hours]);
        }
        Ok(recovered.map(|recovered| Recovery {
            seen,
            loss,
            grouped: participation.grouping != Grouping::Alone,
            ceded: participation.ceded(seen, recovered, self.currency),
            cut_back: false,
        }))
    }

    fn by_itself(&self, treaty: &Treaty, loss: Loss, pools: &mut PoolReader) -> Result<Option<Loss>> {
        pools.leave(treaty, &[Level::Risk, Level::Occurrence, Level::Day]);
        if treaty.is_plain() {
            return Ok(Some(loss));
        }
        if treaty.minimum_risks > Some(1) {
            return Ok(Some(Loss::default()));
        }
        let loss = [treaty.risk_layer(), treaty.event_layer()].iter().flatten().fold(loss, |loss, it| it.apply(loss));
        let loss = loss.map(|amount| amount.max(Amount::ZERO));
        if loss.is_zero() || treaty.aggregate_layer().is_none() {
            return Ok(Some(loss));
        }
        pools.part(treaty, day_membership(treaty, time_of(self.moment).date()), loss, None)
    }

    fn with_others(
        &self,
        participation: &Participation,
        occurrence: &Occurrence,
        mut loss: Loss,
        net: &Net,
        pools: &mut PoolReader,
    ) -> Result<Option<Loss>> {
        let treaty = participation.treaty;
        let membership = |group| Membership { pool: PoolKey::new(&treaty.treaty, group), moment: self.moment };
        pools.leave(treaty, &[Level::Day, Level::Risk]);
        if let (Some(_), Some(risk)) = (treaty.risk_layer(), &participation.risk) {
            let risk = RiskInOccurrence { occurrence: occurrence.clone(), risk: risk.clone() };
            let Some(part) = pools.part(treaty, membership(Group::Risk(risk)), loss, None)? else { return Ok(None) };
            loss = part;
        }
        pools.leave(treaty, &[Level::Occurrence]);
        if !treaty.looks_at_occurrences() {
            return Ok(Some(loss));
        }
        let whole = edition_1::part_of_whole(pools.as_at.rules, self, participation, net);
        pools.part(treaty, membership(Group::Occurrence(occurrence.clone())), loss, whole)
    }
}

impl Participation<'_> {
    /// The treaty's share of these figures, in its own currency.
    pub fn loss_of(&self, seen: Claimed, currency: Currency) -> Loss {
        self.own_share(seen, currency).map(|amount| self.treaty.convert(amount, self.exchange_rate))
    }

    fn own_share(&self, seen: Claimed, currency: Currency) -> Loss {
        self.treaty.loss_of(seen).map(|amount| self.share.of(amount, currency))
    }

    /// What the reinsurers pay of the figures `seen`, when the terms leave `recovered` of the treaty's share.
    fn ceded(&self, seen: Claimed, recovered: Loss, currency: Currency) -> Claimed {
        let treaty = self.treaty;
        let flat = |amount| self.share.times(self.placed).of(amount, currency);
        let mut ceded = if treaty.is_plain() {
            seen.map(flat)
        } else {
            // A loss that is recovered whole comes back as it was, with no rounding from the exchange.
            let back = |own: Amount, part: Amount| {
                let is_whole = !part.is_zero() && part == treaty.convert(own, self.exchange_rate);
                let part = if is_whole { own } else { convert_back(part, self.exchange_rate, currency) };
                currency.share_of(part, self.placed)
            };
            treaty.with_expenses(self.own_share(seen, currency).zip(recovered, back), seen, currency)
        };
        match treaty.expenses {
            Expenses::Excluded => ceded.expenses = Amount::ZERO,
            // With no indemnity to follow, a proportional treaty still bears its share of the expenses.
            Expenses::ProRata if treaty.kind.is_proportional() && seen.incurred.is_zero() => {
                ceded.expenses = flat(seen.expenses);
            }
            _ => {}
        }
        ceded
    }

    pub fn booking(&self, currency: Currency, loss_date: NaiveDate, ceded: Claimed) -> Booked {
        Booked::to_lines(self.treaty, self.signed, currency, (loss_date, loss_date), ceded.into())
    }
}

/// An amount in a treaty's currency, in that of the policy.
pub(crate) fn convert_back(amount: Amount, exchange_rate: Rate, currency: Currency) -> Amount {
    currency.pro_rata(amount, Decimal::ONE, exchange_rate.value())
}

/// A place among the losses of one day, which erode the aggregate in the order of their names.
pub(crate) fn day_membership(treaty: &Treaty, date: NaiveDate) -> Membership {
    Membership { pool: PoolKey::new(&treaty.treaty, Group::Day(date)), moment: 0 }
}
