//! The pieces of work, and their order.

use cedent_contract::{ClaimId, PolicyId, TreatyCommuted, TreatyId};
use cedent_desk::Result;
use serde::{Deserialize, Serialize};

use super::sweep::Sweep;
use crate::loss::Loss;
use crate::programme::Programme;
use crate::rows::{Level, MemberKey, PoolKey};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) enum Task {
    /// Visits the business that a version of a treaty can touch.
    Sweep(Sweep),
    /// Cedes again the policies that share a retention.
    Risk {
        treaty: TreatyId,
        risk: String,
        after: Option<PolicyId>,
    },
    ClaimsOf {
        policy: PolicyId,
        after: Option<ClaimId>,
    },
    /// Works a claim out again, once the pools at this level of the treaty's priority are settled.
    Claim {
        claim: ClaimId,
        treaty: TreatyId,
        level: Level,
    },
    /// Groups the claims under an hours clause again, from this one on.
    Regroup(MemberKey),
    /// Applies the event terms to an occurrence, and enters the result in the aggregate.
    Total(PoolKey),
    /// Applies the aggregate terms to each day's losses.
    Erode(TreatyId),
    /// Decides how the result of a risk or an occurrence falls to its claims.
    Share(PoolKey),
    /// Gives each member after this one its part. `before` is the loss of those that have had theirs.
    Walk {
        pool: PoolKey,
        after: Option<MemberKey>,
        before: Loss,
    },
    /// Books what a treaty holds as a whole.
    Whole(TreatyId),
    Commute(TreatyCommuted),
}

/// The rank of the treaty, the phase, and what tells the task from others of that phase.
pub(crate) type TaskKey = (u64, u8, String, i64, String);

const POLICIES: u64 = 0;
/// Above the rank of any treaty.
const WHOLES: u64 = 1 << 40;

#[derive(Clone, Copy)]
enum Phase {
    Regroup,
    ClaimInOccurrence,
    ShareRisk,
    WalkRisk,
    ClaimInRisk,
    Total,
    Erode,
    WalkDay,
    ShareOccurrence,
    WalkOccurrence,
    Claim,
}

impl Task {
    pub(super) fn key(&self, programme: &Programme) -> Result<TaskKey> {
        let early = |phase: u8, name: &str, more: &str| Ok((POLICIES, phase, name.to_owned(), 0, more.to_owned()));
        let under = |treaty: &TreatyId, phase: Phase, name: String, at: i64, more: &str| {
            Ok((programme.get(treaty)?.rank(), phase as u8, name, at, more.to_owned()))
        };
        let of_pool = |(treaty, _, name): &PoolKey, phase| under(treaty, phase, treaty.to_string(), 0, name);
        match self {
            Self::Sweep(sweep) => early(if sweep.is_of_claims() { 3 } else { 0 }, &sweep.version.to_string(), ""),
            Self::Risk { treaty, risk, .. } => early(1, treaty.as_str(), risk),
            Self::ClaimsOf { policy, .. } => early(2, policy.as_str(), ""),
            Self::Claim { claim, treaty, level } => {
                let phase = match level {
                    Level::Hours => Phase::ClaimInOccurrence,
                    Level::Risk => Phase::ClaimInRisk,
                    Level::Occurrence | Level::Day => Phase::Claim,
                };
                under(treaty, phase, claim.to_string(), 0, "")
            }
            Self::Regroup((treaty, _, family, at, claim)) => {
                under(treaty, Phase::Regroup, format!("{treaty}\0{family}"), *at, claim)
            }
            Self::Total(pool) => of_pool(pool, Phase::Total),
            Self::Erode(treaty) => under(treaty, Phase::Erode, treaty.to_string(), 0, ""),
            Self::Share(pool @ (_, Level::Risk, _)) => of_pool(pool, Phase::ShareRisk),
            Self::Share(pool) => of_pool(pool, Phase::ShareOccurrence),
            Self::Walk { pool: pool @ (_, Level::Risk, _), .. } => of_pool(pool, Phase::WalkRisk),
            Self::Walk { pool: pool @ (_, Level::Day, _), .. } => of_pool(pool, Phase::WalkDay),
            Self::Walk { pool, .. } => of_pool(pool, Phase::WalkOccurrence),
            Self::Whole(treaty) => {
                Ok((WHOLES + programme.get(treaty)?.rank(), 0, treaty.as_str().to_owned(), 0, String::new()))
            }
            Self::Commute(_) => Ok((u64::MAX, 0, String::new(), 0, String::new())),
        }
    }
}
