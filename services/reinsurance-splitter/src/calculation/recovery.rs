//! What treaties pay of a loss.

use cedent_contract::Amounts;
use cedent_money::{Amount, Currency, Rate};
use cedent_service::{Error, Result};

use super::expenses::{expenses_with_paid_recovery, with_accrued_expenses};
use super::pool_reader::{PoolReader, RiskInSum};
use super::subject_loss::{Participation, RiskStep, SubjectLoss, priorities};
use crate::edition_1::hours::edition_1_window;
use crate::edition_1::large_occurrences::part_of_whole;
use crate::facts::time_of;
use crate::loss::{ClaimFigures, Loss, Share, cut_back};
use crate::storm::large_risks::{ClassAtLayer, TakenOfClass};
use crate::tables::booked::{Booked, NetLoss};
use crate::tables::keys::{
    Group, Grouping, Membership, Occurrence, PoolKey, PoolLevel, RiskInOccurrence, day_membership,
};
use crate::terms::amounts::convert_back;
use crate::terms::definition::Expenses;
use crate::treaty_version::Treaty;

/// What the risk terms leave of a loss.
#[derive(Clone, Copy)]
struct AfterRisk {
    loss: Loss,
    /// For a class, the share of its expenses that goes with that. Large risks need not have their
    /// share of them.
    expenses: Option<Rate>,
    /// The same for its expenses on paid losses.
    expenses_on_paid: Option<Rate>,
}

/// One treaty's recovery on one loss.
#[derive(Clone, Default)]
pub(crate) struct Recovery {
    /// What earlier priorities leave.
    pub seen: ClaimFigures,
    /// The treaty's share of that, in its own currency.
    pub loss: Loss,
    /// Whether the loss belongs to an occurrence that others can be part of.
    pub grouped: bool,
    pub ceded: ClaimFigures,
    pub cut_back: bool,
    /// The expenses that go with the paid recovery, before any cut-back.
    pub expenses_with_paid: Amount,
    /// The part of the ceded expenses that is not billed yet.
    pub accrued_expenses: Amount,
    /// Where the treaty settles in its own currency, and the policy has another.
    converted: Option<Converted>,
}

/// A recovery before any cut-back, in both currencies.
#[derive(Clone, Copy)]
struct Converted {
    in_policy_currency: ClaimFigures,
    in_treaty_currency: ClaimFigures,
    /// The rate of exchange of the expenses that go with payments.
    billed_expenses_rate: Share,
}

impl Recovery {
    /// What is booked for it.
    pub fn amounts(&self) -> Amounts {
        with_accrued_expenses(self.ceded, self.accrued_expenses)
    }

    /// Reduces the accrual by as much as an overlap has reduced the expenses. A treaty that pays but
    /// incurs nothing has no expenses to go by, and takes the fraction left `of_priority`.
    fn cut_back_accrued_expenses(&mut self, currency: Currency, of_priority: Share) {
        if self.accrued_expenses.is_zero() {
            return;
        }
        let uncut = self.expenses_with_paid + self.accrued_expenses;
        if uncut != self.ceded.expenses {
            let cut = self.ceded.expenses.value();
            self.accrued_expenses = currency.pro_rata(self.accrued_expenses, cut, uncut.value());
        } else if uncut.is_zero() && of_priority.part != of_priority.whole {
            self.accrued_expenses = of_priority.of(self.accrued_expenses, currency);
        }
    }

    /// What is booked in the treaty's `currency`, if it does not settle in the policy's.
    pub fn settled_amounts(&self, currency: Currency) -> Option<Amounts> {
        let settled = self.settled(currency)?;
        if self.accrued_expenses.is_zero() {
            return Some(settled.into());
        }
        let rate = self.converted?.billed_expenses_rate;
        let billed = rate.of(self.amounts().expenses, currency);
        Some(with_accrued_expenses(settled, settled.expenses - billed))
    }

    /// What the reinsurers pay in the treaty's `currency`, if they do not pay in the policy's.
    pub fn settled(&self, currency: Currency) -> Option<ClaimFigures> {
        let uncut = self.converted?;
        if self.ceded == uncut.in_policy_currency {
            return Some(uncut.in_treaty_currency);
        }
        Some(
            uncut
                .in_treaty_currency
                .pro_rata(currency, self.ceded, uncut.in_policy_currency),
        )
    }
}

/// What all the treaties pay of one loss.
pub(crate) struct Recoveries {
    /// One for each participation.
    pub by_treaty: Vec<Recovery>,
    /// What they leave, and the stop losses that it counts towards.
    pub net: NetLoss,
}

