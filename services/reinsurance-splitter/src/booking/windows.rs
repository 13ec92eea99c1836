//! The hours clause: where each window starts, at each month's end.
//!
//! Only the starts are stored. When one moves, just the claims that cross an edge of its window are
//! visited.

use std::collections::BTreeMap;
use std::ops::Range;

use cedent_contract::Monthly;
use cedent_service::{Error, Result};

use super::booker::Booker;
use crate::as_at::AsAt;
use crate::facts::{Moment, loss_month};
use crate::tables::keys::{Group, HoursGroup, MemberId, MemberKey, PoolKey};
use crate::tables::occurrence::{Starts, WINDOWS, has_happened};
use crate::tables::pool::{MEMBERS, Member};
use crate::tables::task::Task;

/// What becomes of a window in one month.
#[derive(Clone, Copy, Default, PartialEq)]
enum WindowChange {
    #[default]
    Unmoved,
    StartsAt(Moment),
    Gone,
}

fn hours_group_of(pool: &PoolKey) -> Result<&HoursGroup> {
    match &pool.group {
        Group::Windows(hours_group) | Group::BestWindow(hours_group) => Ok(hours_group),
        _ => Err(Error::broken("a pool that has no windows was regrouped")),
    }
}

impl Booker<'_, '_> {
    /// Replaces a claim among those that an hours clause looks at together, and has their windows
    /// placed again.
    pub(super) fn update_loss_time(
        &mut self,
        key: MemberKey,
        stored: Option<Member>,
        member: Option<Member>,
    ) -> Result<()> {
        if stored == member {
            return Ok(());
        }
        let hours_group = hours_group_of(&key.pool)?.clone();
        if stored.is_none() {
            self.empty_timeline(PoolKey::new(
                &key.pool.treaty,
                Group::Hours(hours_group.clone()),
            ))?;
        }
        if matches!(key.pool.group, Group::BestWindow(_)) {
            self.reweigh_windows(
                &key,
                hours_group.seconds(),
                stored.as_ref(),
                member.as_ref(),
            )?;
        }
        self.store_member(&key, member);
        self.mark(Task::Windows {
            pool: key.pool,
            changed: key.moment,
        })
    }

    /// Places an hours group's windows again, after a loss at this time has come or gone.
    pub(super) fn place_windows(&mut self, pool: PoolKey, changed: Moment) -> Result<()> {
        let hours_group = hours_group_of(&pool)?;
        if matches!(pool.group, Group::BestWindow(_)) {
            let starts = self.best_starts(&pool)?;
            return self.move_window(&pool, None, |_| starts);
        }
        let mut moves = Vec::new();
        AsAt::new(self.step, self.step.edition(), loss_month(changed)).for_each_month(|as_at| {
            moves.push((
                as_at.month,
                moved_windows(as_at, &pool, hours_group, changed)?,
            ));
            Ok(())
        })?;
        let mut numbers: Vec<i64> = moves
            .iter()
            .flat_map(|(_, moved)| moved.keys().copied())
            .collect();
        numbers.sort_unstable();
        numbers.dedup();
        for number in numbers {
            let mut moved = Monthly::default();
            for (month, windows) in &moves {
                moved.set_from(
                    *month,
                    windows
                        .get(&number)
                        .copied()
                        .unwrap_or(WindowChange::Unmoved),
                );
            }
            self.move_window(&pool, Some(number), |stored| {
                moved.zip(stored, |change, stored| match change {
                    WindowChange::Unmoved => *stored,
                    WindowChange::StartsAt(start) => Some(*start),
                    WindowChange::Gone => None,
                })
            })?;
        }
        Ok(())
    }

    /// Gives a window new starts, and has the claims worked out again that enter or leave it.
    fn move_window(
        &mut self,
        pool: &PoolKey,
        number: Option<i64>,
        new: impl FnOnce(&Starts) -> Starts,
    ) -> Result<()> {
        let length = hours_group_of(pool)?.seconds();
        let key = (pool.clone(), number);
        let before = self.step.get(&WINDOWS, &key)?.unwrap_or_default();
        let now = new(&before);
        if now == before {
            return Ok(());
        }
        let crossed = before.zip(&now, |before, now| crossed_times(*before, *now, length));
        for times in crossed.values().flatten().filter(|times| !times.is_empty()) {
            self.mark(Task::LossesAt {
                pool: pool.clone(),
                times: times.clone(),
                after: None,
            })?;
        }
        if now == Starts::default() {
            self.step.remove(&WINDOWS, &key);
        } else {
            self.step.put(&WINDOWS, &key, now);
        }
        Ok(())
    }

