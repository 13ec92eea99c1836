//! Whether a storm's claim can be summed, and how its risk then meets each treaty's risk terms.
//!
//! Summing is exact where the treaties are linear in the loss. A claim for which that cannot be
//! shown stays a member of its pools by itself, which is slower and never wrong.

use cedent_contract::{ClaimId, Edition};
use cedent_money::{Amount, Rate};
use cedent_service::{Result, State};

use crate::calculation::pool_reader::PoolReader;
use crate::calculation::subject_loss::{Participation, SubjectLoss, priorities};
use crate::loss::Loss;
use crate::tables::keys::{
    Group, Grouping, MemberId, MemberKey, Membership, PoolKey, PoolLevel, RiskInOccurrence,
};
use crate::tables::pool::MEMBERS;
use crate::tables::storm::digest;
use crate::terms::definition::{Expenses, Kind};
use crate::terms::overlap::bands_apart;

/// How a summed claim meets one treaty's risk terms.
#[derive(Clone, PartialEq)]
pub(super) enum RiskSize {
    /// The treaty has none, or the risk cannot reach them.
    Small,
    /// The risk can reach them, with this loss in all.
    Large(Loss),
    /// The risk has so many claims that they are a class of their own.
    ManyClaims,
}

/// The risk under which the claim meets the treaty's risk terms together with others.
pub(super) fn risk_of(participation: &Participation) -> Option<RiskInOccurrence> {
    let (Grouping::In(occurrence), Some(_)) =
        (&participation.grouping, participation.treaty.risk_layer())
    else {
        return None;
    };
    Some(RiskInOccurrence {
        occurrence: occurrence.clone(),
        risk: participation.risk.clone()?,
    })
}

/// How the claim meets each treaty's risk terms; none if it must be recovered by itself.
pub(super) fn risk_sizes(
    claim: &SubjectLoss,
    id: &ClaimId,
    pools: &mut PoolReader,
) -> Result<Option<Vec<RiskSize>>> {
    let indexes = 0..claim.participations.len();
    let may_be_large: Vec<bool> = indexes
        .clone()
        .map(|index| may_be_large(claim, index))
        .collect();
    let mut sizes: Vec<_> = indexes
        .clone()
        .map(|index| size_by_itself(claim, index, may_be_large[index]))
        .collect();
    let has_negative_figure =
        claim.figures.paid.is_negative() || claim.figures.incurred.is_negative();
    let can_be_summed = !has_negative_value(claim)
        && !has_negative_figure
        && expenses_can_be_summed(claim)
        && sizes.iter().all(Option::is_some);
    for index in indexes {
        let participation = &claim.participations[index];
        pools.leave(participation.treaty, &[PoolLevel::RiskSize]);
        let Some(risk) = risk_of(participation) else {
            continue;
        };
        // The claims of one risk are summed together or not at all, so they must fare alike under
        // every treaty.
        let treatment = if can_be_summed {
            treatment_of(claim, &may_be_large)?
        } else {
            digest(id)?
        };
        sizes[index] = size_with_others(claim, index, risk, treatment, may_be_large[index], pools)?;
    }
    Ok(if can_be_summed {
        sizes.into_iter().collect()
    } else {
        None
    })
}

/// Whether the expenses that a pro-rata layer is billed follow from the class's sums. They do not
/// after a layer that leaves each claim's payments and expenses in another ratio to its loss.
fn expenses_can_be_summed(claim: &SubjectLoss) -> bool {
    if claim.figures.expenses.is_zero() {
        return true;
    }
    let mut treaties = claim.participations.iter().map(|it| it.treaty);
    let uneven = treaties.clone().find(|treaty| match treaty.expenses {
        Expenses::ProRata => false,
        Expenses::Included => !treaty.is_plain(),
        Expenses::Excluded => treaty.risk_layer().is_some(),
    });
    let Some(uneven) = uneven else { return true };
    !treaties.any(|later| later.rank() > uneven.rank() && later.accrues_expenses(Edition::CURRENT))
}

