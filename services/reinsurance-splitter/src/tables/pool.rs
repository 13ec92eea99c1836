//! Pools: the claims whose recoveries depend on one another, and how a pool's result falls to them.

use cedent_contract::Monthly;
use cedent_money::{Amount, Currency};
use cedent_service::{Error, Result, State, Table};
use serde::{Deserialize, Serialize};

use super::booked::{Bookings, NetLoss};
use super::keys::{ClassId, MemberId, MemberKey, Membership, PoolKey};
use crate::compact_row::compact_row;
use crate::facts::Moment;
use crate::loss::Loss;

/// The total of each pool, and how its result is spread.
pub(crate) const POOLS: Table<PoolKey, Pool> = Table::new(10);

/// The members of each pool, in the order of their times.
pub(crate) const MEMBERS: Table<MemberKey, Member> = Table::new(11);

/// Edition 1: the claims under an hours clause, each with the start of its occurrence once that is
/// known.
pub(crate) const TIMELINES: Table<MemberKey, Option<Moment>> = Table::new(12);

/// For `minimum_risks`: the claims of each risk in an occurrence, and the risks of each occurrence.
pub(crate) const WARRANTY_COUNTS: Table<PoolKey, Monthly<i64>> = Table::new(21);

/// The most claims that a pool recovers one by one. Each further claim moves a little of the
/// recovery of all the others.
pub(crate) const LARGE_POOL: i64 = 100;

compact_row! {
    /// Losses that meet one term together, and share what it leaves.
    #[derive(Default)]
    struct Pool {
        total: Monthly<Loss>,
        members: u32,
        /// How the members' parts were worked out. `None` if they must all be done again.
        spread: Option<Monthly<Spreads>>,
        /// False from a change of members until the parts are right again.
        is_up_to_date: bool,
        /// That of the treaty when a member last joined.
        revision: u32,
        notified: bool,
        /// The day's pool in which an occurrence erodes the aggregate.
        day: Monthly<Option<Membership>>,
        /// Edition 1: the members that would let an occurrence be recovered as a whole, counted and
        /// added up by kind.
        wholes: Vec<CountedNet>,
        /// Edition 1: whether it is recovered so, what is booked for it, and what that takes off
        /// stop losses.
        as_whole: bool,
        booked: Bookings,
        net: Monthly<Option<NetLoss>>,
    }
    added {
        /// The claims that it holds in each month, less its members.
        more_claims: Monthly<i64>,
        /// Whether its claims are recovered in sums, from this treaty's priority on.
        is_large: bool,
        /// Up to [`LISTED_CLASSES`] of its members, in their order. A storm's pool mostly has no
        /// others, and then they are read without a scan.
        classes: Vec<ListedClass>,
    }
}

const LISTED_CLASSES: usize = 8;

compact_row! {
    /// The part of a class's key as a member that follows the pool's.
    #[derive(Eq, PartialOrd, Ord)]
    struct ListedClass {
        moment: Moment,
        class: ClassId,
    }
}

compact_row! {
    /// Edition 1: so many claims of one currency and the same stop losses, added up.
    struct CountedNet {
        claims: u32,
        net: NetLoss,
    }
}

impl Pool {
    /// The claims that it holds in each month.
    pub fn claims(&self) -> Monthly<i64> {
        self.more_claims.map(|more| i64::from(self.members) + more)
    }

    /// Whether it holds too many claims, in any month, to recover them one by one.
    pub fn has_many_claims(&self) -> bool {
        self.more_claims
            .values()
            .any(|more| i64::from(self.members) + more > LARGE_POOL)
    }
}

compact_row! {
    /// A claim, a class or an occurrence in a pool.
    #[derive(Default)]
    struct Member {
        /// None in the months in which it is no member.
        loss: Monthly<Option<Loss>>,
        /// What it gets of the pool's result.
        part: Monthly<Loss>,
        /// Edition 1: what it adds to the pool's `wholes`.
        whole: Option<NetLoss>,
    }
    added {
        /// For a class: the claims that it is counted for, less one.
        more_claims: Monthly<i64>,
    }
}

impl Member {
    /// 1 in the months in which it is a member, and else 0.
    pub fn presence(&self) -> Monthly<i64> {
        self.loss.map(|loss| loss.is_some().into())
    }

    /// The claims that it is counted for in each month.
    pub fn claims(&self) -> Monthly<i64> {
        self.presence()
            .zip(&self.more_claims, |one, more| one + more)
    }

    /// What it brings to the pool's total.
    pub fn brought(&self) -> Monthly<Loss> {
        self.loss.map(|loss| loss.unwrap_or_default())
    }
}

/// A member's row. That of a class or an occurrence is read for each claim of a storm.
pub(crate) fn stored_member(state: &State, key: &MemberKey) -> Result<Option<Member>> {
    match key.member {
        MemberId::Claim(_) => state.get(&MEMBERS, key),
        _ => state.inspect(&MEMBERS, key, |member| member.cloned()),
    }
}

