//! Losses that meet a term together: their running total, and each one's part of the result.
//!
//! While a pool recovers nothing or everything, a member's part follows from its own loss and no
//! other is visited.

use cedent_contract::{Month, Monthly, TreatyId};
use cedent_money::Amount;
use cedent_service::{Error, Result};
use chrono::NaiveDate;

use super::booker::Booker;
use super::notices::Origin;
use crate::calculation::pool_result::distinct;
use crate::events::About;
use crate::facts::time_of;
use crate::loss::Loss;
use crate::tables::keys::{
    Group, MemberId, MemberKey, Occurrence, PoolKey, PoolLevel, RiskInOccurrence, Stage,
    day_membership,
};
use crate::tables::pool::{MEMBERS, Member, POOLS, Pool, Spread, Spreads, stored_member};
use crate::tables::task::Task;

impl Booker<'_, '_> {
    /// Replaces a member of a risk's, an occurrence's or a day's pool.
    pub(crate) fn update_member(
        &mut self,
        key: MemberKey,
        stored: Option<Member>,
        mut member: Option<Member>,
    ) -> Result<()> {
        let treaty = self.programme.get(&key.pool.treaty)?;
        let is_revised =
            |pool: Option<&Pool>| pool.is_some_and(|pool| pool.revision == treaty.revision());
        if stored == member
            && (member.is_none() || self.step.inspect(&POOLS, &key.pool, is_revised)?)
        {
            return Ok(());
        }
        let mut pool = self.step.get(&POOLS, &key.pool)?.unwrap_or_default();
        if let Some(stored) = &stored {
            pool.remove(stored);
        }
        let mut from = Month::BEGINNING;
        if let Some(member) = &mut member {
            let none = Member::default();
            let before = stored.as_ref().unwrap_or(&none);
            from = before.loss.first_difference(&member.loss).unwrap_or(from);
            let is_class = matches!(key.member, MemberId::Class(_));
            member.part = match pool.flat_spread() {
                Some(spread) => {
                    Spread::parts(&spread, &none.part, &member.brought(), treaty.currency)
                }
                // A class keeps its old part, so that the new one shows which months have changed.
                None if is_class => before.part.clone(),
                None => Monthly::default(),
            };
            if is_class && let Some(month) = before.part.first_difference(&member.part) {
                self.recalculate_member(&key, month)?;
            }
            pool.add(member);
            if pool.revision != treaty.revision() {
                from = Month::BEGINNING;
                pool.revision = treaty.revision();
                pool.spread = pool.flat_spread();
            }
        }
        pool.list_member(&key, member.is_some());
        self.store_member(&key, member);
        self.mark_pool_changed(key.pool, pool, from)
    }

    /// Stores a pool whose members have changed `from` a month on, and marks the task that works
    /// its result out again.
    pub(crate) fn mark_pool_changed(
        &mut self,
        key: PoolKey,
        mut pool: Pool,
        from: Month,
    ) -> Result<()> {
        pool.is_up_to_date = false;
        self.step.put(&POOLS, &key, pool);
        let task = match key.level() {
            PoolLevel::Occurrence => Task::Total(key),
            PoolLevel::Day => Task::Erode(key.treaty),
            _ => Task::Share(key),
        };
        self.mark_from(task, from)
    }

    fn pool(&self, key: &PoolKey) -> Result<Pool> {
        self.step
            .get(&POOLS, key)?
            .ok_or_else(|| Error::broken(format_args!("a pool of `{}` is lost", key.treaty)))
    }

