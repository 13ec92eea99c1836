//! The price of a quote: its base rates times its factors, year by year.

use cedent_money::{Amount, Currency, Decimal, Rate};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::factors::multiply;
use super::facts::Facts;
use super::schedule::{self, Payment};
use super::{AppliedFactor, BaseCover, BaseRating, Insured, RatePer, StatedFactors, Terms};
use crate::fault::{Checked, FaultCode, refuse};
use crate::life::Frequency;
use crate::product::{Rater, TERM_FACTOR};
use crate::{Name, Product, Real, loan, real};

/// A priced quote with its working.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct Price {
    pub product: Name,
    pub version: u32,
    pub line: Name,
    pub currency: Currency,
    /// The premium of the whole term; for a life product, the first payment.
    pub premium: Amount,
    /// All the payments together.
    pub total_premium: Amount,
    /// The policy's, in its first year.
    pub sum_insured: Amount,
    /// The load in the base rates.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub load: Option<Rate>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub insured: Option<Insured>,
    pub covers: Vec<PricedCover>,
    /// The factors of the first policy year.
    pub factors: Vec<AppliedFactor>,
    /// Their product.
    pub total_factor: Rate,
    /// The product's minimum, if the first year's premium was raised to it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub minimum_premium: Option<Amount>,
    pub payment_plan: Name,
    pub payments_per_year: Frequency,
    /// A year's premium is booked and ceded when that year starts.
    pub years: Vec<PolicyYear>,
    /// Every payment, in order.
    pub schedule: Vec<Payment>,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct PricedCover {
    pub cover: Name,
    /// In the first policy year.
    pub sum_insured: Amount,
    /// The filed rate.
    pub base_rate: Rate,
    pub rate_per: RatePer,
    /// The row of a rate table, or the group rate.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rule: Option<Name>,
    /// For the whole term.
    pub premium: Amount,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct PolicyYear {
    pub from: NaiveDate,
    pub to: NaiveDate,
    pub sum_insured: Amount,
    pub premium: Amount,
    /// In the order of the quote's covers.
    pub covers: Vec<YearCover>,
    /// For the short last year of a longer policy, its own term and currency factors.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub part_year_factors: Vec<AppliedFactor>,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct YearCover {
    pub cover: Name,
    pub sum_insured: Amount,
    pub premium: Amount,
}

/// How one cover's sum and premium run through the years.
struct Course<'a> {
    base: &'a BaseCover,
    later_sums: &'a [Amount],
    follows_loan: bool,
    /// What the sum is divided by before it takes the rate.
    payouts: u32,
}

/// The product of the factors, for each kind of policy year and rate.
struct TotalFactors {
    first_year: Rate,
    last_year: Rate,
    /// For a rate of one payment, which allows for a short last year itself.
    per_payment: Rate,
}

impl Product {
    /// Both stages of rating at once.
    pub fn rate_and_price(&self, terms: &Terms, factors: &StatedFactors) -> Checked<Price> {
        self.price(terms, &self.rate(terms)?, factors)
    }

