//! The order in which tasks run, so that each figure is booked once its inputs are final.

use cedent_contract::TreatyId;
use cedent_service::Result;

use crate::programme::Programme;
use crate::tables::keys::{Group, Level, MemberId, MemberKey, PoolKey, Stage};
use crate::tables::task::{Task, TaskKey};

/// Before any treaty: what decides which treaties and occurrences a claim falls under.
const GROUPING: u64 = 0;
/// Above the rank of any treaty.
const STORMS: u64 = 1 << 39;
const WHOLES: u64 = 1 << 40;

#[derive(Clone, Copy)]
enum GroupingPhase {
    SweepPolicies,
    Risk,
    ClaimsOf,
    SweepClaims,
    ClaimsIn,
    OldFamily,
    Windows,
    LossesAt,
    MembersOf,
    ClaimsOfStorm,
    ClaimInWindow,
    Class,
}

/// The phases of one priority.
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
    /// The task that works a member out again once the pools of this stage are settled.
    pub(super) fn again(member: &MemberId, stage: Stage) -> Self {
        match member {
            MemberId::Claim(claim) => Self::Claim {
                claim: claim.clone(),
                treaty: stage.treaty,
                level: stage.level,
            },
            MemberId::Occurrence(occurrence) | MemberId::OccurrenceAsTyped(occurrence) => {
                Self::Share(PoolKey::new(
                    &stage.treaty,
                    Group::Occurrence(occurrence.clone()),
                ))
            }
            MemberId::Class(class) => Self::Class {
                class: class.clone(),
                after: Some(stage),
            },
        }
    }

    pub(super) fn key(&self, programme: &Programme) -> Result<TaskKey> {
        let grouping = |phase: GroupingPhase, name: String| TaskKey {
            rank: GROUPING,
            phase: phase as u8,
            name,
            ..TaskKey::default()
        };
        let under = |treaty: &TreatyId, phase: Phase, name: String| -> Result<TaskKey> {
            Ok(TaskKey {
                rank: programme.get(treaty)?.rank(),
                phase: phase as u8,
                name,
                ..TaskKey::default()
            })
        };
        let of_pool = |pool: &PoolKey, phase: Phase| -> Result<TaskKey> {
            Ok(TaskKey {
                detail: pool.group.text(),
                ..under(&pool.treaty, phase, pool.treaty.to_string())?
            })
        };
        let family = |pool: &PoolKey| format!("{}\0{}", pool.treaty, pool.group.text());
        let pool_name = |pool: &PoolKey| format!("{}\0{}", family(pool), pool.level() as u8);
        Ok(match self {
            Self::Index(_) => TaskKey::default(),
            Self::Sweep(sweep) => {
                let phase = if sweep.is_of_claims() {
                    GroupingPhase::SweepClaims
                } else {
                    GroupingPhase::SweepPolicies
                };
                grouping(phase, sweep.version.to_string())
            }
            Self::Risk { treaty, risk, .. } => TaskKey {
                detail: risk.clone(),
                ..grouping(GroupingPhase::Risk, treaty.to_string())
            },
            Self::ClaimsOf { policy, .. } => grouping(GroupingPhase::ClaimsOf, policy.to_string()),
            Self::ClaimsIn { occurrence, .. } => {
                grouping(GroupingPhase::ClaimsIn, occurrence.clone())
            }
            Self::OldFamily(pool) => grouping(GroupingPhase::OldFamily, family(pool)),
            Self::Windows { pool, .. } if pool.level() == Level::BestWindow => {
                grouping(GroupingPhase::Windows, pool_name(pool))
            }
            Self::Windows { pool, changed } => TaskKey {
                moment: *changed,
                ..grouping(GroupingPhase::Windows, pool_name(pool))
            },
            Self::LossesAt { pool, times, .. } => TaskKey {
                moment: times.start,
                detail: times.end.to_string(),
                ..grouping(GroupingPhase::LossesAt, pool_name(pool))
            },
            Self::Claim {
                claim,
                treaty,
                level,
            } => match level {
                Level::Windows | Level::BestWindow | Level::Warranty | Level::RiskSize => {
                    grouping(GroupingPhase::ClaimInWindow, claim.to_string())
                }
                Level::Hours => under(treaty, Phase::ClaimInOccurrence, claim.to_string())?,
                Level::Risk => under(treaty, Phase::ClaimInRisk, claim.to_string())?,
                Level::Occurrence | Level::Day => under(treaty, Phase::Claim, claim.to_string())?,
            },
            Self::MembersOf { pool, .. } => grouping(GroupingPhase::MembersOf, pool_name(pool)),
            Self::ClaimsOfStorm { storm, .. } => {
                grouping(GroupingPhase::ClaimsOfStorm, storm.clone())
            }
            Self::Class { class, after: None } => grouping(GroupingPhase::Class, class.clone()),
            Self::Class {
                class,
                after: Some(Stage { treaty, level }),
            } => {
                let phase = if *level == Level::Risk {
                    Phase::ClaimInRisk
                } else {
                    Phase::Claim
                };
                TaskKey {
                    detail: class.clone(),
                    ..under(treaty, phase, String::new())?
                }
            }
            Self::Storm(storm) => TaskKey {
                rank: STORMS,
                name: storm.clone(),
                ..TaskKey::default()
            },
            Self::Apportion { storm, .. } => TaskKey {
                rank: STORMS + 1,
                name: storm.clone(),
                ..TaskKey::default()
            },
            Self::Regroup(MemberKey {
                pool,
                moment,
                member,
            }) => TaskKey {
                moment: *moment,
                detail: member.text(),
                ..under(&pool.treaty, Phase::Regroup, family(pool))?
            },
            Self::Total(pool) => of_pool(pool, Phase::Total)?,
            Self::Erode(treaty) => under(treaty, Phase::Erode, treaty.to_string())?,
            Self::Share(pool) if pool.level() == Level::Risk => of_pool(pool, Phase::ShareRisk)?,
            Self::Share(pool) => of_pool(pool, Phase::ShareOccurrence)?,
            Self::Walk { pool, .. } => match pool.level() {
                Level::Risk => of_pool(pool, Phase::WalkRisk)?,
                Level::Day => of_pool(pool, Phase::WalkDay)?,
                _ => of_pool(pool, Phase::WalkOccurrence)?,
            },
            Self::Whole(treaty) => TaskKey {
                rank: WHOLES + programme.get(treaty)?.rank(),
                name: treaty.to_string(),
                ..TaskKey::default()
            },
            Self::Commute(_) => TaskKey {
                rank: u64::MAX,
                ..TaskKey::default()
            },
        })
    }
}
