//! Reading a member's parts from its pools, and noting which pools it should be in.

use cedent_contract::{Monthly, TreatyId};
use cedent_service::{Result, State};

use crate::as_at::AsAt;
use crate::loss::Loss;
use crate::storm::large_risks::LargeRisks;
use crate::tables::booked::NetLoss;
use crate::tables::keys::{MemberId, Membership, PoolKey, PoolLevel, Stage};
use crate::tables::pool::{Member, POOLS, Pool, Spread, brought_before, stored_member};
use crate::treaty_version::Treaty;

/// A loss that a member should bring to a pool.
#[derive(Debug, Clone)]
pub(crate) struct Entry {
    pub membership: Membership,
    pub member: Member,
    /// What it gets of the pool's result, where that is known.
    pub part: Option<Loss>,
}

/// What the calculation of one month says about a member's pools.
#[derive(Default)]
pub(crate) struct Findings {
    pub entries: Vec<Entry>,
    /// The treaties that the member falls under. It belongs in no pool of any other.
    pub treaties: Vec<TreatyId>,
    /// Where it is known which pool it belongs in, if any.
    pub decided: Vec<Stage>,
    /// The pools that have yet to take in its loss. The calculation stops at their priority.
    pub waiting: Vec<Stage>,
    /// The treaties that book its recovery in one sum with those of other claims.
    pub in_sums: Vec<TreatyId>,
    pub risks_in_sums: Vec<RiskInSum>,
}

/// The whole loss that a summed claim's risk brings to a treaty's risk terms.
pub(crate) struct RiskInSum {
    pub treaty: TreatyId,
    pub loss: Loss,
}

/// The pool and member rows that a calculation has read, which serve for all its months.
pub(crate) struct PoolRows {
    pub member: MemberId,
    pools: Vec<(PoolKey, Option<Pool>)>,
    members: Vec<(Membership, Option<Member>)>,
}

impl PoolRows {
    pub fn new(member: MemberId) -> Self {
        Self {
            member,
            pools: Vec::new(),
            members: Vec::new(),
        }
    }

    pub fn pool(&mut self, state: &State, key: &PoolKey) -> Result<Option<&Pool>> {
        read_once(&mut self.pools, key, || state.get(&POOLS, key))
    }

    pub fn own_row(&mut self, state: &State, membership: &Membership) -> Result<Option<&Member>> {
        read_once(&mut self.members, membership, || {
            stored_member(state, &membership.of(&self.member))
        })
    }
}

fn read_once<'a, K: PartialEq + Clone, V>(
    known: &'a mut Vec<(K, Option<V>)>,
    key: &K,
    read: impl FnOnce() -> Result<Option<V>>,
) -> Result<Option<&'a V>> {
    let index = known
        .iter()
        .position(|(other, _)| other == key)
        .unwrap_or(known.len());
    if index == known.len() {
        known.push((key.clone(), read()?));
    }
    let (_, row) = &known[index];
    Ok(row.as_ref())
}

/// A member's pools at one month's end. Nothing is written: `booking` acts on the findings.
pub(crate) struct PoolReader<'a> {
    pub as_at: &'a AsAt<'a>,
    pub rows: &'a mut PoolRows,
    pub findings: Findings,
    /// Whether a claim's own part is wanted even where it is booked in one sum with others.
    pub wants_each_part: bool,
    /// The claims that the member is counted for.
    claims: i64,
    /// For a class.
    pub large_risks: Option<&'a LargeRisks>,
}

impl<'a> PoolReader<'a> {
    pub fn new(as_at: &'a AsAt<'a>, rows: &'a mut PoolRows) -> Self {
        Self {
            as_at,
            rows,
            findings: Findings::default(),
            wants_each_part: false,
            claims: 1,
            large_risks: None,
        }
    }

    /// For a class of a storm, which is counted for so many claims.
    pub fn for_class(
        as_at: &'a AsAt<'a>,
        rows: &'a mut PoolRows,
        claims: i64,
        large_risks: &'a LargeRisks,
    ) -> Self {
        Self {
            claims,
            large_risks: Some(large_risks),
            ..Self::new(as_at, rows)
        }
    }

    /// For `explain` and the bordereaux.
    pub fn for_each_claims_part(as_at: &'a AsAt<'a>, rows: &'a mut PoolRows) -> Self {
        Self {
            wants_each_part: true,
            ..Self::new(as_at, rows)
        }
    }

