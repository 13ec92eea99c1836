//! Losses that meet a term together: their running total, and each one's part of the result.
//!
//! While a pool recovers nothing or everything, a member's part follows from its own loss and no other is visited.

use cedent_contract::{Month, Monthly};
use cedent_money::Amount;
use cedent_service::{Error, Result, State};
use chrono::NaiveDate;

use super::{Ledger, Task};
use crate::events::About;
use crate::facts::time_of;
use crate::loss::Loss;
use crate::rows::{
    Group, Level, MEMBERS, Member, MemberId, MemberKey, Membership, Occurrence, POOLS, Pool,
    PoolKey, RiskInOccurrence, Spread, Spreads, WARRANTY_COUNTS,
};
use crate::treaty::Treaty;
use crate::working::pool_reader::Stage;
use crate::working::recovery::day_membership;

impl Ledger<'_, '_> {
    /// Replaces a member of a risk's, an occurrence's or a day's pool.
    pub(crate) fn update_member(
        &mut self,
        key: MemberKey,
        stored: Option<Member>,
        mut member: Option<Member>,
    ) -> Result<()> {
        let treaty = self.programme.get(&key.pool.treaty)?;
        let mut pool = self.step.get(&POOLS, &key.pool)?.unwrap_or_default();
        if stored == member && (member.is_none() || pool.revision == treaty.revision()) {
            return Ok(());
        }
        if let Some(stored) = &stored {
            pool.remove(stored);
        }
        if let Some(member) = &mut member {
            let part = |spread| {
                Spread::parts(
                    spread,
                    &Monthly::default(),
                    &member.brought(),
                    treaty.currency,
                )
            };
            member.part = pool.flat_spread().as_ref().map(part).unwrap_or_default();
            pool.add(member);
            if std::mem::replace(&mut pool.revision, treaty.revision()) != treaty.revision() {
                pool.spread = pool.flat_spread();
            }
        }
        self.keep_member(&key, member);
        self.unsettle(key.pool, pool)
    }

    pub(crate) fn unsettle(&mut self, key: PoolKey, mut pool: Pool) -> Result<()> {
        pool.settled = false;
        self.step.put(&POOLS, &key, pool);
        self.mark(match key.level() {
            Level::Occurrence => Task::Total(key),
            Level::Day => Task::Erode(key.treaty),
            _ => Task::Share(key),
        })
    }

    fn pool(&self, key: &PoolKey) -> Result<Pool> {
        self.step
            .get(&POOLS, key)?
            .ok_or_else(|| Error::broken(format_args!("a pool of `{}` is lost", key.treaty)))
    }

    /// Applies the event terms to an occurrence, and enters the result in the aggregate on the day of its first loss.
    pub(super) fn total(&mut self, key: PoolKey) -> Result<()> {
        let treaty = self.programme.get(&key.treaty)?;
        let mut pool = self.pool(&key)?;
        if self.has_changed_size(&key, &pool)? {
            return Ok(());
        }
        let Group::Occurrence(occurrence) = &key.group else {
            return Err(Error::broken("only occurrences are totalled"));
        };
        let mut member = MemberId::OccurrenceAsTyped(occurrence.clone());
        if !self.step.edition().is_first() {
            self.leave_old_place_in_aggregate(&pool, &member)?;
            member = MemberId::Occurrence(occurrence.clone());
        }
        let eroding = pool.after_terms(self.step, treaty, &key)?.map(|loss| {
            let erodes = treaty.aggregate_layer().is_some()
                && (loss.paid.is_positive() || loss.incurred.is_positive());
            erodes.then(|| loss.map(|amount| amount.max(Amount::ZERO)))
        });
        let mut days = Monthly::default();
        if eroding.first_present().is_some() {
            let membership = |first: &Option<NaiveDate>, loss: &Option<Loss>| {
                Some(day_membership(treaty, loss.and(*first)?))
            };
            days = self.first_loss(&key)?.zip(&eroding, membership);
        }
        for day in distinct(pool.day.values().chain(days.values())) {
            let loss = days.zip(&eroding, |its_day, loss| {
                if its_day.as_ref() == Some(day) {
                    *loss
                } else {
                    None
                }
            });
            let key = day.of(&member);
            let stored = self.step.get(&MEMBERS, &key)?;
            let is_member = loss.first_present().is_some();
            let now = is_member.then(|| Member {
                loss,
                ..stored.clone().unwrap_or_default()
            });
            self.update_member(key, stored, now)?;
        }
        if pool.day != days {
            pool.day = days;
            self.step.put(&POOLS, &key, pool);
        }
        self.mark(Task::Share(key))
    }

