//! The sum insured and the premium of each policy year.

use super::facts::Facts;
use cedent_money::{Amount, Currency, Decimal, Rate};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{AppliedFactor, BaseCover, BaseRating, CoverWorking, RatePer, Terms};
use crate::comparison::is_at_most;
use crate::fault::{Checked, FaultCode, refuse};
use crate::product::Rater;
use crate::{Name, Product, Real, loan, real};

/// A year from an anniversary of the start. The last may be shorter.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct PolicyYear {
    /// The first day of cover.
    pub from: NaiveDate,
    /// The last day of cover.
    pub to: NaiveDate,
    /// The policy's in this year.
    pub sum_insured: Amount,
    /// The total of the covers' premiums.
    pub premium: Amount,
    /// In the order of the quote's covers.
    pub covers: Vec<YearCover>,
    /// For the short last year of a longer policy, its own term and currency factors.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub part_year_factors: Vec<AppliedFactor>,
}

/// One cover in one policy year.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct YearCover {
    /// The cover's key in its product.
    pub cover: Name,
    /// The cover's in this year.
    pub sum_insured: Amount,
    /// All that is paid for it in this year.
    pub premium: Amount,
}

/// How one cover's sum and premium run through the years.
struct CoverPricing<'a> {
    base: &'a BaseCover,
    /// Absent where all covers have the same factors.
    working: Option<&'a CoverWorking>,
    later_sums: &'a [Amount],
    follows_loan: bool,
    /// What the sum is divided by before it takes the rate.
    payouts: u32,
}

/// The product of the factors, for each kind of policy year and rate.
pub(super) struct TotalFactors {
    pub first_year: Rate,
    pub last_year: Rate,
    /// For a rate of one payment, which allows for a short last year itself.
    pub per_payment: Rate,
}

impl Product {
    /// The sum insured of some covers of a policy year, such as those of one item.
    pub fn sum_of_covers<'a>(&self, covers: impl Iterator<Item = &'a YearCover> + Clone) -> Amount {
        self.policy_sum(covers.map(|cover| (&*cover.cover, cover.sum_insured)))
    }

    pub(super) fn years(
        &self,
        facts: &Facts,
        base: &BaseRating,
        workings: &[CoverWorking],
        factors: &TotalFactors,
    ) -> Checked<Vec<PolicyYear>> {
        let Facts { terms, term, .. } = *facts;
        let currency = facts.terms.currency;
        let pricings = self.cover_pricings(terms, base, workings)?;
        let mut balances = self.loan_balances(facts, &pricings)?;

        let mut years: Vec<PolicyYear> = Vec::with_capacity(term.years as usize);
        for year in 0..term.years {
            let balance = balances
                .as_mut()
                .and_then(Iterator::next)
                .and_then(|share| real::decimal(share, 12));
            let is_last = year + 1 == term.years;
            let mut covers = Vec::with_capacity(pricings.len());
            // Most years of a long life policy cost what the one before did.
            let year_before = if year > 1 && !(is_last && term.ends_in_part_year) {
                years.last()
            } else {
                None
            };
            for (index, pricing) in pricings.iter().enumerate() {
                let sum_insured = pricing.sum(year, balance, currency);
                if let Some(same) = year_before.map(|year| &year.covers[index])
                    && same.sum_insured == sum_insured
                {
                    covers.push(same.clone());
                    continue;
                }
                let Some(premium) = pricing.premium_of_year(year, sum_insured, facts, factors)
                else {
                    return too_large();
                };
                covers.push(YearCover {
                    cover: pricing.base.cover.clone(),
                    sum_insured,
                    premium,
                });
            }
            let (from, to) = term.year(year);
            let sum_insured = match &covers[..] {
                _ if year == 0 => facts.sum_insured,
                [only] => only.sum_insured,
                _ => self.sum_of_covers(covers.iter()),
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

    /// The loan's balance at the start of each year, as a share of the first; absent if no sum
    /// follows a loan.
    fn loan_balances(
        &self,
        facts: &Facts,
        pricings: &[CoverPricing],
    ) -> Checked<Option<impl Iterator<Item = f64> + use<>>> {
        let term = facts.term;
        let has_loan = term.years > 1 && pricings.iter().any(|pricing| pricing.follows_loan);
        if !has_loan {
            return Ok(None);
        }
        // Only a borrower's life cover knows the loan's months. Other sums follow a loan of the
        // years begun.
        let months = if self.is_life() {
            term.months
        } else {
            12 * term.years
        };
        let loan_rate = self.loan_rate(facts.terms)?;
        Ok(loan_rate.map(|Real(rate)| loan::balances_over_months(rate, months)))
    }

    fn cover_pricings<'a>(
        &self,
        terms: &'a Terms,
        base: &'a BaseRating,
        workings: &'a [CoverWorking],
    ) -> Checked<Vec<CoverPricing<'a>>> {
        let mut pricings = Vec::with_capacity(base.covers.len());
        for (base, asked) in base.covers.iter().zip(&terms.covers) {
            let (cover, rater) = self.known_cover(&base.cover)?;
            let follows_loan = cover.follows_loan || matches!(rater, Rater::CreditLife { .. });
            let payouts = if base.rate_per == RatePer::Payout {
                terms.payouts_per_year()?.per_year()
            } else {
                1
            };
            pricings.push(CoverPricing {
                base,
                working: workings.get(pricings.len()),
                later_sums: &asked.later_sums,
                follows_loan,
                payouts,
            });
        }
        Ok(pricings)
    }
}