    /// Applies the event terms to an occurrence, and enters the result in the aggregate on the day
    /// of its first loss.
    pub(super) fn total_occurrence(&mut self, key: PoolKey) -> Result<()> {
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
            self.leave_old_aggregate_pool(&pool, &member)?;
            member = MemberId::Occurrence(occurrence.clone());
        }
        let eroding = pool.after_terms(self.step, treaty, &key)?.map(|loss| {
            let erodes =
                treaty.adds_up_period() && (loss.paid.is_positive() || loss.incurred.is_positive());
            if !erodes {
                return None;
            }
            Some(loss.map(|amount| amount.max(Amount::ZERO)))
        });
        let mut days = Monthly::default();
        if eroding.first_present().is_some() {
            let membership = |first: &Option<NaiveDate>, loss: &Option<Loss>| {
                Some(day_membership(&treaty.treaty, loss.and(*first)?))
            };
            days = self.first_loss(&key, &pool)?.zip(&eroding, membership);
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
            let stored = stored_member(self.step, &key)?;
            let is_member = loss.first_present().is_some();
            let now = if is_member {
                Some(Member {
                    loss,
                    ..stored.clone().unwrap_or_default()
                })
            } else {
                None
            };
            self.update_member(key, stored, now)?;
        }
        if pool.day != days {
            pool.day = days;
            self.step.put(&POOLS, &key, pool);
        }
        self.mark(Task::Share(key))
    }

    /// The day of the pool's first loss in each month.
    pub(crate) fn first_loss(
        &self,
        key: &PoolKey,
        pool: &Pool,
    ) -> Result<Monthly<Option<NaiveDate>>> {
        let mut first = Monthly::<Option<NaiveDate>>::default();
        for row in pool.read_members(self.step, key, None) {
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
    pub(super) fn spread_result(&mut self, key: PoolKey) -> Result<()> {
        let treaty = self.programme.get(&key.treaty)?;
        let mut pool = self.pool(&key)?;
        if let Group::Risk(risk) = &key.group {
            if self.has_changed_size(&key, &pool)? {
                return Ok(());
            }
            self.recalculate_summed_claims(&key.treaty, risk)?;
        }
        let result = pool.result(self.step, treaty, &key)?;
        if treaty.notifies_by() == Some(key.level())
            && (treaty.notification_level.is_some() || pool.notified)
        {
            let origin = self.origin_of(&key)?;
            let is_risk = key.level() == PoolLevel::Risk;
            let about = About {
                claim: if is_risk {
                    origin.first_claim.clone()
                } else {
                    None
                },
                ..self.about_pool(&key)?
            };
            let loss = *pool.total.latest();
            let at_cut_over = self.at_cut_over(&pool.total);
            pool.notified =
                self.notify(treaty, &about, loss, at_cut_over, origin, pool.notified)?;
        }
        if key.level() == PoolLevel::Occurrence && (pool.as_whole || self.step.edition().is_first())
        {
            self.recover_as_whole(
                treaty,
                &key,
                &self.about_pool(&key)?,
                &mut pool,
                *result.latest(),
            )?;
        }
        // What is booked in one sum for the pool is not spread over its members as well.
        let to_spread = if pool.as_whole {
            Monthly::default()
        } else {
            result
        };
        let spread = pool.pro_rata(&to_spread);
        self.store_spread(key, pool, spread)
    }

    /// Whether a storm's claims on a risk can be summed depends on the other claims on it.
    fn recalculate_summed_claims(
        &mut self,
        treaty: &TreatyId,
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
            self.mark(Task::recalculate(
                &key.member,
                Stage {
                    treaty: treaty.clone(),
                    level: PoolLevel::Risk,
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

    fn origin_of(&self, key: &PoolKey) -> Result<Origin> {
        let mut origin = Origin::default();
        if let Some((first, _)) = self.step.scan(&MEMBERS, key, None).next().transpose()? {
            origin.date = Some(time_of(first.moment).date());
            if let MemberId::Claim(claim) = first.member {
                origin.first_claim = Some(claim);
            }
        }
        if let Group::Occurrence(Occurrence::Window { hours_group, .. }) = &key.group {
            origin.window_of = Some(hours_group.cause.clone());
        }
        Ok(origin)
    }

    /// Fixes how a pool's result is spread, and has the members visited if that has changed.
    pub(super) fn store_spread(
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
                is_up_to_date: true,
                ..pool
            },
        );
        if changed {
            self.mark(Task::GiveParts {
                pool: key,
                after: None,
                before: Monthly::default(),
            })
        } else {
            Ok(())
        }
    }

    /// Gives each member past `after` its part. Those that have had theirs bring `before` in all.
    pub(super) fn give_parts(
        &mut self,
        pool: PoolKey,
        mut after: Option<MemberKey>,
        mut before: Monthly<Loss>,
    ) -> Result<()> {
        // A pool that has changed meanwhile gives its parts afresh once it is up to date again.
        let row = self.step.get(&POOLS, &pool)?.unwrap_or_default();
        let Some(spread) = &row.spread else {
            return Ok(());
        };
        let currency = self.programme.get(&pool.treaty)?.currency;
        let (members, is_complete) =
            self.batch(row.read_members(self.step, &pool, after.as_ref()))?;
        self.rows += members.len();
        for (key, member) in members {
            let loss = member.brought();
            let part = Spread::parts(spread, &before, &loss, currency);
            before = before.zip(&loss, |before, loss| *before + *loss);
            if let Some(month) = part.first_difference(&member.part) {
                self.step.put(&MEMBERS, &key, Member { part, ..member });
                self.recalculate_member(&key, month)?;
            }
            after = Some(key);
        }
        if is_complete {
            return Ok(());
        }
        self.mark_remainder(Task::GiveParts {
            pool,
            after,
            before,
        })
    }

    /// Has a member worked out again, whose part has changed `from` a month on.
    pub(crate) fn recalculate_member(&mut self, key: &MemberKey, from: Month) -> Result<()> {
        self.mark_from(Task::recalculate(&key.member, Stage::of(&key.pool)), from)
    }
}
