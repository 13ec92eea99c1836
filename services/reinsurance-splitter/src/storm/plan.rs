//! Whether a claim is recovered by itself or in sums, and what it then adds to each class.
//!
//! Summing is exact where the treaties are linear in the loss. A claim for which that cannot be
//! shown stays a member of its pools by itself, which is slower and never wrong.

use cedent_contract::{ClaimId, Edition, TreatyId};
use cedent_money::{Amount, Rate};
use cedent_service::{Error, Result, State};

use crate::calculation::pool_reader::PoolReader;
use crate::calculation::recovery::Recoveries;
use crate::calculation::subject_loss::{Participation, RiskStep, SubjectLoss, priorities};
use crate::facts::time_of;
use crate::loss::Loss;
use crate::tables::keys::{
    Group, Grouping, MemberId, MemberKey, Membership, Occurrence, PoolKey, PoolLevel,
    RiskInOccurrence,
};
use crate::tables::pool::MEMBERS;
use crate::tables::storm::{ClassTerms, ClassTreaty, LargeRisk, Portion, StormName, digest};
use crate::terms::definition::{Expenses, Kind};
use crate::terms::overlap::bands_apart;

/// What a claim recovers by itself, and what it leaves to classes.
pub(crate) struct ClaimRecoveries {
    /// For its first participations, or for all if it is in no class.
    pub own: Recoveries,
    pub contributions: Vec<Contribution>,
    /// For the other participations: the loss to hold against a notification level, before any
    /// event cover pays.
    pub losses_in_sums: Vec<(TreatyId, Loss)>,
}

/// A portion, with the terms of its class.
pub(crate) struct Contribution {
    pub portion: Portion,
    pub(super) terms: ClassTerms,
}

/// How a summed claim meets one treaty's risk terms.
#[derive(Clone, PartialEq)]
enum RiskSize {
    /// The treaty has none, or the risk cannot reach them.
    Small,
    /// The risk can reach them, with this loss in all.
    Large(Loss),
    /// The risk has so many claims that they are a class of their own.
    ManyClaims,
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
    pools: &mut PoolReader,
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
                if pools
                    .rows
                    .pool(pools.as_at.state, &key)?
                    .is_some_and(|pool| pool.is_large)
                {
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

/// The risk under which the claim meets the treaty's risk terms together with others.
fn risk_of(participation: &Participation) -> Option<RiskInOccurrence> {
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
fn risk_sizes(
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
    if !pools.enter(
        Membership {
            pool: sizes.clone(),
            moment: treatment,
        },
        claim.loss_before_layers(index),
    )? {
        pools.wait_for(&sizes);
        return Ok(None);
    }
    let Some(pool) = pools.rows.pool(as_at.state, &sizes)? else {
        return Ok(None);
    };
    if pool.is_large {
        return Ok(Some(RiskSize::ManyClaims));
    }
    let mut total = *as_at.read(&pool.total);
    let members_here = pool.members;
    let one_by_one = PoolKey::new(&treaty.treaty, Group::Risk(risk));
    let has_own_pool = pools.rows.pool(as_at.state, &one_by_one)?.is_some();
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
    let is_small = |total: Loss| {
        treaty
            .risk_layer()
            .is_none_or(|layer| layer.is_linear_up_to(total))
    };
    if !has_own_pool
        && (is_small(total) || members_here == 1 || all_have(as_at.state, &sizes, treatment)?)
    {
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
fn is_split(priority: &[Participation]) -> bool {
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

/// A claim ceded 30% to a surplus is 30% of a claim that is ceded whole, and 70% of one that is not
/// ceded. Split so, the claims of any number of policies make two classes. The last portion is the
/// one that no such treaty takes.
fn split_by_shares<'c>(claim: &SubjectLoss<'c>) -> Vec<SubjectLoss<'c>> {
    let mut portions = vec![claim.clone()];
    let mut start = 0;
    for priority in priorities(&claim.participations) {
        let indexes = start..start + priority.len();
        start = indexes.end;
        if !is_split(priority) {
            continue;
        }
        for mut rest in std::mem::take(&mut portions) {
            let whole = rest.figures;
            for participation in &mut rest.participations[indexes.clone()] {
                participation.share = Rate::ZERO.into();
            }
            for (index, participation) in indexes.clone().zip(priority) {
                let figures = whole.map(|figure| participation.share.of(figure, claim.currency));
                if figures.is_zero() {
                    continue;
                }
                rest.figures = rest.figures - figures;
                let mut ceded = SubjectLoss {
                    figures,
                    ..rest.clone()
                };
                ceded.participations[index].share = Rate::ONE.into();
                portions.push(ceded);
            }
            portions.push(rest);
        }
    }
    portions
}

/// What the claim adds to each class that it is split among.
fn contributions(
    claim: &SubjectLoss,
    sizes: &[RiskSize],
    storm: StormName,
) -> Result<Vec<Contribution>> {
    let portions = split_by_shares(claim);
    let contribution = |(number, portion): (usize, &SubjectLoss)| {
        let terms = ClassTerms {
            storm: storm.clone(),
            currency: claim.currency,
            treaties: portion
                .participations
                .iter()
                .zip(sizes)
                .map(class_treaty)
                .collect(),
            stop_losses: claim.stop_losses.clone(),
            has_only_expenses: claim.figures.incurred.is_zero()
                && !claim.figures.expenses.is_zero(),
        };
        let large_risks = sizes.iter().enumerate().filter_map(|(index, size)| {
            let RiskSize::Large(whole_risk) = *size else {
                return None;
            };
            let treaty = portion.participations[index].treaty.treaty.clone();
            Some(LargeRisk {
                treaty,
                whole_risk,
                own: portion.loss_before_layers(index),
                expenses: portion.figures.expenses,
            })
        });
        let values = portion.participations.iter().filter_map(|participation| {
            let treaty = participation.treaty;
            let values = participation
                .valuation?
                .of(portion.figures, treaty.currency);
            Some((treaty.treaty.clone(), values))
        });
        let portion = Portion {
            values: values.collect(),
            class: terms.id()?,
            figures: portion.figures,
            loss_date: time_of(claim.moment).date(),
            is_counted: number + 1 == portions.len(),
            large_risks: large_risks.collect(),
        };
        Ok(Contribution { portion, terms })
    };
    portions.iter().enumerate().map(contribution).collect()
}

fn class_treaty((participation, size): (&Participation, &RiskSize)) -> ClassTreaty {
    let treaty = participation.treaty;
    ClassTreaty {
        treaty: treaty.treaty.clone(),
        share: Rate::new(participation.share.rate().value().normalize()),
        signed: participation.signed.map(<[_]>::to_vec),
        is_life: participation.is_life,
        grouping: if treaty.is_plain() {
            Grouping::Alone
        } else {
            participation.grouping.clone()
        },
        risk: if *size == RiskSize::ManyClaims {
            participation.risk.clone()
        } else {
            None
        },
    }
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
