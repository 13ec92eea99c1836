//! Taking a loss through its treaties, priority by priority.

use cedent_contract::Amounts;
use cedent_money::{Amount, Currency};
use cedent_service::Result;

use super::expenses::{expenses_with_paid_recovery, with_accrued_expenses};
use super::pool_reader::PoolReader;
use super::subject_loss::{Participation, SubjectLoss, priorities};
use crate::facts::time_of;
use crate::loss::{ClaimFigures, Loss, Share, cut_back};
use crate::tables::booked::{Booked, NetLoss};
use crate::tables::keys::{Grouping, PoolLevel};
use crate::terms::definition::Expenses;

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

/// What the treaties pay of one loss: all of them, or those of its first priorities.
#[derive(Clone)]
pub(crate) struct Recoveries {
    /// One for each participation.
    pub by_treaty: Vec<Recovery>,
    /// What they leave, and the stop losses that it counts towards.
    pub net: NetLoss,
    /// What they leave of a class's expenses on paid losses.
    expenses_on_paid: Option<Amount>,
}

impl SubjectLoss<'_> {
    /// Takes the loss through the treaties, or gives `None` at the first priority where a pool is
    /// not ready.
    pub fn recover(&self, pools: &mut PoolReader) -> Result<Option<Recoveries>> {
        let mut recoveries = self.before_any_treaty();
        let is_done = self.recover_rest(&mut recoveries, pools)?;
        Ok(is_done.then_some(recoveries))
    }

    /// No recoveries, and the whole loss net.
    pub fn before_any_treaty(&self) -> Recoveries {
        Recoveries {
            by_treaty: Vec::with_capacity(self.participations.len()),
            net: NetLoss {
                stop_losses: self.stop_losses.clone(),
                currency: self.currency,
                figures: self.figures,
            },
            expenses_on_paid: self.expenses_on_paid,
        }
    }

    /// Adds the later priorities to the recoveries `so_far`, up to the first where a pool is not
    /// ready. Says whether it has done them all.
    pub fn recover_rest(&self, so_far: &mut Recoveries, pools: &mut PoolReader) -> Result<bool> {
        let Recoveries {
            by_treaty,
            net,
            expenses_on_paid: on_paid,
        } = so_far;
        for priority in priorities(&self.participations[by_treaty.len()..]) {
            let first = by_treaty.len();
            for participation in priority {
                by_treaty.extend(self.recover_one(participation, net, *on_paid, pools)?);
            }
            let recoveries = &mut by_treaty[first..];
            if recoveries.len() < priority.len() {
                by_treaty.truncate(first);
                return Ok(false);
            }
            *on_paid = on_paid.map(|on_paid| {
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
        Ok(true)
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