impl SubjectLoss<'_> {
    /// Takes the loss through the treaties, or gives `None` at the first priority where a pool is
    /// not ready.
    pub fn recover(&self, pools: &mut PoolReader) -> Result<Option<Recoveries>> {
        let mut net = NetLoss {
            stop_losses: self.stop_losses.clone(),
            currency: self.currency,
            figures: self.figures,
        };
        let mut by_treaty = Vec::with_capacity(self.participations.len());
        let mut on_paid = self.expenses_on_paid;
        for priority in priorities(&self.participations) {
            let first = by_treaty.len();
            for participation in priority {
                by_treaty.extend(self.recover_one(participation, &net, on_paid, pools)?);
            }
            let recoveries = &mut by_treaty[first..];
            if recoveries.len() < priority.len() {
                return Ok(None);
            }
            on_paid = on_paid.map(|on_paid| {
                expenses_on_paid_left(on_paid, net.figures, priority, recoveries, self.currency)
            });
            let uncut_expenses: Amount = recoveries.iter().map(|it| it.ceded.expenses).sum();
            let mut cut = false;
            for figure in ClaimFigures::FIGURES {
                cut |= cut_back(
                    self.currency,
                    *figure(&mut net.figures),
                    recoveries,
                    |recovery| figure(&mut recovery.ceded),
                );
            }
            let expenses: Amount = recoveries.iter().map(|it| it.ceded.expenses).sum();
            let expenses_left = Share {
                part: expenses.value(),
                whole: uncut_expenses.value(),
            };
            for recovery in recoveries {
                recovery.cut_back_accrued_expenses(self.currency, expenses_left);
                recovery.cut_back = cut && !recovery.ceded.is_zero();
                net.figures = net.figures - recovery.ceded;
            }
        }
        Ok(Some(Recoveries { by_treaty, net }))
    }

    /// What is due for these recoveries.
    pub fn bookings(&self, recoveries: &[Recovery]) -> Vec<Booked> {
        let date = time_of(self.moment).date();
        let mut bookings = Vec::new();
        for (participation, recovery) in self.participations.iter().zip(recoveries) {
            let own_currency = participation.treaty.currency;
            let (currency, ceded) = match recovery.settled_amounts(own_currency) {
                Some(settled) => (own_currency, settled),
                None => (self.currency, recovery.amounts()),
            };
            if !ceded.is_zero() {
                bookings.push(participation.booking(currency, date, ceded));
            }
        }
        bookings
    }

    /// recovery = placed × aggregate(event(risk(share × what earlier priorities leave)))
    ///
    /// `on_paid` is what they leave of a class's expenses on paid losses.
    fn recover_one(
        &self,
        participation: &Participation,
        net: &NetLoss,
        on_paid: Option<Amount>,
        pools: &mut PoolReader,
    ) -> Result<Option<Recovery>> {
        let treaty = participation.treaty;
        let seen = net.figures;
        let loss = participation.loss_of(seen, self.currency);
        let in_sums = self.through_risk_terms_in_sums(participation, loss, pools)?;
        let recovered = self.through_terms(participation, loss, in_sums, net, pools)?;
        if !matches!(participation.grouping, Grouping::Among(_)) {
            pools.leave(treaty, &[PoolLevel::Hours]);
        }
        let Some(recovered) = recovered else {
            return Ok(None);
        };
        let ceded_of = |seen, currency| {
            let ceded = participation.ceded(seen, loss, recovered, currency);
            let Some(after_risk) = in_sums else {
                return ceded;
            };
            participation.with_expenses_of_class(ceded, seen, after_risk, recovered, currency)
        };
        let ceded = ceded_of(seen, self.currency);
        let mut converted = None;
        if let Some(valuation) = &participation.valuation
            && treaty.uses_book_rates_for(self.currency)
        {
            let seen = valuation.of(seen, treaty.currency).converted;
            converted = Some(Converted {
                in_policy_currency: ceded,
                in_treaty_currency: ceded_of(seen, treaty.currency),
                billed_expenses_rate: valuation.billed_expenses_rate(self.expenses_on_paid),
            });
        }
        let expenses_with_paid = match (on_paid, in_sums) {
            _ if seen.expenses.is_zero() => Amount::ZERO,
            (None, _) => expenses_with_paid_recovery(seen, ceded, self.currency),
            (Some(on_paid), Some(after_risk)) if let Some(share) = after_risk.expenses_on_paid => {
                let share = participation.share.times(participation.placed).times(share);
                self.currency.pro_rata(
                    Amount::new(on_paid.value() * share.rate().value()),
                    recovered.paid.value(),
                    after_risk.loss.paid.value(),
                )
            }
            (Some(on_paid), _) => {
                self.currency
                    .pro_rata(on_paid, ceded.paid.value(), seen.paid.value())
            }
        };
        // A class with no reserve is billed in full, whatever rounding has left.
        let is_settled =
            on_paid.is_some() && seen.paid == seen.incurred && ceded.paid == ceded.incurred;
        let accrued_expenses = if treaty.accrues_expenses(pools.as_at.edition) && !is_settled {
            ceded.expenses - expenses_with_paid
        } else {
            Amount::ZERO
        };
        Ok(Some(Recovery {
            expenses_with_paid,
            accrued_expenses,
            seen,
            loss,
            grouped: participation.grouping != Grouping::Alone,
            ceded,
            cut_back: false,
            converted,
        }))
    }

    /// What the risk, event and aggregate terms leave of the treaty's share of the loss; none while
    /// a pool is not ready.
    ///
    /// `in_sums` is what the risk terms leave, where the loss has met them as part of a storm.
    fn through_terms(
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
    fn through_risk_terms_in_sums(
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

impl Participation<'_> {
    /// What the reinsurers pay of the figures `seen`, when the terms leave `recovered` of the
    /// `loss` that met them.
    fn ceded(
        &self,
        seen: ClaimFigures,
        loss: Loss,
        recovered: Loss,
        currency: Currency,
    ) -> ClaimFigures {
        let treaty = self.treaty;
        let flat = |amount| self.share.times(self.placed).of(amount, currency);
        let mut ceded = if treaty.is_plain() {
            seen.map(flat)
        } else if self.valuation.is_some() {
            let part = self
                .own_share(seen, currency)
                .pro_rata(currency, recovered, loss);
            let placed = part.map(|amount| currency.share_of(amount, self.placed));
            treaty.with_expenses(placed, seen, currency)
        } else {
            // A loss that is recovered whole comes back as it was, with no rounding from the
            // exchange.
            let back = |own: Amount, part: Amount| {
                let is_whole = !part.is_zero() && part == treaty.convert(own, self.exchange_rate);
                let part = if is_whole {
                    own
                } else {
                    convert_back(part, self.exchange_rate, currency)
                };
                currency.share_of(part, self.placed)
            };
            treaty.with_expenses(
                self.own_share(seen, currency).zip(recovered, back),
                seen,
                currency,
            )
        };
        match treaty.expenses {
            Expenses::Excluded => ceded.expenses = Amount::ZERO,
            // With no indemnity to follow, a proportional treaty still bears its share of the
            // expenses.
            Expenses::ProRata if treaty.kind.is_proportional() && seen.incurred.is_zero() => {
                ceded.expenses = flat(seen.expenses);
            }
            _ => {}
        }
        ceded
    }

    /// Replaces a class's expenses pro rata by those that go with what its large risks recover.
    fn with_expenses_of_class(
        &self,
        ceded: ClaimFigures,
        seen: ClaimFigures,
        after_risk: AfterRisk,
        recovered: Loss,
        currency: Currency,
    ) -> ClaimFigures {
        let Some(share_of_expenses) = after_risk.expenses else {
            return ceded;
        };
        let (part, whole) = match self.treaty.expenses {
            Expenses::Included => (recovered.paid, after_risk.loss.paid),
            Expenses::ProRata if !seen.incurred.is_zero() => {
                (recovered.incurred, after_risk.loss.incurred)
            }
            Expenses::ProRata | Expenses::Excluded => return ceded,
        };
        let share = self
            .share
            .times(self.placed)
            .times(share_of_expenses)
            .rate();
        let expenses = currency.pro_rata(
            Amount::new(seen.expenses.value() * share.value()),
            part.value(),
            whole.value(),
        );
        let within = if self.treaty.expenses == Expenses::Included {
            expenses - ceded.expenses
        } else {
            Amount::ZERO
        };
        ClaimFigures {
            paid: ceded.paid - within,
            incurred: ceded.incurred - within,
            expenses,
            ..ceded
        }
    }
}

/// What one priority leaves of a class's expenses on paid losses.
///
/// Under a treaty that excludes expenses they all stay with what is left of the loss, so the part
/// that goes with its payments is scaled up by as much as the whole.
fn expenses_on_paid_left(
    on_paid: Amount,
    seen: ClaimFigures,
    priority: &[Participation],
    recoveries: &[Recovery],
    currency: Currency,
) -> Amount {
    let mut on_paid_left = on_paid;
    let mut left = seen.expenses;
    let mut left_if_all_shared = seen.expenses;
    for (participation, recovery) in priority.iter().zip(recoveries) {
        let ceded = recovery.ceded;
        on_paid_left -= recovery.expenses_with_paid;
        left -= ceded.expenses;
        left_if_all_shared -= if participation.treaty.expenses == Expenses::Excluded {
            currency.pro_rata(seen.expenses, ceded.incurred.value(), seen.incurred.value())
        } else {
            ceded.expenses
        };
    }
    currency.pro_rata(on_paid_left, left.value(), left_if_all_shared.value())
}
