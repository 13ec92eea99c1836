//! Which of its treaties a claim meets by itself, and from which priority on it is in sums.

use cedent_contract::{ClaimId, TreatyId};
use cedent_service::{Error, Result};

use super::contribution::{Contribution, contributions};
use super::risk_size::{RiskSize, risk_of, risk_sizes};
use crate::calculation::pool_reader::PoolReader;
use crate::calculation::recovery::Recoveries;
use crate::calculation::subject_loss::{Participation, RiskStep, SubjectLoss, priorities};
use crate::loss::Loss;
use crate::tables::keys::{Group, Grouping, Occurrence, PoolKey, PoolLevel};
use crate::tables::pool::{POOLS, Pool};
use crate::tables::storm::StormName;

/// What a claim recovers by itself, and what it leaves to classes.
pub(crate) struct ClaimRecoveries {
    /// For its first participations, or for all if it is in no class.
    pub own: Recoveries,
    pub contributions: Vec<Contribution>,
    /// For the other participations: the loss to hold against a notification level, before any
    /// event cover pays.
    pub losses_in_sums: Vec<(TreatyId, Loss)>,
}

/// Takes a claim through its treaties, or gives `None` while a pool is not ready.
pub(crate) fn recover_claim(
    subject_loss: &SubjectLoss,
    id: &ClaimId,
    occurrence: Option<&str>,
    pools: &mut PoolReader,
) -> Result<Option<ClaimRecoveries>> {
    let by_itself = |own| ClaimRecoveries {
        own,
        contributions: Vec::new(),
        losses_in_sums: Vec::new(),
    };
    let Some((start, large_pool)) = first_large_pool(subject_loss, pools)? else {
        for participation in &subject_loss.participations {
            pools.leave(participation.treaty, &[PoolLevel::RiskSize]);
        }
        return Ok(subject_loss.recover(pools)?.map(by_itself));
    };
    let mut first = subject_loss.clone();
    let later = first.participations.split_off(start);
    for participation in &first.participations {
        pools.leave(participation.treaty, &[PoolLevel::RiskSize]);
    }
    let Some(mut own) = first.recover(pools)? else {
        return Ok(None);
    };
    let mut rest = SubjectLoss {
        figures: own.net.figures,
        participations: later,
        ..first
    };

    let sizes = risk_sizes(&rest, id, pools)?;
    if !pools.findings.waiting.is_empty() {
        return Ok(None);
    }
    if let Some(sizes) = &sizes {
        if !pools.wants_each_part {
            for participation in &rest.participations {
                pools.leave(
                    participation.treaty,
                    &[PoolLevel::Risk, PoolLevel::Occurrence, PoolLevel::Day],
                );
            }
            let storm = storm_name(occurrence, large_pool)?;
            let losses_in_sums = losses_to_notify(&rest, sizes);
            return Ok(Some(ClaimRecoveries {
                own,
                contributions: contributions(&rest, sizes, storm)?,
                losses_in_sums,
            }));
        }
        pools.findings.in_sums.extend(
            rest.participations
                .iter()
                .map(|participation| participation.treaty.treaty.clone()),
        );
        estimate_risk_steps(&mut rest, sizes);
    }
    let Some(later) = rest.recover(pools)? else {
        return Ok(None);
    };
    own.by_treaty.extend(later.by_treaty);
    own.net = later.net;
    Ok(Some(by_itself(own)))
}

/// The first participation of the first priority at which the claim is in a large pool, and that
/// pool.
fn first_large_pool(
    subject_loss: &SubjectLoss,
    pools: &PoolReader,
) -> Result<Option<(usize, PoolKey)>> {
    if pools.as_at.edition.is_first() {
        return Ok(None);
    }
    let mut start = 0;
    for priority in priorities(&subject_loss.participations) {
        for participation in priority {
            let Grouping::In(occurrence) = &participation.grouping else {
                continue;
            };
            let risk = risk_of(participation).map(Group::Risk);
            let event = if participation.treaty.looks_at_occurrences() {
                Some(Group::Occurrence(occurrence.clone()))
            } else {
                None
            };
            for group in risk.into_iter().chain(event) {
                let key = PoolKey::new(&participation.treaty.treaty, group);
                let is_large = |pool: Option<&Pool>| pool.is_some_and(|pool| pool.is_large);
                if pools.as_at.state.inspect(&POOLS, &key, is_large)? {
                    return Ok(Some((start, key)));
                }
            }
        }
        start += priority.len();
    }
    Ok(None)
}

/// A storm goes by the occurrence that its claims name, or else by the window of its large pool.
fn storm_name(named: Option<&str>, large_pool: PoolKey) -> Result<StormName> {
    if let Some(name) = named {
        return Ok(StormName {
            occurrence: Occurrence::Named(name.to_owned()),
            treaty: None,
        });
    }
    let window = large_pool
        .group
        .occurrence()
        .ok_or_else(|| Error::broken("a large pool has no occurrence"))?;
    Ok(StormName {
        occurrence: window.clone(),
        treaty: Some(large_pool.treaty),
    })
}

/// The losses to hold against notification levels, for the treaties where no pool does so.
fn losses_to_notify(claim: &SubjectLoss, sizes: &[RiskSize]) -> Vec<(TreatyId, Loss)> {
    let mut losses = Vec::new();
    for (index, (participation, size)) in claim.participations.iter().zip(sizes).enumerate() {
        let Participation {
            treaty, grouping, ..
        } = participation;
        let is_told_by_pool = match treaty.notifies_by() {
            Some(PoolLevel::Risk) => *size == RiskSize::ManyClaims,
            by_occurrence => by_occurrence.is_some() && *grouping != Grouping::Alone,
        };
        if treaty.notification_level.is_some() && !is_told_by_pool {
            let loss = if let RiskSize::Large(whole_risk) = size {
                *whole_risk
            } else {
                claim.loss_before_layers(index)
            };
            losses.push((treaty.treaty.clone(), loss));
        }
    }
    losses
}

/// Has the claim meet risk terms as its share of its risk, which is how its class counts it.
fn estimate_risk_steps(claim: &mut SubjectLoss, sizes: &[RiskSize]) {
    for (index, size) in sizes.iter().enumerate() {
        let own = claim.loss_before_layers(index);
        claim.participations[index].risk_step = match size {
            RiskSize::Small => RiskStep::ShareOfRisk {
                own,
                whole_risk: own,
            },
            RiskSize::Large(whole_risk) => RiskStep::ShareOfRisk {
                own,
                whole_risk: *whole_risk,
            },
            RiskSize::ManyClaims => RiskStep::Pool,
        };
    }
}
