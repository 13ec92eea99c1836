//! The tasks of a rebooking. `booking/task_order.rs` gives their order, and `booking/run.rs`
//! performs them.

use std::ops::Range;

use cedent_contract::{ClaimId, Code, Fault, Monthly, PolicyId, TreatyCommuted, TreatyId};
use cedent_service::{Key, KeyBytes, Result, State, Table};
use chrono::NaiveDate;
use serde::{Deserialize, Serialize};

use super::keys::{ClassId, MemberKey, PoolKey, PoolLevel, Stage};
use super::storm::StormId;
use crate::facts::Moment;
use crate::loss::Loss;

/// The work that one step has left to the next.
pub(crate) const WORK: Table<TaskKey, Task> = Table::new(17);

/// A piece of work that a change has left to do. `after` is the last row done, where a task takes
/// several steps.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) enum Task {
    /// Indexes the business of edition 1.
    Index(OldRows),
    /// Visits the business that a version of a treaty can touch.
    Sweep(Sweep),
    /// Cedes again the policies that need a rate of exchange for a day `from` this one on.
    PoliciesAtRates {
        from: NaiveDate,
        after: Option<(NaiveDate, PolicyId)>,
    },
    /// The same for claims.
    ClaimsAtRates {
        from: NaiveDate,
        after: Option<(NaiveDate, ClaimId)>,
    },
    /// Cedes again the policies that share a retention.
    Risk {
        treaty: TreatyId,
        risk: String,
        after: Option<PolicyId>,
    },
    /// Works a policy's claims out again.
    ClaimsOf {
        policy: PolicyId,
        after: Option<ClaimId>,
    },
    /// The same for the claims of a named occurrence, by its folded name.
    ClaimsIn {
        occurrence: String,
        after: Option<(Moment, ClaimId)>,
    },
    /// The same for the claims that edition 1 grouped under an hours clause.
    #[serde(rename = "OldFamily")]
    OldHoursGroup(PoolKey),
    /// Places an hours group's windows again, after a loss at this time has come or gone.
    Windows { pool: PoolKey, changed: Moment },
    /// Works out again the claims of an hours group that happened at these times.
    LossesAt {
        pool: PoolKey,
        times: Range<Moment>,
        after: Option<MemberKey>,
    },
    /// Works a claim out again, once the pools at this level of the treaty's priority are up to
    /// date.
    Claim {
        claim: ClaimId,
        treaty: TreatyId,
        level: PoolLevel,
    },
    /// Works out again the claims in a pool, whose way of being recovered may have changed.
    MembersOf {
        pool: PoolKey,
        after: Option<MemberKey>,
    },
    /// Works out again the claims of a storm that is no longer large.
    ClaimsOfStorm {
        storm: StormId,
        after: Option<ClaimId>,
    },
    /// Works a class of a storm out again, at once or `after` the pools of a stage are up to date.
    Class {
        class: ClassId,
        after: Option<Stage>,
    },
    /// Books what a storm's classes recover.
    Storm(StormId),
    /// Gives the bordereaux each claim's part of that.
    Apportion {
        storm: StormId,
        after: Option<ClaimId>,
    },
    /// Edition 1: groups the claims under an hours clause again, from this one on.
    Regroup(MemberKey),
    /// Applies the event terms to an occurrence, and enters the result in the aggregate.
    Total(PoolKey),
    /// Applies the aggregate terms to each day's losses.
    Erode(TreatyId),
    /// Decides how the result of a risk or an occurrence falls to its claims.
    Share(PoolKey),
    /// Gives each member after this one its part. `before` is the loss of those that have had
    /// theirs.
    #[serde(rename = "Walk")]
    GiveParts {
        pool: PoolKey,
        after: Option<MemberKey>,
        before: Monthly<Loss>,
    },
    /// Books what a treaty holds as a whole.
    #[serde(rename = "Whole")]
    TreatyTotals(TreatyId),
    /// Tells `settlement` of a commutation, once all else is booked.
    Commute(TreatyCommuted),
}

/// Tasks run in the order of their keys, and one that is marked again replaces the one with its
/// key.
#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct TaskKey {
    /// That of the task's treaty, or one of the ranks below.
    pub rank: u64,
    pub phase: u8,
    /// The rest tell it from the others of its phase.
    pub name: String,
    pub moment: Moment,
    pub detail: String,
}

impl Key for TaskKey {
    fn write(&self, bytes: &mut KeyBytes) {
        self.rank.write(bytes);
        self.phase.write(bytes);
        self.name.write(bytes);
        self.moment.write(bytes);
        self.detail.write(bytes);
    }

    fn read(bytes: &mut &[u8]) -> Option<Self> {
        let (rank, phase, name, moment, detail) = Key::read(bytes)?;
        Some(Self {
            rank,
            phase,
            name,
            moment,
            detail,
        })
    }
}

/// The business that one version of a treaty can touch, and how far it has been visited.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Sweep {
    pub version: u32,
    pub reach: Reach,
    /// The treaty whose clean cut it is for. One step may begin several such sweeps.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub handed_over_by: Option<TreatyId>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) enum Reach {
    /// These policies, with their claims.
    Named(Vec<PolicyId>),
    /// The policy years that start in the period, with their claims.
    Attaching {
        period: Period,
        after: Option<(NaiveDate, PolicyId)>,
    },
    /// The policy years with a day in the period.
    InForce {
        period: Period,
        after: Option<(NaiveDate, PolicyId)>,
    },
    Losses {
        period: Period,
        after: Option<(NaiveDate, ClaimId)>,
    },
}

pub(crate) type Period = (NaiveDate, NaiveDate);

impl Sweep {
    pub fn is_of_claims(&self) -> bool {
        matches!(self.reach, Reach::Losses { .. })
    }
}

/// The rows that are still to be indexed.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) enum OldRows {
    PoliciesAfter(Option<PolicyId>),
    ClaimsAfter(Option<ClaimId>),
}

/// Refuses a query half-way through a rebooking, when a calculation would not agree with what is
/// booked.
pub(crate) fn refuse_while_rebooking(state: &State) -> Result<(), Fault> {
    if state.scan(&WORK, &(), None).next().is_some() {
        return Err(Fault::new(
            Code::WrongState,
            "",
            "a rebooking is under way; ask again when it is done",
        ));
    }
    Ok(())
}
