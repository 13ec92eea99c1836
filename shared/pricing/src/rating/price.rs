//! The price of a quote: its base rates times its factors, year by year.

use cedent_money::{Amount, Currency, Rate};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::factors::multiply;
use super::facts::Facts;
use super::schedule::{self, Payment};
use super::years::{PolicyYear, TotalFactors, too_large};
use super::{AppliedFactor, BaseCover, BaseRating, Insured, RatePer, StatedFactors, Terms};
use crate::comparison::is_at_most;
use crate::current::PaymentPlan;
use crate::fault::{Checked, FaultCode, refuse};
use crate::life::Frequency;
use crate::product::TERM_FACTOR;
use crate::{Name, Product};

/// A priced quote with its working.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct Price {
    /// The product's key.
    pub product: Name,
    /// The product's version, counted from 1.
    pub version: u32,
    /// The line of business.
    pub line: Name,
    /// The currency of every amount.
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
    /// Absent unless the product reads an age and the quote gives one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub insured: Option<Insured>,
    /// In the order of the quote's covers.
    pub covers: Vec<PricedCover>,
    /// The factors of the first policy year.
    pub factors: Vec<AppliedFactor>,
    /// Their product.
    pub total_factor: Rate,
    /// The product's minimum, if the first year's premium was raised to it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub minimum_premium: Option<Amount>,
    /// The key of the product's plan that applies.
    pub payment_plan: Name,
    /// 1, 2, 4 or 12, or 0 for a single premium.
    pub payments_per_year: Frequency,
    /// A year's premium is booked and ceded when that year starts.
    pub years: Vec<PolicyYear>,
    /// Every payment in order, with any fees and taxes.
    pub schedule: Vec<Payment>,
}

/// One cover of a quote, with its rate and premium.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct PricedCover {
    /// The cover's key in its product.
    pub cover: Name,
    /// In the first policy year.
    pub sum_insured: Amount,
    /// The filed rate.
    pub base_rate: Rate,
    /// What sum insured × rate pays for.
    pub rate_per: RatePer,
    /// The row of a rate table, or the group rate.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rule: Option<Name>,
    /// For the whole term.
    pub premium: Amount,
}

/// All the factors of a quote.
struct Factors {
    first_year: Vec<AppliedFactor>,
    /// Those of the short last year of a longer policy.
    part_year: Option<Vec<AppliedFactor>>,
    totals: TotalFactors,
}

impl Product {
    /// Both stages of rating at once.
    pub fn rate_and_price(&self, terms: &Terms, factors: &StatedFactors) -> Checked<Price> {
        self.price(terms, &self.rate(terms)?, factors)
    }

    /// Applies factors, the minimum premium and the payment plan to what [`rate`](Self::rate) gave
    /// for these terms.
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
        let fits_terms = base.version == self.version && base.covers.len() == terms.covers.len();
        let plan = match plan {
            Some(plan) if fits_terms => plan,
            _ => {
                let message = "the base rates are for other terms or another version";
                return refuse(FaultCode::Invalid, "product", message);
            }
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
            item_count: None,
        };
        let workings = self.cover_workings(terms, stated)?;
        let Factors {
            first_year: factors,
            part_year,
            totals,
        } = self.factors(&facts, base, stated, plan)?;
        let mut years = self.years(&facts, base, &workings, &totals)?;
        if let Some((year, factors)) = years.last_mut().zip(part_year) {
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
        if !is_at_most(
            total_premium.max(sum_insured).value(),
            Amount::LIMIT.value(),
        ) {
            return too_large();
        }
        let mut schedule = self.payments_of(&years, plan, currency);
        self.add_charges(currency, &mut schedule);
        Ok(Price {
            product: base.product.clone(),
            version: self.version,
            line: self.definition.line.clone(),
            currency,
            premium: match schedule.first() {
                Some(first) if self.is_life() => first.amount,
                _ => total_premium,
            },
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
            total_factor: totals.first_year,
            minimum_premium,
            payment_plan: plan.plan.clone(),
            payments_per_year: payments,
            years,
            schedule,
        })
    }

    /// A price's payments without the fees and taxes in them.
    pub fn premium_payments(&self, price: &Price) -> Vec<Payment> {
        let mut plans = self.definition.payment_plans.iter();
        match plans.find(|plan| plan.plan == price.payment_plan) {
            Some(plan) if self.has_charges() => {
                self.payments_of(&price.years, plan, price.currency)
            }
            _ => price.schedule.clone(),
        }
    }

    fn payments_of(
        &self,
        years: &[PolicyYear],
        plan: &PaymentPlan,
        currency: Currency,
    ) -> Vec<Payment> {
        match plan.instalments {
            Some(count) => schedule::instalments(years, plan, count, currency),
            None => schedule::payments(years, plan.frequency(), self.insures_credit(), currency),
        }
    }

    /// The factors of the whole policy, and then those that depend on the length of a policy year.
    fn factors(
        &self,
        facts: &Facts,
        base: &BaseRating,
        stated: &StatedFactors,
        plan: &PaymentPlan,
    ) -> Checked<Factors> {
        let term = facts.term;
        let currency = facts.terms.currency;
        let (mut factors, common) = self.policy_factors(facts, stated, plan)?;

        let has_yearly_rate = base
            .covers
            .iter()
            .any(|cover| cover.rate_per == RatePer::Year);
        let short_year = if term.ends_in_part_year && has_yearly_rate {
            Some(term.year(term.years - 1))
        } else {
            None
        };
        let short_first_year = if term.years == 1 { short_year } else { None };
        let short_last_year = if term.years == 1 { None } else { short_year };

        let by_term_scale = !stated.contains_key(TERM_FACTOR);
        let first_factors = self.period_factors(currency, short_first_year, by_term_scale);
        let part_year = short_last_year.map(|year| self.period_factors(currency, Some(year), true));
        let first_year = multiply(common, &first_factors)?;
        let last_year = match &part_year {
            Some(factors) => multiply(common, factors)?,
            None => first_year,
        };
        let per_payment = if short_first_year.is_some() && self.is_life() {
            multiply(common, &self.period_factors(currency, None, false))?
        } else {
            first_year
        };
        factors.extend(first_factors);
        Ok(Factors {
            first_year: factors,
            part_year,
            totals: TotalFactors {
                first_year,
                last_year,
                per_payment,
            },
        })
    }
}

impl PricedCover {
    fn new(base: &BaseCover, index: usize, years: &[PolicyYear]) -> Self {
        let BaseCover {
            cover,
            sum_insured,
            base_rate,
            rate_per,
            rule,
        } = base.clone();
        let premium = years.iter().map(|year| year.covers[index].premium).sum();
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
