//! What a summed claim adds to each class.

use cedent_money::Rate;
use cedent_service::Result;

use super::risk_size::{RiskSize, is_split};
use crate::calculation::subject_loss::{Participation, SubjectLoss, priorities};
use crate::facts::time_of;
use crate::tables::keys::Grouping;
use crate::tables::storm::{ClassTerms, ClassTreaty, LargeRisk, Portion, StormName};

/// A portion, with the terms of its class.
pub(crate) struct Contribution {
    pub portion: Portion,
    pub(super) terms: ClassTerms,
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
pub(super) fn contributions(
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
        signed: participation.signed.as_deref().map(<[_]>::to_vec),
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
