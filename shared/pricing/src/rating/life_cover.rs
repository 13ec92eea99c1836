//! What a life policy's cover is worth and pays, at a date.

use cedent_money::{Amount, Currency, Decimal, Rate};
use chrono::NaiveDate;

use super::life_rate::{LifeInputs, LifeMethod};
use super::schedule::equal_parts;
use super::{Payment, Price, Terms};
use crate::calendar::{self, Term};
use crate::fault::{Checked, FaultCode, refuse};
use crate::life::{Bonus, BonusEffect, BonusOption, Frequency, LifeTable, STEPS};
use crate::product::Rater;
use crate::{Product, Real, real};

/// One cover of a policy that builds a reserve. Premiums and payouts due on a date count as paid on
/// it.
#[derive(Debug, Clone)]
pub struct LifeCover<'a> {
    /// On the standard table.
    method: LifeMethod<'a>,
    /// The table that values this life, if it has a multiple of the mortality.
    substandard: Option<LifeTable>,
    price: &'a Price,
    term: Term,
    currency: Currency,
    sum_insured: Amount,
    /// The sum insured, or one payout of an annuity.
    unit: Decimal,
    /// This cover's part of one payment.
    payment: Decimal,
    load: Rate,
}

impl Product {
    /// The covers of a policy that build a reserve, by name.
    pub fn life_covers<'a>(
        &'a self,
        terms: &Terms,
        price: &'a Price,
    ) -> impl Iterator<Item = (&'a str, LifeCover<'a>)> {
        let covers: &[_] = if self.is_life() { &price.covers } else { &[] };
        covers.iter().filter_map(|priced| {
            Some((
                &*priced.cover,
                self.life_cover(terms, price, &priced.cover)?,
            ))
        })
    }

    /// `None` for a cover without a reserve of its own: any but `life`, `occupational-life` and
    /// `savings-endowment`.
    pub fn life_cover<'a>(
        &'a self,
        terms: &Terms,
        price: &'a Price,
        cover: &str,
    ) -> Option<LifeCover<'a>> {
        let (_, rater) = self
            .cover(cover)
            .filter(|(_, rater)| !matches!(rater, Rater::CreditLife { .. }))?;
        let term = self.term(terms).ok()?;
        let insured = price.insured?;
        let payments = price.payments_per_year;
        let life =
            LifeInputs::of(rater, terms, term, Some(insured.age), insured.sex, payments).ok()?;
        let method = self
            .life_method(rater, life, self.sales_structure(terms).ok()?)
            .ok()?;
        let first_year = price
            .years
            .first()?
            .covers
            .iter()
            .find(|priced| *priced.cover == *cover)?;
        let one_of = |amount: Amount, frequency: Frequency| {
            amount.value() / Decimal::from(frequency.per_year().max(1))
        };
        Some(LifeCover {
            method,
            substandard: method.substandard_table(self.mortality_multiple(terms).ok()?),
            price,
            term,
            currency: terms.currency,
            sum_insured: first_year.sum_insured,
            unit: one_of(
                first_year.sum_insured,
                if method.is_annuity() {
                    life.payouts
                } else {
                    Frequency::YEARLY
                },
            ),
            payment: one_of(first_year.premium, payments),
            load: price.load.unwrap_or_default(),
        })
    }
}

