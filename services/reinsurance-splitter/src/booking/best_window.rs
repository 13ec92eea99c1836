//! The window of an hours clause that takes in the greatest loss, found without reading the losses.
//!
//! A loss at time t is in each window that starts from t − length + 1 to t. So it adds its amount
//! at the first of those times and takes it off after the last, and a window's total is the running
//! sum up to its start. A tree over the times keeps the greatest running sum at any loss.

use cedent_contract::Monthly;
use cedent_money::Amount;
use cedent_service::{Result, Table};
use serde::{Deserialize, Serialize};

use super::booker::Booker;
use crate::facts::Moment;
use crate::tables::keys::{MemberKey, PoolKey};
use crate::tables::occurrence::{Starts, has_happened};
use crate::tables::pool::Member;

/// A node's branches in the order of their times, by its height and the bits that their times
/// share.
const NODES: Table<(PoolKey, u8, i64), Vec<Branch>> = Table::new(25);

const BITS_PER_NODE: u8 = 5;
/// The root's branches then cover every date that the book takes.
const ROOT_HEIGHT: u8 = 6;

#[derive(Clone, Serialize, Deserialize)]
struct Branch {
    /// The bits that its times share.
    times: i64,
    span: Monthly<Span>,
}

/// What is known of a span of time.
#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
struct Span {
    /// All that is added and taken off within it.
    sum: Amount,
    losses: i64,
    best: Option<Candidate>,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
struct Candidate {
    /// The running sum from the start of the span.
    total: Amount,
    start: Moment,
}

impl Span {
    /// This span and the next together. The earlier start wins a tie.
    fn followed_by(&self, next: &Self) -> Self {
        let later = next.best.map(|best| Candidate {
            total: self.sum + best.total,
            ..best
        });
        let best = match (self.best, later) {
            (Some(earlier), Some(later)) if later.total > earlier.total => Some(later),
            _ => self.best.or(later),
        };
        Self {
            sum: self.sum + next.sum,
            losses: self.losses + next.losses,
            best,
        }
    }
}

fn whole_span(branches: &[Branch]) -> Monthly<Span> {
    branches.iter().fold(Monthly::default(), |so_far, branch| {
        so_far.zip(&branch.span, Span::followed_by)
    })
}

impl Booker<'_, '_> {
    /// Replaces a loss in the tree of its hours group, whose windows last `length` seconds.
    pub(super) fn reweigh_windows(
        &mut self,
        key: &MemberKey,
        length: i64,
        before: Option<&Member>,
        now: Option<&Member>,
    ) -> Result<()> {
        let losses =
            |member: Option<&Member>| member.map(|member| member.loss.clone()).unwrap_or_default();
        let all_months = losses(now).zip(&losses(before), |now, before| Span {
            sum: now.unwrap_or_default().incurred - before.unwrap_or_default().incurred,
            losses: i64::from(now.is_some()) - i64::from(before.is_some()),
            best: None,
        });
        let has_happened = has_happened(key.moment);
        let change = all_months.zip(&has_happened, |change, happened| {
            if *happened { *change } else { Span::default() }
        });
        self.add_at(
            &key.pool,
            key.moment - length + 1,
            &change.map(|change| Span {
                losses: 0,
                ..*change
            }),
        )?;
        self.add_at(
            &key.pool,
            key.moment,
            &change.map(|change| Span {
                sum: Amount::ZERO,
                ..*change
            }),
        )?;
        self.add_at(
            &key.pool,
            key.moment + 1,
            &change.map(|change| Span {
                sum: -change.sum,
                ..Span::default()
            }),
        )
    }

    /// The start of the best window in each month.
    pub(super) fn best_starts(&self, pool: &PoolKey) -> Result<Starts> {
        let root = self
            .step
            .get(&NODES, &(pool.clone(), ROOT_HEIGHT, 0))?
            .unwrap_or_default();
        Ok(whole_span(&root).map(|span| span.best.map(|best| best.start)))
    }

    /// Applies a change at one time to each node from the leaf up to the root.
    fn add_at(&mut self, pool: &PoolKey, moment: Moment, change: &Monthly<Span>) -> Result<()> {
        if *change == Monthly::default() {
            return Ok(());
        }
        let mut below = None;
        for height in 0..=ROOT_HEIGHT {
            let times = moment >> (height * BITS_PER_NODE);
            let node = if height == ROOT_HEIGHT {
                0
            } else {
                times >> BITS_PER_NODE
            };
            let key = (pool.clone(), height, node);
            let span = self.step.update(&NODES, &key, Vec::new, |branches| {
                let index = branches
                    .binary_search_by_key(&times, |branch| branch.times)
                    .unwrap_or_else(|index| {
                        branches.insert(
                            index,
                            Branch {
                                times,
                                span: Monthly::default(),
                            },
                        );
                        index
                    });
                let branch = &mut branches[index].span;
                *branch = below.take().unwrap_or_else(|| {
                    branch.zip(change, |leaf, change| leaf_at(moment, leaf, change))
                });
                branches.retain(|branch| branch.span != Monthly::default());
                whole_span(branches)
            })?;
            below = Some(span);
        }
        Ok(())
    }
}

/// One second of time, after a change. A window can start there only if a loss happened then.
fn leaf_at(moment: Moment, leaf: &Span, change: &Span) -> Span {
    let sum = leaf.sum + change.sum;
    let losses = leaf.losses + change.losses;
    Span {
        sum,
        losses,
        best: (losses > 0).then_some(Candidate {
            total: sum,
            start: moment,
        }),
    }
}
