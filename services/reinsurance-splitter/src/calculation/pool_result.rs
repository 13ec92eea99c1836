//! What a pool recovers: its total through the risk or event terms, the warranty and the aggregate.

use cedent_contract::Monthly;
use cedent_service::{Result, State};

use crate::loss::Loss;
use crate::tables::keys::{Group, MemberId, MemberKey, Membership, Occurrence, PoolKey, PoolLevel};
use crate::tables::pool::{
    Member, POOLS, Pool, Spread, Spreads, WARRANTY_COUNTS, brought_before, stored_member,
};
use crate::treaty_version::Treaty;

impl Pool {
    /// Where an occurrence erodes the aggregate as it is today, if it does.
    pub fn member_in_aggregate(&self, state: &State, key: &PoolKey) -> Result<Option<MemberKey>> {
        let (Some(day), Group::Occurrence(occurrence)) = (self.day.latest(), &key.group) else {
            return Ok(None);
        };
        let (key, _) = member_in_day(state, day, occurrence)?;
        Ok(Some(key))
    }

    /// What the risk or event terms leave of the pool's total.
    pub fn after_terms(
        &self,
        state: &State,
        treaty: &Treaty,
        key: &PoolKey,
    ) -> Result<Monthly<Loss>> {
        let layer = if key.level() == PoolLevel::Risk {
            treaty.risk_layer()
        } else {
            treaty.event_layer()
        };
        let left = self
            .total
            .map(|total| layer.map_or(*total, |layer| layer.apply(*total)));
        let (PoolLevel::Occurrence, Some(minimum)) = (key.level(), treaty.minimum_risks) else {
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
        if !treaty.adds_up_period() {
            return self.after_terms(state, treaty, key);
        }
        let mut result = Monthly::<Loss>::default();
        for day in distinct(self.day.values()) {
            let (_, member) = member_in_day(state, day, occurrence)?;
            let member = member.unwrap_or_default();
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
}

pub(crate) fn distinct<'a>(
    days: impl Iterator<Item = &'a Option<Membership>>,
) -> Vec<&'a Membership> {
    let mut distinct = Vec::new();
    for day in days.flatten() {
        if !distinct.contains(&day) {
            distinct.push(day);
        }
    }
    distinct
}

/// An occurrence's key and row in a day's pool. The key is that of edition 1 until the occurrence
/// is totalled again.
fn member_in_day(
    state: &State,
    day: &Membership,
    occurrence: &Occurrence,
) -> Result<(MemberKey, Option<Member>)> {
    let key = day.of(&MemberId::Occurrence(occurrence.clone()));
    if let Some(member) = stored_member(state, &key)? {
        return Ok((key, Some(member)));
    }
    let key = day.of(&MemberId::OccurrenceAsTyped(occurrence.clone()));
    let member = stored_member(state, &key)?;
    Ok((key, member))
}

/// The losses that have met the aggregate terms before this member of a day's pool.
pub(crate) fn eroded_before(state: &State, key: &MemberKey) -> Result<Loss> {
    let mut before = brought_before(state, key)?;
    for found in state.scan(
        &POOLS,
        &PoolKey::prefix(&key.pool.treaty, PoolLevel::Day),
        None,
    ) {
        let (day, pool) = found?;
        if day == key.pool {
            break;
        }
        before = before + *pool.total.latest();
    }
    Ok(before)
}