/// Whether salvage at a later rate or index has made the loss count for less than nothing.
fn has_negative_value(claim: &SubjectLoss) -> bool {
    let mut valuations = claim
        .participations
        .iter()
        .filter_map(|participation| participation.valuation);
    valuations.any(|valuation| {
        let deflated = valuation.values.deflated;
        deflated.paid.is_negative() || deflated.incurred.is_negative()
    })
}

/// A digest of what decides the share of the claim that each event cover takes. It is stored in the
/// keys of members.
fn treatment_of(claim: &SubjectLoss, may_be_large: &[bool]) -> Result<i64> {
    let layered = priorities(&claim.participations).filter(|priority| {
        priority
            .iter()
            .any(|participation| !participation.treaty.is_plain())
    });
    let described = layered.flatten().map(|participation| {
        (
            &participation.treaty.terms.treaty,
            participation.share.rate(),
            participation.placed,
            &participation.grouping,
            &participation.risk,
        )
    });
    digest(&(described.collect::<Vec<_>>(), may_be_large))
}

/// Whether earlier treaties leave one share of every claim of the class to these risk terms, and no
/// treaty beside them can be cut back. Only then can the class's large risks be recovered from
/// their sizes alone.
fn may_be_large(claim: &SubjectLoss, index: usize) -> bool {
    let treaty = claim.participations[index].treaty;
    if treaty.risk_layer().is_none() {
        return false;
    }
    let earlier: Vec<_> = priorities(&claim.participations)
        .take_while(|priority| priority[0].treaty.rank() < treaty.rank())
        .collect();
    let leaves_one_share = |priority: &&[Participation]| {
        let has_risk_terms = priority
            .iter()
            .any(|participation| participation.treaty.risk_layer().is_some());
        let is_plain = priority
            .iter()
            .all(|participation| participation.treaty.is_plain());
        let joins_claims = priority.iter().all(|participation| {
            participation.treaty.is_plain() || participation.grouping != Grouping::Alone
        });
        let includes_expenses = priority
            .iter()
            .any(|participation| participation.treaty.expenses == Expenses::Included);
        is_plain || (joins_claims && !has_risk_terms && !includes_expenses && !is_split(priority))
    };
    let follows_event_cover = earlier
        .iter()
        .copied()
        .flatten()
        .any(|participation| !participation.treaty.is_plain());
    let excludes_expenses = earlier
        .iter()
        .copied()
        .flatten()
        .any(|participation| participation.treaty.expenses == Expenses::Excluded);
    let mut beside = claim
        .participations
        .iter()
        .map(|participation| participation.treaty)
        .filter(|other| other.rank() == treaty.rank());
    // A large risk need not have been paid on the days of its class's average.
    let is_valued = claim
        .participations
        .iter()
        .any(|other| other.valuation.is_some() && other.treaty.rank() >= treaty.rank());
    !is_valued
        && earlier.iter().all(leaves_one_share)
        && !((follows_event_cover || excludes_expenses) && treaty.expenses == Expenses::Included)
        && beside.all(|other| {
            other.treaty == treaty.treaty
                || (other.kind == Kind::RiskXl && bands_apart(treaty, other))
        })
}

/// The size of a claim that is an occurrence by itself under this treaty.
fn size_by_itself(claim: &SubjectLoss, index: usize, may_be_large: bool) -> Option<RiskSize> {
    let Participation {
        treaty, grouping, ..
    } = &claim.participations[index];
    if *grouping != Grouping::Alone || treaty.is_plain() || treaty.minimum_risks > Some(1) {
        return Some(RiskSize::Small);
    }
    let loss = claim.loss_before_layers(index);
    let layer = treaty.risk_layer().or(treaty.event_layer())?;
    if treaty.looks_at_occurrences() {
        return layer.apply(loss).is_zero().then_some(RiskSize::Small);
    }
    size_of_risk(layer.is_linear_up_to(loss), may_be_large, loss)
}

/// None for a risk that can reach the risk terms but cannot be recovered from its size alone.
fn size_of_risk(is_small: bool, may_be_large: bool, loss: Loss) -> Option<RiskSize> {
    if is_small {
        Some(RiskSize::Small)
    } else if may_be_large {
        Some(RiskSize::Large(loss))
    } else {
        None
    }
}

