//! What one treaty's risk, event and aggregate terms leave of a loss, in the pools where it meets
//! others.

use cedent_money::{Amount, Rate};
use cedent_service::{Error, Result};

use super::pool_reader::{PoolReader, RiskInSum};
use super::subject_loss::{Participation, RiskStep, SubjectLoss};
use crate::edition_1::hours::edition_1_window;
use crate::edition_1::large_occurrences::part_of_whole;
use crate::facts::time_of;
use crate::loss::Loss;
use crate::storm::large_risks::{ClassAtLayer, TakenOfClass};
use crate::tables::booked::NetLoss;
use crate::tables::keys::{
    Group, Grouping, Membership, Occurrence, PoolKey, PoolLevel, RiskInOccurrence, day_membership,
};
use crate::terms::definition::Expenses;
use crate::treaty_version::Treaty;

/// What the risk terms leave of a loss.
#[derive(Clone, Copy)]
pub(super) struct AfterRisk {
    pub loss: Loss,
    /// For a class, the share of its expenses that goes with that. Large risks need not have their
    /// share of them.
    pub expenses: Option<Rate>,
    /// The same for its expenses on paid losses.
    pub expenses_on_paid: Option<Rate>,
}

impl SubjectLoss<'_> {
    /// What the risk, event and aggregate terms leave of the treaty's share of the loss; none while
    /// a pool is not ready.
    ///
    /// `in_sums` is what the risk terms leave, where the loss has met them as part of a storm.
    pub(super) fn through_terms(
        &self,
        participation: &Participation,
        loss: Loss,
        in_sums: Option<AfterRisk>,
        net: &NetLoss,
        pools: &mut PoolReader,
    ) -> Result<Option<Loss>> {
        let treaty = participation.treaty;
        match &participation.grouping {
            // A class holds no claim that is an occurrence by itself and reaches event or aggregate
            // terms.
            Grouping::Alone if matches!(participation.risk_step, RiskStep::BySize { .. }) => {
                pools.leave(
                    treaty,
                    &[PoolLevel::Risk, PoolLevel::Occurrence, PoolLevel::Day],
                );
                match in_sums {
                    Some(after_risk) if !treaty.looks_at_occurrences() => Ok(Some(after_risk.loss)),
                    _ => Ok(Some(Loss::default())),
                }
            }
            Grouping::In(occurrence) if let Some(after_risk) = in_sums => {
                pools.leave(treaty, &[PoolLevel::Risk, PoolLevel::Day]);
                self.through_event_terms(participation, occurrence, after_risk.loss, net, pools)
            }
            Grouping::Alone => self.by_itself(treaty, loss, pools),
            Grouping::In(occurrence) => {
                self.with_others(participation, occurrence, loss, net, pools)
            }
            Grouping::OutsideWindow => {
                pools.leave(
                    treaty,
                    &[PoolLevel::Risk, PoolLevel::Occurrence, PoolLevel::Day],
                );
                Ok(Some(Loss::default()))
            }
            Grouping::Among(hours_group) => {
                let Some(occurrence) = edition_1_window(treaty, hours_group, self.moment, pools)?
                else {
                    return Ok(None);
                };
                self.with_others(participation, &occurrence, loss, net, pools)
            }
        }
    }

    /// None unless the treaty has risk terms, and the loss meets them outside its risk's pool.
    pub(super) fn through_risk_terms_in_sums(
        &self,
        participation: &Participation,
        loss: Loss,
        pools: &mut PoolReader,
    ) -> Result<Option<AfterRisk>> {
        let treaty = participation.treaty;
        let Some(layer) = treaty.risk_layer() else {
            return Ok(None);
        };
        let scaled = |amount: Loss, part, whole| amount.pro_rata(treaty.currency, part, whole);
        match &participation.risk_step {
            RiskStep::Pool => Ok(None),
            RiskStep::ShareOfRisk { own, whole_risk } => {
                let risk = scaled(loss, *whole_risk, *own);
                pools.findings.risks_in_sums.push(RiskInSum {
                    treaty: treaty.treaty.clone(),
                    loss: risk,
                });
                Ok(Some(AfterRisk {
                    loss: scaled(layer.apply(risk), *own, *whole_risk),
                    expenses: None,
                    expenses_on_paid: None,
                }))
            }
            RiskStep::BySize { class, unreduced } => {
                let large_risks = pools
                    .large_risks
                    .ok_or_else(|| Error::broken("a claim was taken for a class"))?;
                let expenses = self.figures.expenses;
                let expenses_on_paid = self.expenses_on_paid.unwrap_or(expenses);
                let class = ClassAtLayer {
                    class,
                    treaty: &treaty.treaty,
                    layer,
                    loss,
                    unreduced: *unreduced,
                    expenses,
                    expenses_on_paid,
                };
                let TakenOfClass {
                    paid,
                    incurred,
                    on_paid,
                } = large_risks.through(pools.as_at, &class)?;
                let taken = if treaty.expenses == Expenses::Included {
                    paid
                } else {
                    incurred
                };
                Ok(Some(AfterRisk {
                    loss: Loss {
                        paid: treaty.currency.round(paid.loss),
                        incurred: treaty.currency.round(incurred.loss),
                    },
                    expenses: taken.expenses.checked_div(expenses.value()).map(Rate::new),
                    expenses_on_paid: on_paid.checked_div(expenses_on_paid.value()).map(Rate::new),
                }))
            }
        }
    }

    /// A loss that is an occurrence by itself meets the risk and event terms alone, and others only
    /// in the aggregate.
    fn by_itself(
        &self,
        treaty: &Treaty,
        loss: Loss,
        pools: &mut PoolReader,
    ) -> Result<Option<Loss>> {
        pools.leave(
            treaty,
            &[PoolLevel::Risk, PoolLevel::Occurrence, PoolLevel::Day],
        );
        if treaty.is_plain() {
            return Ok(Some(loss));
        }
        if treaty.minimum_risks > Some(1) {
            return Ok(Some(Loss::default()));
        }
        let loss = [treaty.risk_layer(), treaty.event_layer()]
            .iter()
            .flatten()
            .fold(loss, |loss, layer| layer.apply(loss));
        let loss = loss.map(|amount| amount.max(Amount::ZERO));
        if loss.is_zero() || !treaty.adds_up_period() {
            return Ok(Some(loss));
        }
        pools.part(
            treaty,
            day_membership(&treaty.treaty, time_of(self.moment).date()),
            loss,
            None,
        )
    }

    /// A loss in an occurrence meets the risk terms in the pool of its risk, and then the event
    /// terms.
    fn with_others(
        &self,
        participation: &Participation,
        occurrence: &Occurrence,
        mut loss: Loss,
        net: &NetLoss,
        pools: &mut PoolReader,
    ) -> Result<Option<Loss>> {
        let treaty = participation.treaty;
        let membership = |group| Membership {
            pool: PoolKey::new(&treaty.treaty, group),
            moment: self.moment,
        };
        pools.leave(treaty, &[PoolLevel::Day, PoolLevel::Risk]);
        if let (Some(_), Some(risk)) = (treaty.risk_layer(), &participation.risk) {
            let risk = RiskInOccurrence {
                occurrence: occurrence.clone(),
                risk: risk.clone(),
            };
            let Some(part) = pools.part(treaty, membership(Group::Risk(risk)), loss, None)? else {
                return Ok(None);
            };
            loss = part;
        }
        self.through_event_terms(participation, occurrence, loss, net, pools)
    }

    /// The loss's part of what its occurrence recovers, after the event and aggregate terms.
    fn through_event_terms(
        &self,
        participation: &Participation,
        occurrence: &Occurrence,
        loss: Loss,
        net: &NetLoss,
        pools: &mut PoolReader,
    ) -> Result<Option<Loss>> {
        let treaty = participation.treaty;
        pools.leave(treaty, &[PoolLevel::Occurrence]);
        if !treaty.looks_at_occurrences() {
            return Ok(Some(loss));
        }
        let whole = part_of_whole(pools.as_at.edition, self, participation, net);
        let pool = PoolKey::new(&treaty.treaty, Group::Occurrence(occurrence.clone()));
        pools.part(
            treaty,
            Membership {
                pool,
                moment: self.moment,
            },
            loss,
            whole,
        )
    }
}
