//! The order in which tasks run, so that each figure is booked once its inputs are final.

use cedent_contract::TreatyId;
use cedent_service::Result;

use crate::programme::Programme;
use crate::tables::keys::{Group, MemberId, MemberKey, PoolKey, PoolLevel, Stage};
use crate::tables::task::{Task, TaskKey};

/// Before any treaty: what decides which treaties and occurrences a claim falls under.
const GROUPING: u64 = 0;
/// Above the rank of any treaty.
const STORMS: u64 = 1 << 39;
const TREATY_TOTALS: u64 = 1 << 40;

/// The phases that come before any treaty. A phase's number is stored in its tasks' keys, so the
/// order is fixed.
#[derive(Clone, Copy)]
enum GroupingPhase {
    SweepPolicies,
    Risk,
    ClaimsOf,
    SweepClaims,
    ClaimsIn,
    OldHoursGroup,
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
    PartsOfRisk,
    ClaimInRisk,
    Total,
    Erode,
    PartsOfDay,
    ShareOccurrence,
    PartsOfOccurrence,
    Claim,
}

impl Task {
    /// The task that works a member out again once the pools of this stage are up to date.
    pub(super) fn recalculate(member: &MemberId, stage: Stage) -> Self {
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

    /// Where the task comes in the order, and what tells it from others of its kind.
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
                detail: pool.group.text().into_owned(),
                ..under(&pool.treaty, phase, pool.treaty.as_str().to_owned())?
            })
        };
        let hours_group = |pool: &PoolKey| format!("{}\0{}", pool.treaty, pool.group.text());
        let pool_name = |pool: &PoolKey| format!("{}\0{}", hours_group(pool), pool.level() as u8);
        Ok(match self {
            Self::Index(_) => TaskKey::default(),
            Self::Sweep(sweep) => {
                let phase = if sweep.is_of_claims() {
                    GroupingPhase::SweepClaims
                } else {
                    GroupingPhase::SweepPolicies
                };
                TaskKey {
                    detail: sweep.handed_over_by.iter().map(TreatyId::as_str).collect(),
                    ..grouping(phase, sweep.version.to_string())
                }
            }
            Self::PoliciesAtRates { from, .. } => {
                grouping(GroupingPhase::SweepPolicies, from.to_string())
            }
            Self::ClaimsAtRates { from, .. } => {
                grouping(GroupingPhase::SweepClaims, from.to_string())
            }
            Self::Risk { treaty, risk, .. } => TaskKey {
                detail: risk.clone(),
                ..grouping(GroupingPhase::Risk, treaty.to_string())
            },
            Self::ClaimsOf { policy, .. } => grouping(GroupingPhase::ClaimsOf, policy.to_string()),
            Self::ClaimsIn { occurrence, .. } => {
                grouping(GroupingPhase::ClaimsIn, occurrence.clone())
            }
            Self::OldHoursGroup(pool) => grouping(GroupingPhase::OldHoursGroup, hours_group(pool)),
            Self::Windows { pool, .. } if pool.level() == PoolLevel::BestWindow => {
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
                PoolLevel::Windows
                | PoolLevel::BestWindow
                | PoolLevel::Warranty
                | PoolLevel::RiskSize => grouping(GroupingPhase::ClaimInWindow, claim.to_string()),
                PoolLevel::Hours => under(treaty, Phase::ClaimInOccurrence, claim.to_string())?,
                PoolLevel::Risk => under(treaty, Phase::ClaimInRisk, claim.to_string())?,
                PoolLevel::Occurrence | PoolLevel::Day => {
                    under(treaty, Phase::Claim, claim.to_string())?
                }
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
                let phase = if *level == PoolLevel::Risk {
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
                ..under(&pool.treaty, Phase::Regroup, hours_group(pool))?
            },
            Self::Total(pool) => of_pool(pool, Phase::Total)?,
            Self::Erode(treaty) => under(treaty, Phase::Erode, treaty.to_string())?,
            Self::Share(pool) if pool.level() == PoolLevel::Risk => {
                of_pool(pool, Phase::ShareRisk)?
            }
            Self::Share(pool) => of_pool(pool, Phase::ShareOccurrence)?,
            Self::GiveParts { pool, .. } => match pool.level() {
                PoolLevel::Risk => of_pool(pool, Phase::PartsOfRisk)?,
                PoolLevel::Day => of_pool(pool, Phase::PartsOfDay)?,
                _ => of_pool(pool, Phase::PartsOfOccurrence)?,
            },
            Self::TreatyTotals(treaty) => TaskKey {
                rank: TREATY_TOTALS + programme.get(treaty)?.rank(),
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
