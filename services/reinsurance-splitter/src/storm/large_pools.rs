//! Having claims worked out again when a pool becomes large or ceases to be, or a risk changes its
//! size.

use cedent_contract::{ClaimId, Month};
use cedent_service::Result;

use crate::booking::booker::Booker;
use crate::tables::keys::{Group, MemberId, MemberKey, PoolKey};
use crate::tables::pool::{MEMBERS, Member, POOLS, Pool};
use crate::tables::storm::{CLASSES, STORM_CLAIMS, StormId};
use crate::tables::task::Task;

impl Booker<'_, '_> {
    /// Says whether a pool has just become large, or ceased to be. Its claims then enter or leave
    /// their classes first.
    pub(crate) fn has_changed_size(&mut self, key: &PoolKey, pool: &Pool) -> Result<bool> {
        if self.step.edition().is_first() || pool.is_large == pool.has_many_claims() {
            return Ok(false);
        }
        self.mark(Task::MembersOf {
            pool: key.clone(),
            after: None,
        })?;
        self.mark_pool_changed(
            key.clone(),
            Pool {
                is_large: !pool.is_large,
                spread: None,
                ..pool.clone()
            },
            Month::BEGINNING,
        )?;
        Ok(true)
    }

    /// Works out again all the claims in a pool, and in its classes.
    pub(crate) fn recover_members(
        &mut self,
        pool: PoolKey,
        after: Option<MemberKey>,
    ) -> Result<()> {
        let is_large = self
            .step
            .get(&POOLS, &pool)?
            .is_some_and(|pool| pool.is_large);
        let (mut members, is_complete) =
            self.batch(self.step.scan(&MEMBERS, &pool, after.as_ref()))?;
        for (key, _) in &members {
            match &key.member {
                MemberId::Claim(claim) => self.recover(claim)?,
                MemberId::Class(class) if !is_large => {
                    if let Some(class) = self.step.get(&CLASSES, class)? {
                        let storm = class.terms.storm_id();
                        self.mark(Task::ClaimsOfStorm { storm, after: None })?;
                    }
                }
                _ => {}
            }
        }
        let after = members.pop().map(|(key, _)| key);
        if is_complete {
            return Ok(());
        }
        self.mark_remainder(Task::MembersOf { pool, after })
    }

    pub(crate) fn recover_claims_of_storm(
        &mut self,
        storm: StormId,
        after: Option<ClaimId>,
    ) -> Result<()> {
        let after = after.map(|claim| (storm.clone(), claim));
        let (mut claims, is_complete) =
            self.batch(self.step.scan(&STORM_CLAIMS, &storm, after.as_ref()))?;
        for ((_, claim), _) in &claims {
            self.recover(claim)?;
        }
        let after = claims.pop().map(|((_, claim), _)| claim);
        if is_complete {
            return Ok(());
        }
        self.mark_remainder(Task::ClaimsOfStorm { storm, after })
    }

    /// Replaces a claim among those of its risk, and has the others worked out again if that can
    /// matter to them.
    pub(crate) fn update_risk_size(
        &mut self,
        key: MemberKey,
        stored: Option<Member>,
        member: Option<Member>,
    ) -> Result<()> {
        if stored == member {
            return Ok(());
        }
        let before = self.step.get(&POOLS, &key.pool)?.unwrap_or_default();
        let mut pool = before.clone();
        if let Some(stored) = &stored {
            pool.remove(stored);
        }
        if let Some(member) = &member {
            pool.add(member);
        }
        pool.is_large = pool.has_many_claims();
        let has_others = pool.members > u32::from(member.is_some());
        self.store_member(&key, member);
        if has_others
            && !(pool.is_large && before.is_large)
            && !self.stays_small(&key.pool, [&before, &pool])?
        {
            self.mark(Task::MembersOf {
                pool: key.pool.clone(),
                after: None,
            })?;
        }
        if pool.members == 0 {
            self.step.remove(&POOLS, &key.pool);
        } else {
            self.step.put(&POOLS, &key.pool, pool);
        }
        Ok(())
    }

    /// Whether a risk is below the treaty's risk terms both before and after a change, and so are
    /// all its claims.
    fn stays_small(&self, sizes: &PoolKey, states: [&Pool; 2]) -> Result<bool> {
        let Group::RiskSize(risk) = &sizes.group else {
            return Ok(false);
        };
        let Some(layer) = self.programme.get(&sizes.treaty)?.risk_layer() else {
            return Ok(false);
        };
        let is_small = |pool: &&Pool| {
            !pool.is_large
                && pool
                    .total
                    .values()
                    .all(|total| layer.is_linear_up_to(*total))
        };
        let one_by_one = PoolKey::new(&sizes.treaty, Group::Risk(risk.clone()));
        Ok(states.iter().all(is_small) && self.step.get(&POOLS, &one_by_one)?.is_none())
    }
}