    pub(super) fn recover_losses_at(
        &mut self,
        pool: PoolKey,
        times: Range<Moment>,
        after: Option<MemberKey>,
    ) -> Result<()> {
        let members: Box<dyn Iterator<Item = _>> = match &after {
            Some(after) => Box::new(self.step.scan(&MEMBERS, &pool, Some(after))),
            None => Box::new(self.step.scan_from(&MEMBERS, &(pool.clone(), times.start))),
        };
        let within = members.take_while(|row| {
            row.as_ref()
                .map_or(true, |(key, _)| key.pool == pool && key.moment < times.end)
        });
        let (mut members, is_complete) = self.batch(within)?;
        for (key, _) in &members {
            if let MemberId::Claim(claim) = &key.member {
                self.recover(claim)?;
            }
        }
        let after = members.pop().map(|(key, _)| key);
        if is_complete {
            return Ok(());
        }
        self.mark_remainder(Task::LossesAt { pool, times, after })
    }
}

/// The times that are in the window from one of these starts, and not in that from the other.
fn crossed_times(before: Option<Moment>, now: Option<Moment>, length: i64) -> Vec<Range<Moment>> {
    match (before.min(now), before.max(now)) {
        (Some(early), Some(late)) => vec![
            early..late.min(early + length),
            late.max(early + length)..late + length,
        ],
        (_, only) => Vec::from_iter(only.map(|start| start..start + length)),
    }
}

/// The windows of one month that start elsewhere than is stored, by number.
///
/// Each window starts with the first loss that no earlier one takes in. Once a start turns out to
/// be right already, the later ones are too.
fn moved_windows(
    as_at: &AsAt,
    pool: &PoolKey,
    hours_group: &HoursGroup,
    changed: Moment,
) -> Result<BTreeMap<i64, WindowChange>> {
    let stored_start = |number: i64| -> Result<Option<Moment>> {
        Ok(*as_at.read(
            &as_at
                .state
                .get(&WINDOWS, &(pool.clone(), Some(number)))?
                .unwrap_or_default(),
        ))
    };
    let mut moved = BTreeMap::new();
    let number = hours_group.window_number(changed);
    for start in [stored_start(number - 1)?, stored_start(number)?]
        .into_iter()
        .flatten()
    {
        if start < changed && changed < start + hours_group.seconds() {
            return Ok(moved);
        }
    }
    let mut next = first_loss_from(as_at, pool, changed)?;
    while let Some(start) = next {
        if stored_start(hours_group.window_number(start))? == Some(start) {
            break;
        }
        moved.insert(
            hours_group.window_number(start),
            WindowChange::StartsAt(start),
        );
        next = first_loss_from(as_at, pool, start + hours_group.seconds())?;
    }
    let replaced = changed..next.unwrap_or(Moment::MAX);
    for row in as_at
        .state
        .scan_from(&WINDOWS, &(pool.clone(), Some(number)))
    {
        let ((its_pool, its_number), starts) = row?;
        let Some(its_number) = its_number else {
            break;
        };
        if its_pool != *pool || its_number > hours_group.window_number(replaced.end) {
            break;
        }
        if as_at
            .read(&starts)
            .is_some_and(|start| replaced.contains(&start))
        {
            moved.entry(its_number).or_insert(WindowChange::Gone);
        }
    }
    Ok(moved)
}

/// The time of the hours group's first loss, from `earliest` on, that counts in this month.
fn first_loss_from(as_at: &AsAt, pool: &PoolKey, earliest: Moment) -> Result<Option<Moment>> {
    for row in as_at.state.scan_from(&MEMBERS, &(pool.clone(), earliest)) {
        let (key, member) = row?;
        if key.pool != *pool {
            break;
        }
        let has_happened = has_happened(key.moment);
        if !as_at.read(&has_happened) {
            break;
        }
        if as_at.read(&member.loss).is_some() {
            return Ok(Some(key.moment));
        }
    }
    Ok(None)
}