impl Pool {
    /// Its members in their order, from the first or `after` one.
    pub fn read_members<'a>(
        &'a self,
        state: &'a State,
        key: &'a PoolKey,
        after: Option<&'a MemberKey>,
    ) -> Box<dyn Iterator<Item = Result<(MemberKey, Member)>> + 'a> {
        if after.is_some() || self.classes.len() != self.members as usize {
            return Box::new(state.scan(&MEMBERS, key, after));
        }
        Box::new(self.classes.iter().map(move |listed| {
            let key = MemberKey {
                pool: key.clone(),
                moment: listed.moment,
                member: MemberId::Class(listed.class.clone()),
            };
            let member = stored_member(state, &key)?;
            let member = member.ok_or_else(|| Error::broken("a pool's class is lost"))?;
            Ok((key, member))
        }))
    }

    /// Keeps the list of classes true when a member joins or leaves.
    pub fn list_member(&mut self, key: &MemberKey, is_member: bool) {
        let MemberId::Class(class) = &key.member else {
            return;
        };
        let listed = ListedClass {
            moment: key.moment,
            class: class.clone(),
        };
        match self.classes.binary_search(&listed) {
            Ok(index) if !is_member => {
                self.classes.remove(index);
            }
            Err(index) if is_member && self.classes.len() < LISTED_CLASSES => {
                self.classes.insert(index, listed);
            }
            _ => {}
        }
    }
}

/// What the members before this one bring to its pool today.
pub(crate) fn brought_before(state: &State, member: &MemberKey) -> Result<Loss> {
    let mut sum = Loss::default();
    for row in state.scan(&MEMBERS, &member.pool, None) {
        let (key, earlier) = row?;
        if key == *member {
            break;
        }
        sum = sum + earlier.loss.latest().unwrap_or_default();
    }
    Ok(sum)
}

/// How a pool's result falls to its members, on paid and on incurred.
pub(crate) type Spreads = [Spread; 2];

/// How a result falls to a pool's members on paid or on incurred.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) enum Spread {
    Nothing,
    Everything,
    ProRata {
        result: Amount,
        total: Amount,
    },
    /// In the members' order, the first `skip` gets nothing, and the next `take` all.
    InTurn {
        skip: Amount,
        take: Amount,
    },
}

impl Spread {
    pub fn pro_rata(result: Amount, total: Amount) -> Self {
        Self::simplest(result, total).unwrap_or(Self::ProRata { result, total })
    }

    pub fn in_turn(skip: Amount, take: Amount, total: Amount) -> Self {
        Self::simplest(take, total).unwrap_or(Self::InTurn { skip, take })
    }

    fn simplest(result: Amount, total: Amount) -> Option<Self> {
        if result.is_zero() {
            Some(Self::Nothing)
        } else if result == total {
            Some(Self::Everything)
        } else {
            None
        }
    }

    /// Whether a member's part follows from its own loss alone.
    pub fn is_flat(self) -> bool {
        matches!(self, Self::Nothing | Self::Everything)
    }

    /// Each month's part of a member that follows members with `before` in all.
    pub fn parts(
        spread: &Monthly<Spreads>,
        before: &Monthly<Loss>,
        loss: &Monthly<Loss>,
        currency: Currency,
    ) -> Monthly<Loss> {
        let running = before.zip(loss, |before, loss| (*before, *loss));
        spread.zip(&running, |spread, (before, loss)| {
            Self::part(*spread, *before, *loss, currency)
        })
    }

    /// The part of the member that follows members with `before` in all. Rounding the running sum,
    /// rather than each part, makes the parts add up with no need to hold them all.
    pub fn part([paid, incurred]: Spreads, before: Loss, loss: Loss, currency: Currency) -> Loss {
        let through = |sum: Loss| Loss {
            paid: paid.through(sum.paid, currency),
            incurred: incurred.through(sum.incurred, currency),
        };
        through(before + loss) - through(before)
    }

    fn through(self, sum: Amount, currency: Currency) -> Amount {
        match self {
            Self::Nothing => Amount::ZERO,
            Self::Everything => sum,
            Self::ProRata { result, total } => {
                currency.pro_rata(sum, result.value(), total.value())
            }
            Self::InTurn { skip, take } => (sum - skip).clamp(Amount::ZERO, take),
        }
    }
}

impl Pool {
    pub fn flat_spread(&self) -> Option<Monthly<Spreads>> {
        self.spread
            .clone()
            .filter(|spread| spread.values().flatten().all(|spread| spread.is_flat()))
    }

    /// A member that brings no loss, such as a claim below the risk attachment, moves nobody's
    /// part.
    fn invalidate_spread(&mut self, member: &Member) {
        if member.loss.values().flatten().any(|loss| !loss.is_zero()) {
            self.spread = self.flat_spread();
        }
    }

    pub fn add(&mut self, member: &Member) {
        self.invalidate_spread(member);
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
        self.invalidate_spread(member);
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