    /// Applies factors, the minimum premium and the payment plan to what [`rate`](Self::rate) gave for these terms.
    pub fn price(
        &self,
        terms: &Terms,
        base: &BaseRating,
        stated: &StatedFactors,
    ) -> Checked<Price> {
        let term = self.term(terms)?;
        let currency = terms.currency;
        let payments = base.payments_per_year;
        let plan = self
            .definition
            .payment_plans
            .iter()
            .find(|plan| plan.plan == base.payment_plan);
        let Some(plan) = plan
            .filter(|_| base.version == self.version && base.covers.len() == terms.covers.len())
        else {
            return refuse(
                FaultCode::Invalid,
                "product",
                "the base rates are for other terms or another version",
            );
        };
        let sum_insured = self.policy_sum(
            base.covers
                .iter()
                .map(|cover| (&*cover.cover, cover.sum_insured)),
        );
        let facts = Facts {
            terms,
            term,
            age: base.insured.map(|insured| insured.age),
            payments,
            sum_insured,
        };
        let (mut factors, common) = self.policy_factors(&facts, stated, plan)?;

        let has_yearly_rate = base
            .covers
            .iter()
            .any(|cover| cover.rate_per == RatePer::Year);
        let part = (term.ends_in_part_year && has_yearly_rate).then(|| term.year(term.years - 1));
        let (first_part, last_part) = if term.years == 1 {
            (part, None)
        } else {
            (None, part)
        };
        let first_factors =
            self.period_factors(currency, first_part, !stated.contains_key(TERM_FACTOR));
        let last_factors = last_part.map(|part| self.period_factors(currency, Some(part), true));
        let total_factor = multiply(common, &first_factors)?;
        let last_factor = last_factors
            .as_ref()
            .map_or(Ok(total_factor), |factors| multiply(common, factors))?;
        factors.extend(first_factors);
        let per_payment = if first_part.is_some() && self.is_life() {
            multiply(common, &self.period_factors(currency, None, false))?
        } else {
            total_factor
        };

        let totals = TotalFactors {
            first_year: total_factor,
            last_year: last_factor,
            per_payment,
        };
        let mut years = self.years(&facts, base, &totals)?;
        if let Some((year, factors)) = years.last_mut().zip(last_factors) {
            year.part_year_factors = factors;
        }
        let minimum = self
            .definition
            .minimum_premium
            .get(&currency)
            .map(|minimum| currency.exact(*minimum));
        let minimum_premium = minimum.filter(|minimum| years[0].premium < *minimum);
        if let Some(minimum) = minimum_premium {
            years[0].raise_to(minimum, currency);
        }
        let total_premium: Amount = years.iter().map(|year| year.premium).sum();
        if total_premium > Amount::LIMIT || sum_insured > Amount::LIMIT {
            return too_large();
        }
        let schedule = schedule::payments(&years, payments, self.insures_credit(), currency);
        Ok(Price {
            product: base.product.clone(),
            version: self.version,
            line: self.definition.line.clone(),
            currency,
            premium: schedule
                .first()
                .filter(|_| self.is_life())
                .map_or(total_premium, |first| first.amount),
            total_premium,
            sum_insured,
            load: base.load,
            insured: base.insured,
            covers: base
                .covers
                .iter()
                .enumerate()
                .map(|(i, cover)| PricedCover::new(cover, i, &years))
                .collect(),
            factors,
            total_factor,
            minimum_premium,
            payment_plan: plan.plan.clone(),
            payments_per_year: payments,
            years,
            schedule,
        })
    }