    /// The member's part of what the pool recovers; none until the pool has taken in this loss and
    /// is up to date.
    pub fn part(
        &mut self,
        treaty: &Treaty,
        membership: Membership,
        loss: Loss,
        whole: Option<NetLoss>,
    ) -> Result<Option<Loss>> {
        let more_claims = Monthly::always(self.claims - 1);
        let member = Member {
            loss: Monthly::always(Some(loss)),
            whole,
            more_claims,
            ..Member::default()
        };
        let part = if self.wants_each_part {
            Some(self.own_part(treaty, &membership, loss)?)
        } else {
            self.booked_part(treaty, &membership, &member)?
        };
        if part.is_none() {
            self.wait_for(&membership.pool);
        }
        self.findings.decided.push(Stage::of(&membership.pool));
        self.findings.entries.push(Entry {
            membership,
            member,
            part,
        });
        Ok(part)
    }

    fn booked_part(
        &mut self,
        treaty: &Treaty,
        membership: &Membership,
        member: &Member,
    ) -> Result<Option<Loss>> {
        let as_at = self.as_at;
        let Some(stored) = self.rows.own_row(as_at.state, membership)? else {
            return Ok(None);
        };
        let is_taken_in = as_at.read(&stored.loss) == member.loss.latest()
            && as_at.read(&stored.more_claims) == member.more_claims.latest()
            && stored.whole == member.whole;
        if !is_taken_in {
            return Ok(None);
        }
        let part = *as_at.read(&stored.part);
        let is_up_to_date = as_at.state.inspect(&POOLS, &membership.pool, |pool| {
            pool.is_some_and(|pool| pool.is_up_to_date && pool.revision == treaty.revision())
        })?;
        Ok(is_up_to_date.then_some(part))
    }

    /// The claim's own part, even where it is booked in one sum with others.
    fn own_part(&mut self, treaty: &Treaty, membership: &Membership, loss: Loss) -> Result<Loss> {
        let as_at = self.as_at;
        let key = membership.of(&self.rows.member);
        let own = self
            .rows
            .own_row(as_at.state, membership)?
            .filter(|own| as_at.read(&own.loss).is_some());
        let booked_part = own.map(|own| *as_at.read(&own.part));
        let Some(pool) = self.rows.pool(as_at.state, &membership.pool)? else {
            return Ok(Loss::default());
        };
        if let Some(part) = booked_part
            && !pool.as_whole
        {
            return Ok(part);
        }
        let mut before = Loss::default();
        let mut spread = pool
            .spread
            .clone()
            .unwrap_or(Monthly::always([Spread::Nothing; 2]));
        if pool.as_whole {
            self.findings.in_sums.push(treaty.treaty.clone());
            before = brought_before(as_at.state, &key)?;
            spread = pool.pro_rata(&pool.result(as_at.state, treaty, &key.pool)?);
        }
        Ok(Spread::part(
            *as_at.read(&spread),
            before,
            loss,
            treaty.currency,
        ))
    }

    /// Records that the member belongs in a pool from which it takes no part, and says whether it
    /// is there already.
    pub fn enter(&mut self, membership: Membership, loss: Loss) -> Result<bool> {
        let stored = self.rows.own_row(self.as_at.state, &membership)?;
        let is_there = stored.is_some_and(|stored| *self.as_at.read(&stored.loss) == Some(loss));
        self.enter_as(
            membership,
            Member {
                loss: Monthly::always(Some(loss)),
                ..Member::default()
            },
        );
        Ok(is_there)
    }

    pub fn enter_as(&mut self, membership: Membership, member: Member) {
        self.findings.decided.push(Stage::of(&membership.pool));
        self.findings.entries.push(Entry {
            membership,
            member,
            part: None,
        });
    }

    /// Records that the member belongs in no pool at these levels of a treaty, but for any that it
    /// has entered.
    pub fn leave(&mut self, treaty: &Treaty, levels: &[PoolLevel]) {
        self.findings
            .decided
            .extend(levels.iter().map(|&level| Stage {
                treaty: treaty.treaty.clone(),
                level,
            }));
    }

    /// Records that the calculation must be done again once this pool is up to date.
    pub fn wait_for(&mut self, pool: &PoolKey) {
        self.findings.waiting.push(Stage::of(pool));
    }
}