    /// The day of the pool's first loss in each month.
    pub(crate) fn first_loss(&self, key: &PoolKey) -> Result<Monthly<Option<NaiveDate>>> {
        let mut first = Monthly::<Option<NaiveDate>>::default();
        for row in self.step.scan(&MEMBERS, key, None) {
            let (key, member) = row?;
            let date = time_of(key.moment).date();
            first = first.zip(&member.loss, |first, loss| first.or(loss.and(Some(date))));
            if first.at(Month::BEGINNING).is_some() && first.values().all(Option::is_some) {
                break;
            }
        }
        Ok(first)
    }

    /// Decides how the result of a risk or an occurrence falls to its members.
    pub(super) fn share(&mut self, key: PoolKey) -> Result<()> {
        let treaty = self.programme.get(&key.treaty)?;
        let mut pool = self.pool(&key)?;
        if let Group::Risk(risk) = &key.group {
            if self.has_changed_size(&key, &pool)? {
                return Ok(());
            }
            self.recall_summed_claims(&key.treaty, risk)?;
        }
        let result = pool.result(self.step, treaty, &key)?;
        if treaty.notifies_by() == Some(key.level())
            && (treaty.notification_level.is_some() || pool.notified)
        {
            let about = About {
                claim: self.first_claim_of_risk(&key)?,
                ..self.about_pool(&key)?
            };
            pool.notified = self.notify(treaty, &about, *pool.total.latest(), pool.notified)?;
        }
        if key.level() == Level::Occurrence && (pool.as_whole || self.step.edition().is_first()) {
            self.recover_as_whole(
                treaty,
                &key,
                &self.about_pool(&key)?,
                &mut pool,
                *result.latest(),
            )?;
        }
        let spread = pool.pro_rata(&if pool.as_whole {
            Monthly::default()
        } else {
            result
        });
        self.settle(key, pool, spread)
    }

    /// Whether a storm's claims on a risk can be summed depends on the other claims on it.
    fn recall_summed_claims(
        &mut self,
        treaty: &cedent_contract::TreatyId,
        risk: &RiskInOccurrence,
    ) -> Result<()> {
        let sizes = PoolKey::new(treaty, Group::RiskSize(risk.clone()));
        if self
            .step
            .get(&POOLS, &sizes)?
            .is_none_or(|pool| pool.is_large)
        {
            return Ok(());
        }
        for (key, _) in self
            .step
            .scan(&MEMBERS, &sizes, None)
            .collect::<Result<Vec<_>>>()?
        {
            self.mark(Task::again(
                &key.member,
                Stage {
                    treaty: treaty.clone(),
                    level: Level::Risk,
                },
            ))?;
        }
        Ok(())
    }

    fn about_pool(&self, key: &PoolKey) -> Result<About> {
        let name = key
            .group
            .occurrence()
            .map(|occurrence| occurrence.name(self.step, &key.treaty));
        Ok(About {
            occurrence: name.transpose()?,
            ..About::default()
        })
    }

    fn first_claim_of_risk(&self, key: &PoolKey) -> Result<Option<cedent_contract::ClaimId>> {
        if key.level() != Level::Risk {
            return Ok(None);
        }
        match self.step.scan(&MEMBERS, key, None).next().transpose()? {
            Some((
                MemberKey {
                    member: MemberId::Claim(claim),
                    ..
                },
                _,
            )) => Ok(Some(claim)),
            _ => Ok(None),
        }
    }

    /// Fixes how a pool's result is spread, and has the members visited if that has changed.
    pub(super) fn settle(
        &mut self,
        key: PoolKey,
        pool: Pool,
        spread: Monthly<Spreads>,
    ) -> Result<()> {
        let changed = pool.spread.as_ref() != Some(&spread);
        if pool.members == 0 {
            self.step.remove(&POOLS, &key);
            return Ok(());
        }
        self.step.put(
            &POOLS,
            &key,
            Pool {
                spread: Some(spread),
                settled: true,
                ..pool
            },
        );
        if changed {
            self.mark(Task::Walk {
                pool: key,
                after: None,
                before: Monthly::default(),
            })
        } else {
            Ok(())
        }
    }

    /// Gives each member past `after` its part. Those that have had theirs bring `before` in all.
    pub(super) fn walk(
        &mut self,
        pool: PoolKey,
        mut after: Option<MemberKey>,
        mut before: Monthly<Loss>,
    ) -> Result<()> {
        // A pool that has changed meanwhile is walked afresh once it is settled again.
        let Some(spread) = self.step.get(&POOLS, &pool)?.and_then(|pool| pool.spread) else {
            return Ok(());
        };
        let currency = self.programme.get(&pool.treaty)?.currency;
        let (members, all) = self.batch(self.step.scan(&MEMBERS, &pool, after.as_ref()))?;
        self.rows += members.len();
        for (key, member) in members {
            let loss = member.brought();
            let part = Spread::parts(&spread, &before, &loss, currency);
            before = before.zip(&loss, |before, loss| *before + *loss);
            if part != member.part {
                self.step.put(&MEMBERS, &key, Member { part, ..member });
                self.recall(&key)?;
            }
            after = Some(key);
        }
        if all {
            Ok(())
        } else {
            self.carry_on(Task::Walk {
                pool,
                after,
                before,
            })
        }
    }

