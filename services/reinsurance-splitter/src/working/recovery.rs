//! What treaties pay of a claim.

use cedent_desk::{Result, State};
use cedent_money::{Amount, Currency, Decimal, Rate};
use chrono::{DateTime, NaiveDate};

use super::cover::{Covers, Taking, covers, levels, takings};
use crate::facts::{Claim, Policy};
use crate::loss::{Claimed, Loss, cut_back};
use crate::overlap::stack;
use crate::programme::Programme;
use crate::rows::{Level, Net, Place};
use crate::terms::Expenses;
use crate::treaty::Treaty;

/// Where a claim meets others: in one risk, one occurrence, or one aggregate. `None` is an answer that is not ready.
pub(crate) trait Pools {
    /// The start of the occurrence that an hours clause puts the claim in.
    fn window(&mut self, treaty: &Treaty, place: Place) -> Result<Option<i64>>;
    /// The claim's part of what the pool recovers. `whole` is given if the pool may be recovered as a whole.
    fn part(
        &mut self,
        treaty: &Treaty,
        level: Level,
        place: Place,
        loss: Loss,
        whole: Option<Net>,
    ) -> Result<Option<Loss>>;
    /// The claim has no place at this level.
    fn leave(&mut self, treaty: &Treaty, level: Level) -> Result<()>;
}

/// One treaty's recovery on one claim.
pub(crate) struct Recovery<'c> {
    pub taking: Taking<'c>,
    /// What earlier priorities leave.
    pub seen: Claimed,
    /// The treaty's share of that, in its own currency.
    pub loss: Loss,
    /// What the terms leave of `loss`, for 100% of the panel.
    pub recovered: Loss,
    /// Whether the claim belongs to an occurrence that others can be part of.
    pub grouped: bool,
    pub ceded: Claimed,
    pub cut_back: bool,
}

pub(crate) struct Recoveries<'c> {
    /// All but the stop losses, in the order that they apply.
    pub by_treaty: Vec<Recovery<'c>>,
    /// What they leave, and the stop losses that it counts towards.
    pub net: Net,
}

pub(crate) struct ClaimAtHand<'a> {
    pub claim: &'a Claim,
    pub policy: &'a Policy,
}

