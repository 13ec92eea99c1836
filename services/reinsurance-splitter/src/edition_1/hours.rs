//! The hours clause of edition 1: each claim went by its own peril, and kept the start of its
//! window.

use cedent_contract::{Edition, Month, Monthly};
use cedent_service::{Error, Result};

use crate::booking::booker::Booker;
use crate::calculation::pool_reader::PoolReader;
use crate::facts::{Claim, Moment};
use crate::loss::Loss;
use crate::tables::keys::{
    Group, Grouping, HoursGroup, MemberId, MemberKey, Membership, Occurrence, PoolKey,
};
use crate::tables::pool::{Member, TIMELINES};
use crate::tables::task::Task;
use crate::treaty_version::Treaty;

/// The occurrence that a claim belongs to under a treaty, going by the claim's own peril.
pub(crate) fn edition_1_grouping(claim: &Claim, treaty: &Treaty) -> Grouping {
    match treaty.hours_for(claim.peril.as_deref(), Edition::First) {
        Some(entry) => Grouping::Among(claim.hours_group(entry)),
        None => claim.named_grouping(),
    }
}

/// The claim's window, once that is known.
pub(crate) fn edition_1_window(
    treaty: &Treaty,
    hours_group: &HoursGroup,
    moment: Moment,
    pools: &mut PoolReader,
) -> Result<Option<Occurrence>> {
    let membership = Membership {
        pool: PoolKey::new(&treaty.treaty, Group::Hours(hours_group.clone())),
        moment,
    };
    let start = pools
        .as_at
        .state
        .get(&TIMELINES, &membership.of(&pools.rows.member))?
        .flatten();
    if start.is_none() {
        pools.wait_for(&membership.pool);
    }
    pools.enter_as(
        membership,
        Member {
            loss: Monthly::always(Some(Loss::default())),
            ..Member::default()
        },
    );
    Ok(start.map(|start| Occurrence::Named(hours_group.window_name(start))))
}

/// A claim of an hours group, and the start of its window if that is known.
struct Timed {
    key: MemberKey,
    start: Option<Moment>,
}

impl Booker<'_, '_> {
    pub(crate) fn join_timeline(&mut self, key: MemberKey) -> Result<()> {
        if self.step.get(&TIMELINES, &key)?.is_some() {
            return Ok(());
        }
        self.step.put(&TIMELINES, &key, None);
        self.mark(Task::Regroup(key))
    }

    pub(crate) fn leave_timeline(&mut self, key: MemberKey) -> Result<()> {
        self.step.remove(&TIMELINES, &key);
        if self.step.edition().is_first() {
            self.mark(Task::Regroup(key))
        } else {
            self.empty_timeline(key.pool)
        }
    }

    /// Once one claim of an hours group is under today's rules, all must be, or they would not meet
    /// in one occurrence.
    pub(crate) fn empty_timeline(&mut self, pool: PoolKey) -> Result<()> {
        if self.step.scan(&TIMELINES, &pool, None).next().is_none() {
            return Ok(());
        }
        self.mark(Task::OldHoursGroup(pool))
    }

    /// Each claim that is worked out leaves the timeline, and marks this task again.
    pub(crate) fn rework_old_hours_group(&mut self, pool: &PoolKey) -> Result<()> {
        let first = self.step.scan(&TIMELINES, pool, None).next().transpose()?;
        match first {
            Some((
                MemberKey {
                    member: MemberId::Claim(claim),
                    ..
                },
                _,
            )) => self.recover(&claim),
            _ => Ok(()),
        }
    }

    /// Goes on until a claim turns out to be in the right occurrence already: those after it then
    /// are too.
    pub(crate) fn regroup(&mut self, key: MemberKey) -> Result<()> {
        let Group::Hours(hours_group) = &key.pool.group else {
            return Err(Error::broken("a timeline has no family"));
        };
        let length = hours_group.seconds();
        let mut open = self.open_at(&key, length)?;
        let mut next = self.first_from(&key.pool, key.moment, key.member.text())?;
        while let Some(Timed { key: found, start }) = next {
            if self.rows_left() == 0 && found != key {
                return self.mark_remainder(Task::Regroup(found));
            }
            self.rows += 1;
            open = open
                .filter(|start| found.moment < start + length)
                .or(Some(found.moment));
            if open == start {
                break;
            }
            self.step.put(&TIMELINES, &found, open);
            self.recalculate_member(&found, Month::BEGINNING)?;
            let later = self
                .step
                .scan(&TIMELINES, &found.pool, Some(&found))
                .next()
                .transpose()?;
            next = later.map(|(key, start)| Timed { key, start });
        }
        Ok(())
    }

    /// The start of the occurrence that the claims before `key` leave open at its time.
    fn open_at(&self, key: &MemberKey, length: i64) -> Result<Option<Moment>> {
        let order = |key: &MemberKey| (key.moment, key.member.text());
        let earlier_from = |moment: Moment| -> Result<Option<Moment>> {
            let found = self.first_from(&key.pool, moment, String::new())?;
            Ok(found
                .filter(|found| order(&found.key) < order(key))
                .and_then(|found| found.start))
        };
        match earlier_from(key.moment - length + 1)? {
            Some(start) if start + length <= key.moment => earlier_from(start + length),
            open => Ok(open),
        }
    }

    /// The first claim of the hours group at or after this time and id.
    fn first_from(&self, pool: &PoolKey, moment: Moment, claim: String) -> Result<Option<Timed>> {
        let found = self
            .step
            .scan_from(&TIMELINES, &(pool.clone(), moment, claim))
            .next()
            .transpose()?;
        Ok(found
            .filter(|(key, _)| key.pool == *pool)
            .map(|(key, start)| Timed { key, start }))
    }
}