/// Enters the claim among those of its risk, which are ordered by their `treatment` in place of a
/// time.
fn size_with_others(
    claim: &SubjectLoss,
    index: usize,
    risk: RiskInOccurrence,
    treatment: i64,
    may_be_large: bool,
    pools: &mut PoolReader,
) -> Result<Option<RiskSize>> {
    let as_at = pools.as_at;
    let treaty = claim.participations[index].treaty;
    let sizes = PoolKey::new(&treaty.treaty, Group::RiskSize(risk.clone()));
    let membership = Membership {
        pool: sizes.clone(),
        moment: treatment,
    };
    let own = claim.loss_before_layers(index);
    let is_member = pools.rows.own_row(as_at.state, &membership)?.is_some();
    let is_taken_in = pools.enter(membership, own)?;
    let one_by_one = PoolKey::new(&treaty.treaty, Group::Risk(risk));
    let has_own_pool = pools.rows.pool(as_at.state, &one_by_one)?.is_some();
    let pool = pools.rows.pool(as_at.state, &sizes)?;
    let is_small = |total: Loss| {
        treaty
            .risk_layer()
            .is_none_or(|layer| layer.is_linear_up_to(total))
    };
    // The only claim on its risk need not wait for the pool to add it up.
    if !has_own_pool && pool.map_or(0, |pool| pool.members) == u32::from(is_member) {
        return Ok(size_of_risk(is_small(own), may_be_large, own));
    }
    let (Some(pool), true) = (pool, is_taken_in) else {
        pools.wait_for(&sizes);
        return Ok(None);
    };
    if pool.is_large {
        return Ok(Some(RiskSize::ManyClaims));
    }
    let mut total = *as_at.read(&pool.total);
    let present = |key: &PoolKey| -> Result<Vec<(MemberKey, Loss)>> {
        let members = as_at
            .state
            .scan(&MEMBERS, key, None)
            .collect::<Result<Vec<_>>>()?;
        Ok(members
            .into_iter()
            .filter_map(|(key, member)| Some((key, (*as_at.read(&member.loss))?)))
            .collect())
    };
    if !has_own_pool && (is_small(total) || all_have(as_at.state, &sizes, treatment)?) {
        return Ok(size_of_risk(is_small(total), may_be_large, total));
    }
    let summed = present(&sizes)?;
    let mut is_uniform = summed.iter().all(|(key, _)| key.moment == treatment);
    // Claims on the same risk that meet no large pool before this one.
    for (key, loss) in present(&one_by_one)? {
        if summed.iter().all(|(other, _)| other.member != key.member)
            && !matches!(key.member, MemberId::Class(_))
        {
            total = total + loss.map(|amount| amount.max(Amount::ZERO));
            is_uniform = false;
        }
    }
    Ok(size_of_risk(
        is_small(total),
        is_uniform && may_be_large,
        total,
    ))
}

/// Whether every claim of a risk has this treatment in every month. Their order tells, without
/// reading them all.
fn all_have(state: &State, sizes: &PoolKey, treatment: i64) -> Result<bool> {
    let first = state.scan(&MEMBERS, sizes, None).next().transpose()?;
    let later = state
        .scan_from(&MEMBERS, &(sizes.clone(), treatment.saturating_add(1)))
        .next()
        .transpose()?;
    Ok(first.is_some_and(|(key, _)| key.moment == treatment)
        && later.is_none_or(|(key, _)| key.pool != *sizes))
}

/// Whether the shares of this priority differ from policy to policy, and a claim can be split by
/// them.
pub(super) fn is_split(priority: &[Participation]) -> bool {
    let varies = |participation: &Participation| {
        participation.treaty.kind == Kind::Surplus || participation.treaty.max_cession.is_some()
    };
    let is_linear = |participation: &Participation| {
        participation.treaty.kind.is_proportional() && participation.treaty.risk_layer().is_none()
    };
    priority.iter().any(varies)
        && priority.iter().all(is_linear)
        && priority
            .iter()
            .map(|participation| participation.share.rate())
            .sum::<Rate>()
            <= Rate::ONE
}
