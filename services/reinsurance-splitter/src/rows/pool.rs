//! Pools: the claims whose recoveries depend on one another, and how a pool's result falls to them.

use cedent_contract::TreatyId;
use cedent_desk::{Key, KeyBytes};
use cedent_money::{Amount, Currency};
use serde::{Deserialize, Serialize};

use super::{Booked, Net};
use crate::loss::Loss;
use crate::row::row;
use crate::treaty::Treaty;

/// The ways in which a claim's recovery depends on other claims.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Level {
    /// Those that an hours clause may group it with.
    Hours,
    /// Those of one risk in one occurrence.
    Risk,
    Occurrence,
    /// The occurrences that start on one day, which erode the aggregate in turn.
    Day,
}

impl Key for Level {
    fn write(&self, bytes: &mut KeyBytes) {
        bytes.push(*self as u8);
    }

    fn read(bytes: &mut &[u8]) -> Option<Self> {
        [Self::Hours, Self::Risk, Self::Occurrence, Self::Day].get(usize::from(u8::read(bytes)?)).copied()
    }
}

row! {
    /// A pool, and the time that orders a member in it.
    struct Place {
        name: String,
        at: i64,
    }
}

row! {
    struct Seat {
        treaty: TreatyId,
        level: Level,
        place: Place,
    }
}

pub(crate) type PoolKey = (TreatyId, Level, String);
/// A pool's key, then the member's time and id.
pub(crate) type MemberKey = (TreatyId, Level, String, i64, String);

impl Seat {
    pub fn new(treaty: &Treaty, level: Level, place: Place) -> Self {
        Self { treaty: treaty.treaty.clone(), level, place }
    }

    pub fn pool(&self) -> PoolKey {
        (self.treaty.clone(), self.level, self.place.name.clone())
    }

    pub fn member(&self, id: &str) -> MemberKey {
        (self.treaty.clone(), self.level, self.place.name.clone(), self.place.at, id.to_owned())
    }
}

row! {
    /// Losses that meet one term together, and share what it leaves.
    #[derive(Default)]
    struct Pool {
        total: Loss,
        members: u32,
        /// How the members' parts were worked out, for paid and for incurred. `None` if they must all be done again.
        spread: Option<[Spread; 2]>,
        /// False from a change of members until the parts are right again.
        settled: bool,
        edition: u32,
        notified: bool,
        /// An occurrence's place in the aggregate.
        day: Option<Seat>,
        /// The members that would let an occurrence be recovered as a whole, counted and added up by kind.
        wholes: Vec<(u32, Net)>,
        as_whole: bool,
        /// What stands for an occurrence that is recovered as a whole, and what that takes off stop losses.
        booked: Vec<Booked>,
        net: Option<Net>,
    }
}

row! {
    #[derive(Default)]
    struct Member {
        loss: Loss,
        part: Loss,
        whole: Option<Net>,
    }
}

/// How a pool's result falls to its members.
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
        if result.is_zero() { Some(Self::Nothing) } else { (result == total).then_some(Self::Everything) }
    }

    /// Whether a member's part follows from its own loss alone.
    pub fn is_flat(self) -> bool {
        matches!(self, Self::Nothing | Self::Everything)
    }

    /// The part of the member that follows members with `before` in all. Rounding the running sum, rather than each
    /// part, makes the parts add up with no need to hold them all.
    pub fn part([paid, incurred]: [Self; 2], before: Loss, loss: Loss, currency: Currency) -> Loss {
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
            Self::ProRata { result, total } => currency.pro_rata(sum, result.value(), total.value()),
            Self::InTurn { skip, take } => (sum - skip).clamp(Amount::ZERO, take),
        }
    }
}