impl LifeCover<'_> {
    /// The last day on which the cover pays anything: for a deferred annuity, the end of its payout
    /// years.
    pub fn last_day(&self) -> NaiveDate {
        calendar::last_day(self.term.from, 12 * self.years()).max(self.term.to)
    }

    /// The reserve to hold for this policy. It can be negative, and is zero outside the cover.
    ///
    /// The policy's factors scale the reserve of term and occupational cover, as they scale its
    /// risk and its refunds. They leave that of a cover that saves, which must still grow to the
    /// same benefit.
    pub fn policy_reserve(&self, date: NaiveDate) -> Amount {
        let Some(step) = self.step(date) else {
            return self.currency.zero();
        };
        let mut reserve = self.reserve(date);
        if let LifeMethod::Occupational(cover) = self.method.with_table(self.substandard.as_ref()) {
            reserve += self.times_unit(cover.unexpired_premium(step).ok());
        }
        if self.saves() {
            reserve
        } else {
            self.currency.share_of(reserve, self.price.total_factor)
        }
    }

    /// What a surrender on that date pays, before bonuses: the policy's reserve, if it is positive.
    /// Cover that saves and was sold at a discount pays that much less, or it could be given up for
    /// more than it cost.
    pub fn surrender_value(&self, date: NaiveDate) -> Amount {
        let reserve = self.policy_reserve(date).max(self.currency.zero());
        if self.saves() {
            self.currency
                .share_of(reserve, self.price.total_factor.min(Rate::ONE))
        } else {
            reserve
        }
    }

    /// The prospective reserve on the tariff's basis, whatever the policy's factors. It can be
    /// negative, and is zero outside the cover.
    pub fn reserve(&self, date: NaiveDate) -> Amount {
        let per_unit = self.step(date).and_then(|step| {
            match self.method.with_table(self.substandard.as_ref()) {
                LifeMethod::Classic(contract) => contract.reserve_once_paid(step).ok(),
                LifeMethod::Occupational(cover) => {
                    cover.reserve(f64::from(step) / f64::from(STEPS)).ok()
                }
                LifeMethod::Savings(cover) => cover.reserve(step, step / STEPS + 1).ok(),
                LifeMethod::Credit { .. } => None,
            }
        });
        self.times_unit(per_unit)
    }

    /// What a death on that date pays, before bonuses: the sum insured, refunded premiums or unpaid
    /// payouts.
    pub fn death_benefit(&self, date: NaiveDate) -> Amount {
        let Some(step) = self.step(date) else {
            return self.currency.zero();
        };
        self.currency.round(match self.method {
            LifeMethod::Classic(contract) => {
                let benefit = contract.death_benefit(step);
                let refunded_share = if benefit.net {
                    (Rate::ONE - self.load).value()
                } else {
                    Decimal::ONE
                };
                let refund = self.payment * refunded_share;
                self.unit * Decimal::from(benefit.units) + refund * Decimal::from(benefit.premiums)
            }
            LifeMethod::Occupational(cover) => self.refund(
                step * cover.payments.per_year() / STEPS + 1,
                cover.death_refund,
            ),
            LifeMethod::Credit { .. } => self.unit,
            LifeMethod::Savings(_) => Decimal::ZERO,
        })
    }

    /// What disability pays: the sum insured of an occupational cover, and nothing under the
    /// others.
    pub fn disability_benefit(&self) -> Option<Amount> {
        matches!(self.method, LifeMethod::Occupational(_)).then_some(self.sum_insured)
    }

    /// What is paid on survival to the end of the term, on the day after it.
    pub fn maturity(&self) -> Option<Payment> {
        let amount = match self.method {
            LifeMethod::Classic(contract) if contract.kind.pays_on_survival() => self.unit,
            LifeMethod::Savings(_) => self.unit,
            LifeMethod::Occupational(cover) => self.refund(
                self.term.years * cover.payments.per_year(),
                cover.survival_refund,
            ),
            _ => return None,
        };
        Some(Payment {
            due: self.term.to.succ_opt()?,
            amount: self.currency.round(amount),
        })
    }

    /// An annuity's payouts, each at the start of its period. Those of a year add up to the yearly
    /// amount.
    pub fn payouts(&self) -> Vec<Payment> {
        let LifeMethod::Classic(contract) = self.method else {
            return Vec::new();
        };
        let Some(first) = contract.first_payout_step() else {
            return Vec::new();
        };
        let per_year = contract.payouts.per_year().max(1);
        let years = first / STEPS..contract.years();
        let months = (12 * years.start..).step_by(12 / per_year as usize);
        let amounts = years.flat_map(|_| equal_parts(self.sum_insured, per_year, self.currency));
        amounts
            .zip(months)
            .map(|(amount, month)| Payment {
                due: calendar::add_months(self.term.from, month),
                amount,
            })
            .collect()
    }

    /// What a bonus declared on that date does. Reductions are for the payments of the schedule due
    /// after it.
    pub fn bonus(
        &self,
        option: BonusOption,
        bonus: Amount,
        date: NaiveDate,
    ) -> Checked<BonusEffect> {
        let refusal = |reason: &str| refuse(FaultCode::Invalid, "option", reason);
        let Some(step) = self.step(date) else {
            return refusal("the cover is not in force on that date");
        };
        let mut inputs = Bonus {
            option,
            bonus,
            interest: None,
            years_left: None,
            reserve: None,
            premiums: Vec::new(),
        };
        let payouts = self.payouts();
        let payouts_to_come = payouts.last().is_some_and(|last| last.due > date);
        match option {
            BonusOption::AddToBenefits => {
                inputs.interest = Some(self.method.interest().rate());
                inputs.years_left = Some(Real(
                    f64::from((self.term.years * STEPS).saturating_sub(step)) / f64::from(STEPS),
                ));
            }
            BonusOption::RaiseAnnuity if payouts_to_come && payouts[0].due <= date => {
                inputs.reserve = Some(self.reserve(date))
            }
            BonusOption::RaiseAnnuity => {
                return refusal("only an annuity in payment can be raised");
            }
            BonusOption::PayWithNextPayout if payouts_to_come || self.maturity().is_some() => {}
            BonusOption::PayWithNextPayout => return refusal("the cover has no payout to come"),
            BonusOption::ReducePremiums => {
                let to_come = self
                    .price
                    .schedule
                    .iter()
                    .filter(|payment| payment.due > date);
                inputs.premiums = to_come.map(|payment| payment.amount).collect();
                if inputs.premiums.is_empty() {
                    return refusal("the policy has no premium to come");
                }
            }
        }
        inputs.effect(self.currency)
    }

    /// A value for one unit as money. Without a value, it is zero.
    fn times_unit(&self, per_unit: Option<f64>) -> Amount {
        self.currency.round(
            self.unit
                * per_unit
                    .and_then(|value| real::decimal(value, 12))
                    .unwrap_or_default(),
        )
    }

    fn saves(&self) -> bool {
        match self.method {
            LifeMethod::Classic(contract) => contract.kind.saves(),
            LifeMethod::Savings(_) => true,
            LifeMethod::Occupational(_) | LifeMethod::Credit { .. } => false,
        }
    }

    fn refund(&self, payments: u32, Real(share): Real) -> Decimal {
        self.payment
            * Decimal::from(payments)
            * real::decimal(share, 12).expect("a product's refunds are shares from 0 to 1")
    }

    fn years(&self) -> u32 {
        if let LifeMethod::Classic(contract) = self.method {
            contract.years()
        } else {
            self.term.years
        }
    }

    /// The step that holds the date, ten to a month, if the cover is in force then.
    fn step(&self, date: NaiveDate) -> Option<u32> {
        let from = self.term.from;
        let per_month = STEPS / 12;
        let months = calendar::months_completed(from, date);
        let start = calendar::add_months(from, months);
        let within = calendar::days(start, date).checked_sub(1)? * per_month;
        let step = months * per_month
            + within / calendar::days(start, calendar::last_day(from, months + 1)).max(1);
        if date > self.last_day() {
            return None;
        }
        Some(step.min(self.years() * STEPS - 1))
    }
}