pub(super) fn too_large<T>() -> Checked<T> {
    refuse(
        FaultCode::OutOfRange,
        "covers",
        format_args!(
            "a policy's sum and premium must be at most {}",
            Amount::LIMIT
        ),
    )
}

impl CoverPricing<'_> {
    /// The sum that the quote states for the year, or else the loan's balance, or else the first
    /// year's.
    fn sum(&self, year: u32, balance: Option<Decimal>, currency: Currency) -> Amount {
        let stated = year
            .checked_sub(1)
            .and_then(|later| self.later_sums.get(later as usize));
        match (stated, balance) {
            (Some(sum), _) => currency.exact(*sum),
            (None, Some(balance)) if self.follows_loan && year > 0 => {
                currency.round(self.base.sum_insured.value() * balance)
            }
            (None, _) => self.base.sum_insured,
        }
    }

    /// A yearly rate is charged once, and a rate of one payment at each payment that falls due in
    /// the year. Absent if the premium is too large.
    fn premium_of_year(
        &self,
        year: u32,
        sum: Amount,
        facts: &Facts,
        factors: &TotalFactors,
    ) -> Option<Amount> {
        let currency = facts.terms.currency;
        let is_last = year + 1 == facts.term.years;
        if self.base.rate_per == RatePer::Year {
            let factor = if is_last {
                factors.last_year
            } else {
                factors.first_year
            };
            return self.premium(sum, factor, 1, currency);
        }
        if facts.payments.is_single() && year > 0 {
            return Some(currency.zero());
        }
        let months = if is_last {
            facts.term.last_months()
        } else {
            12
        };
        self.premium(
            sum,
            factors.per_payment,
            facts.payments.due_in(months),
            currency,
        )
    }

    /// The base amount, or sum insured × rate, × factors, rounded, and then taken so many times.
    fn premium(&self, sum: Amount, factor: Rate, times: u32, currency: Currency) -> Option<Amount> {
        let mut due = match self.working.and_then(|working| working.base_amount) {
            Some(amount) => amount.value(),
            None => sum.value().checked_mul(self.base.base_rate.value())?,
        };
        if let Some(working) = self.working {
            due = due.checked_mul(working.total_factor.value())?;
        }
        due = due.checked_mul(factor.value())?;
        if self.payouts > 1 {
            due /= Decimal::from(self.payouts);
        }
        if !is_at_most(due, Amount::LIMIT.value()) {
            return None;
        }
        let payment = currency.round(due);
        if times == 1 {
            return Some(payment);
        }
        Some(currency.round(payment.value() * Decimal::from(times)))
    }
}

impl PolicyYear {
    /// Raises the year to the minimum premium, which the covers share by their premiums, or by
    /// their sums if they have none.
    pub(super) fn raise_to(&mut self, premium: Amount, currency: Currency) {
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