    /// Has a member worked out again.
    pub(crate) fn recall(&mut self, key: &MemberKey) -> Result<()> {
        self.mark(Task::again(&key.member, Stage::of(&key.pool)))
    }
}

fn distinct<'a>(days: impl Iterator<Item = &'a Option<Membership>>) -> Vec<&'a Membership> {
    let mut distinct = Vec::new();
    for day in days.flatten() {
        if !distinct.contains(&day) {
            distinct.push(day);
        }
    }
    distinct
}

/// An occurrence's key in a day's pool, which is that of edition 1 until it is totalled again.
fn member_in_day(state: &State, day: &Membership, occurrence: &Occurrence) -> Result<MemberKey> {
    let key = day.of(&MemberId::Occurrence(occurrence.clone()));
    if state.get(&MEMBERS, &key)?.is_some() {
        return Ok(key);
    }
    Ok(day.of(&MemberId::OccurrenceAsTyped(occurrence.clone())))
}

impl Pool {
    /// Where an occurrence erodes the aggregate as it stands today, if it does.
    pub fn place_in_aggregate(&self, state: &State, key: &PoolKey) -> Result<Option<MemberKey>> {
        let (Some(day), Group::Occurrence(occurrence)) = (self.day.latest(), &key.group) else {
            return Ok(None);
        };
        member_in_day(state, day, occurrence).map(Some)
    }

    /// What the risk or event terms leave of the pool's total.
    fn after_terms(&self, state: &State, treaty: &Treaty, key: &PoolKey) -> Result<Monthly<Loss>> {
        let layer = if key.level() == Level::Risk {
            treaty.risk_layer()
        } else {
            treaty.event_layer()
        };
        let left = self
            .total
            .map(|total| layer.map_or(*total, |layer| layer.apply(*total)));
        let (Level::Occurrence, Some(minimum)) = (key.level(), treaty.minimum_risks) else {
            return Ok(left);
        };
        let risks = state.get(&WARRANTY_COUNTS, key)?.unwrap_or_default();
        Ok(left.zip(&risks, |left, risks| {
            if *risks >= i64::from(minimum) {
                *left
            } else {
                Loss::default()
            }
        }))
    }

    /// What a risk or an occurrence recovers, after any aggregate terms.
    pub fn result(&self, state: &State, treaty: &Treaty, key: &PoolKey) -> Result<Monthly<Loss>> {
        let Group::Occurrence(occurrence) = &key.group else {
            return self.after_terms(state, treaty, key);
        };
        if treaty.aggregate_layer().is_none() {
            return self.after_terms(state, treaty, key);
        }
        let mut result = Monthly::<Loss>::default();
        for day in distinct(self.day.values()) {
            let member = state
                .get(&MEMBERS, &member_in_day(state, day, occurrence)?)?
                .unwrap_or_default();
            let part = member
                .loss
                .zip(&member.part, |loss, part| loss.and(Some(*part)));
            result = result.zip(&part, |other_day, part| part.unwrap_or(*other_day));
        }
        Ok(result)
    }

    pub fn pro_rata(&self, result: &Monthly<Loss>) -> Monthly<Spreads> {
        result.zip(&self.total, |result, total| {
            [
                Spread::pro_rata(result.paid, total.paid),
                Spread::pro_rata(result.incurred, total.incurred),
            ]
        })
    }

    fn flat_spread(&self) -> Option<Monthly<Spreads>> {
        self.spread
            .clone()
            .filter(|spread| spread.values().flatten().all(|spread| spread.is_flat()))
    }

    /// A member that brings no loss, such as a claim below the risk attachment, moves nobody's part.
    fn disturb(&mut self, member: &Member) {
        if member.loss.values().flatten().any(|loss| !loss.is_zero()) {
            self.spread = self.flat_spread();
        }
    }

    pub fn add(&mut self, member: &Member) {
        self.disturb(member);
        self.total = self
            .total
            .zip(&member.brought(), |total, loss| *total + *loss);
        self.members += 1;
        self.more_claims = self
            .more_claims
            .zip(&member.claims(), |more, claims| more + claims - 1);
        self.add_to_wholes(member);
    }

    pub fn remove(&mut self, member: &Member) {
        self.disturb(member);
        self.total = self
            .total
            .zip(&member.brought(), |total, loss| *total - *loss);
        self.members -= 1;
        self.more_claims = self
            .more_claims
            .zip(&member.claims(), |more, claims| more - claims + 1);
        self.remove_from_wholes(member);
    }
}