impl ClaimAtHand<'_> {
    /// The treaties that have the policy in scope and the loss in their period.
    pub fn covers<'p>(&self, state: &State, programme: &'p Programme) -> Result<Covers<'p>> {
        let (date, segment) = (self.claim.loss_date, self.policy.segment_on(self.claim.loss_date));
        covers(state, programme, self.policy, |treaty| treaty.answers_for(segment, date))
    }

    /// The shares of those that cover the peril. One that excludes it still has its part of the sum insured.
    pub fn takings<'c>(&self, state: &State, covers: &'c Covers<'c>) -> Result<Vec<Taking<'c>>> {
        let segment = self.policy.segment_on(self.claim.loss_date);
        let mut takings = takings(state, self.policy, segment, covers.held.iter(), false)?;
        takings.retain(|taking| taking.cover.treaty.covers_peril(self.policy, self.claim));
        Ok(takings)
    }

    /// Takes the claim through the treaties, or gives `None` at the first priority where a pool is not ready.
    pub fn recover<'c>(&self, takings: Vec<Taking<'c>>, pools: &mut impl Pools) -> Result<Option<Recoveries<'c>>> {
        let currency = self.policy.currency;
        let (stop_losses, takings): (Vec<_>, Vec<_>) =
            takings.into_iter().partition(|taking| !taking.cover.treaty.is_by_claim());
        let stop_losses = stop_losses.iter().map(|taking| taking.cover.treaty.treaty.clone()).collect();
        let mut net = Net { stop_losses, currency, figures: self.claim.figures };
        let treaties: Vec<_> = takings.iter().map(|taking| taking.cover.treaty).collect();
        let mut by_treaty: Vec<_> = takings.into_iter().map(Recovery::new).collect();
        for level in levels(&mut by_treaty, |recovery| recovery.taking.cover) {
            let mut ready = true;
            for recovery in level.iter_mut() {
                ready &= self.recover_one(recovery, &net, &treaties, pools)?.is_some();
            }
            if !ready {
                return Ok(None);
            }
            let mut cut = false;
            for figure in Claimed::FIGURES {
                cut |= cut_back(currency, *figure(&mut net.figures), level, |recovery| figure(&mut recovery.ceded));
            }
            for recovery in level {
                recovery.cut_back = cut && !recovery.ceded.is_zero();
                net.figures = net.figures - recovery.ceded;
            }
        }
        Ok(Some(Recoveries { by_treaty, net }))
    }

    fn recover_one(
        &self,
        recovery: &mut Recovery,
        net: &Net,
        treaties: &[&Treaty],
        pools: &mut impl Pools,
    ) -> Result<Option<()>> {
        let Taking { cover, share, .. } = recovery.taking;
        let (treaty, currency, seen) = (cover.treaty, net.currency, net.figures);
        let own_share = treaty.loss_of(seen).map(|amount| share.of(amount, currency));
        (recovery.seen, recovery.loss) = (seen, own_share.map(|amount| cover.convert(amount)));
        let Some(occurrence) = self.occurrence(treaty, pools)? else { return Ok(None) };
        recovery.grouped = occurrence.is_some();
        let recovered = match occurrence {
            Some(occurrence) => {
                let alone = treaty.event_layer().is_some() && cover.signed.is_none() && is_last(treaty, treaties);
                self.with_others(treaty, occurrence, recovery.loss, alone.then(|| net.clone()), pools)?
            }
            None => self.by_itself(treaty, recovery.loss, pools)?,
        };
        let Some(recovered) = recovered else { return Ok(None) };
        recovery.recovered = recovered;
        let flat = |amount| share.times(cover.placed).of(amount, currency);
        recovery.ceded = if treaty.is_plain() {
            seen.map(flat)
        } else {
            let back = |own, loss, part| {
                if part == loss && !Amount::is_zero(&part) {
                    own
                } else {
                    convert_back(part, cover.exchange_rate, currency)
                }
            };
            let paid = back(own_share.paid, recovery.loss.paid, recovered.paid);
            let incurred = back(own_share.incurred, recovery.loss.incurred, recovered.incurred);
            treaty.with_expenses(Loss { paid, incurred }.map(|it| currency.share_of(it, cover.placed)), seen, currency)
        };
        match treaty.expenses {
            Expenses::Excluded => recovery.ceded.expenses = Amount::ZERO,
            // With no indemnity to follow, a proportional treaty still bears its share of the expenses.
            Expenses::ProRata if treaty.kind.is_proportional() && seen.incurred.is_zero() => {
                recovery.ceded.expenses = flat(seen.expenses);
            }
            _ => {}
        }
        Ok(Some(()))
    }

    /// The name of the claim's occurrence under this treaty, or `Some(None)` if the claim is one by itself.
    fn occurrence(&self, treaty: &Treaty, pools: &mut impl Pools) -> Result<Option<Option<String>>> {
        let Claim { occurrence, peril, .. } = self.claim;
        let clause = treaty.hours_clause.iter().find(|clause| clause.peril.is_none() || clause.peril == *peril);
        let Some(clause) = clause.filter(|_| !treaty.is_plain()) else {
            pools.leave(treaty, Level::Hours)?;
            return Ok(Some(occurrence.clone()));
        };
        let cause = occurrence.as_deref().or(peril.as_deref()).unwrap_or("losses");
        let family = hours_family(clause.hours, cause);
        let start = pools.window(treaty, Place { name: family, at: self.claim.moment() })?;
        Ok(start.map(|start| {
            let start = DateTime::from_timestamp(start, 0).unwrap_or_default().naive_utc();
            Some(format!("{cause}, {} hours from {start}", clause.hours))
        }))
    }

    fn by_itself(&self, treaty: &Treaty, loss: Loss, pools: &mut impl Pools) -> Result<Option<Loss>> {
        pools.leave(treaty, Level::Risk)?;
        pools.leave(treaty, Level::Occurrence)?;
        let loss = [treaty.risk_layer(), treaty.event_layer()].iter().flatten().fold(loss, |loss, it| it.apply(loss));
        let loss = if treaty.is_plain() { loss } else { loss.map(|amount| amount.max(Amount::ZERO)) };
        if loss.is_zero() || treaty.aggregate_layer().is_none() {
            pools.leave(treaty, Level::Day)?;
            return Ok(Some(loss));
        }
        pools.part(treaty, Level::Day, day_place(self.claim.loss_date), loss, None)
    }

    fn with_others(
        &self,
        treaty: &Treaty,
        occurrence: String,
        mut loss: Loss,
        whole: Option<Net>,
        pools: &mut impl Pools,
    ) -> Result<Option<Loss>> {
        pools.leave(treaty, Level::Day)?;
        let at = self.claim.moment();
        if treaty.risk_layer().is_some() {
            let name = format!("{occurrence}\0{}", treaty.risk_of(self.policy));
            let Some(part) = pools.part(treaty, Level::Risk, Place { name, at }, loss, None)? else { return Ok(None) };
            loss = part;
        } else {
            pools.leave(treaty, Level::Risk)?;
        }
        if treaty.event_layer().is_none() && treaty.aggregate_layer().is_none() {
            pools.leave(treaty, Level::Occurrence)?;
            return Ok(Some(loss));
        }
        pools.part(treaty, Level::Occurrence, Place { name: occurrence, at }, loss, whole)
    }
}

impl<'c> Recovery<'c> {
    fn new(taking: Taking<'c>) -> Self {
        let (none, nothing) = (Claimed::default(), Loss::default());
        Self { taking, seen: none, loss: nothing, recovered: nothing, grouped: false, ceded: none, cut_back: false }
    }
}

/// Whether none of the claim's other treaties depends on this one's recovery on the claim.
fn is_last(treaty: &Treaty, treaties: &[&Treaty]) -> bool {
    let mut others = treaties.iter().filter(|other| other.treaty != treaty.treaty);
    others.all(|other| other.rank() < treaty.rank() || (other.rank() == treaty.rank() && stack(treaty, other)))
}

/// An amount in a treaty's currency, in that of the policy.
pub(crate) fn convert_back(amount: Amount, exchange_rate: Rate, currency: Currency) -> Amount {
    currency.pro_rata(amount, Decimal::ONE, exchange_rate.value())
}

/// The place among the aggregate's losses of a day. ISO dates sort as text.
pub(crate) fn day_place(date: NaiveDate) -> Place {
    Place { name: date.to_string(), at: 0 }
}

/// Names the claims that an hours clause groups together.
fn hours_family(hours: u32, cause: &str) -> String {
    format!("{hours} {cause}")
}

/// The seconds that an occurrence of this family lasts.
pub(crate) fn family_seconds(family: &str) -> i64 {
    family.split(' ').next().and_then(|hours| hours.parse::<i64>().ok()).unwrap_or_default() * 3600
}