    fn years(
        &self,
        facts: &Facts,
        base: &BaseRating,
        factors: &TotalFactors,
    ) -> Checked<Vec<PolicyYear>> {
        let Facts {
            terms,
            term,
            payments,
            ..
        } = *facts;
        let currency = facts.terms.currency;
        let mut courses = Vec::with_capacity(base.covers.len());
        for (base, asked) in base.covers.iter().zip(&terms.covers) {
            let (cover, rater) = self.known_cover(&base.cover)?;
            let follows_loan = cover.follows_loan || matches!(rater, Rater::CreditLife { .. });
            let payouts = if base.rate_per == RatePer::Payout {
                terms.payouts_per_year()?.per_year()
            } else {
                1
            };
            courses.push(Course {
                base,
                later_sums: &asked.later_sums,
                follows_loan,
                payouts,
            });
        }
        let has_loan = term.years > 1 && courses.iter().any(|course| course.follows_loan);
        let loan_rate = if has_loan {
            self.loan_rate(terms)?
        } else {
            None
        };
        // Only a borrower's life cover knows the loan's months. Other sums follow a loan of the years begun.
        let loan_months = if self.is_life() {
            term.months
        } else {
            12 * term.years
        };
        let mut balances =
            loan_rate.map(|Real(rate)| loan::balances_over_months(rate, loan_months));

        let mut years: Vec<PolicyYear> = Vec::with_capacity(term.years as usize);
        for year in 0..term.years {
            let balance = balances
                .as_mut()
                .and_then(Iterator::next)
                .and_then(|share| real::decimal(share, 12));
            let is_last = year + 1 == term.years;
            let yearly_factor = if is_last {
                factors.last_year
            } else {
                factors.first_year
            };
            let months = if is_last { term.last_months() } else { 12 };
            let mut covers = Vec::with_capacity(courses.len());
            // Most years of a long life policy cost what the one before did.
            let alike = if year > 1 && !(is_last && term.ends_in_part_year) {
                years.last()
            } else {
                None
            };
            for (place, course) in courses.iter().enumerate() {
                let sum_insured = course.sum(year, balance, currency);
                if let Some(same) = alike
                    .map(|year| &year.covers[place])
                    .filter(|it| it.sum_insured == sum_insured)
                {
                    covers.push(same.clone());
                    continue;
                }
                let premium = match course.base.rate_per {
                    RatePer::Year => course.premium(sum_insured, yearly_factor, 1, currency),
                    _ if payments.is_single() && year > 0 => Some(currency.zero()),
                    _ => course.premium(
                        sum_insured,
                        factors.per_payment,
                        payments.due_in(months),
                        currency,
                    ),
                };
                let premium = premium.map_or_else(too_large, Ok)?;
                covers.push(YearCover {
                    cover: course.base.cover.clone(),
                    sum_insured,
                    premium,
                });
            }
            let (from, to) = term.year(year);
            let sum_insured = match &covers[..] {
                _ if year == 0 => facts.sum_insured,
                [only] => only.sum_insured,
                _ => self.policy_sum(
                    covers
                        .iter()
                        .map(|cover| (&*cover.cover, cover.sum_insured)),
                ),
            };
            let premium = covers
                .iter()
                .fold(currency.zero(), |total, cover| total + cover.premium);
            years.push(PolicyYear {
                from,
                to,
                sum_insured,
                premium,
                covers,
                part_year_factors: Vec::new(),
            });
        }
        Ok(years)
    }
}

fn too_large<T>() -> Checked<T> {
    refuse(
        FaultCode::OutOfRange,
        "covers",
        format_args!(
            "a policy's sum and premium must be at most {}",
            Amount::LIMIT
        ),
    )
}

impl Course<'_> {
    fn sum(&self, year: u32, balance: Option<Decimal>, currency: Currency) -> Amount {
        let stated = year
            .checked_sub(1)
            .and_then(|later| self.later_sums.get(later as usize));
        match (stated, balance.filter(|_| self.follows_loan && year > 0)) {
            (Some(sum), _) => currency.exact(*sum),
            (None, Some(balance)) => currency.round(self.base.sum_insured.value() * balance),
            (None, None) => self.base.sum_insured,
        }
    }

    /// Sum insured × rate × factors, rounded, and then taken so many times.
    fn premium(&self, sum: Amount, factor: Rate, times: u32, currency: Currency) -> Option<Amount> {
        let mut due = sum
            .value()
            .checked_mul(self.base.base_rate.value())?
            .checked_mul(factor.value())?;
        if self.payouts > 1 {
            due /= Decimal::from(self.payouts);
        }
        (due <= Amount::LIMIT.value())
            .then(|| currency.round(currency.round(due).value() * Decimal::from(times)))
    }
}

impl PolicyYear {
    fn raise_to(&mut self, premium: Amount, currency: Currency) {
        let weight = |cover: &YearCover| {
            if self.premium.is_zero() {
                cover.sum_insured
            } else {
                cover.premium
            }
            .value()
        };
        let weights: Vec<_> = self.covers.iter().map(weight).enumerate().collect();
        for (cover, part) in self
            .covers
            .iter_mut()
            .zip(currency.split(premium, &weights))
        {
            cover.premium = part;
        }
        self.premium = premium;
    }
}

impl PricedCover {
    fn new(base: &BaseCover, place: usize, years: &[PolicyYear]) -> Self {
        let BaseCover {
            cover,
            sum_insured,
            base_rate,
            rate_per,
            rule,
        } = base.clone();
        let premium = years.iter().map(|year| year.covers[place].premium).sum();
        Self {
            cover,
            sum_insured,
            base_rate,
            rate_per,
            rule,
            premium,
        }
    }
}
