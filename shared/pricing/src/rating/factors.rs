//! Correction factors: looked up, stated or automatic, and never outside their filed ranges.

use std::sync::LazyLock;

use cedent_money::{Currency, Decimal, Rate};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::StatedFactors;
use super::facts::Facts;
use crate::fault::{Check, Checked, FaultCode, listed, refuse};
use crate::product::{CURRENCY_FACTOR, Match, PLAN_FACTOR, PaymentPlan, TERM_FACTOR};
use crate::{Name, Product, calendar};

// Made once, so that each offer shares their text.
static TERM: LazyLock<Name> = LazyLock::new(|| TERM_FACTOR.into());
static CURRENCY: LazyLock<Name> = LazyLock::new(|| CURRENCY_FACTOR.into());
static PLAN: LazyLock<Name> = LazyLock::new(|| PLAN_FACTOR.into());
const AUTOMATIC_FACTORS: usize = 3;

/// The decimals kept of a factor that is a ratio of days.
const DAY_RATIO_DIGITS: u32 = 12;

/// A factor that a premium was multiplied by.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct AppliedFactor {
    /// Its key in the product.
    pub factor: Name,
    /// The multiplier; 1 changes nothing.
    pub value: Rate,
    /// Where the value came from.
    pub source: FactorSource,
    /// The band or value of the lookup rule that gave it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rule: Option<Name>,
}

/// Where a factor's value came from.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum FactorSource {
    /// A lookup rule of the product.
    Rule,
    /// A person.
    Stated,
    /// The term scale, the currency or the payment plan.
    Automatic,
}

impl AppliedFactor {
    fn automatic(factor: &Name, value: Rate) -> Self {
        Self {
            factor: factor.clone(),
            value,
            source: FactorSource::Automatic,
            rule: None,
        }
    }
}

/// `start` times every factor.
pub(super) fn multiply(start: Rate, factors: &[AppliedFactor]) -> Checked<Rate> {
    match factors.iter().try_fold(start.value(), |total, factor| {
        total.checked_mul(factor.value.value())
    }) {
        Some(total) if total <= Decimal::from(1_000_000) => Ok(Rate::new(total.normalize())),
        _ => refuse(
            FaultCode::OutOfRange,
            "factors",
            "the product of the factors must be at most 1000000",
        ),
    }
}

impl Product {
    /// The factors that hold for the whole policy, and their product.
    pub(super) fn policy_factors(
        &self,
        facts: &Facts,
        stated: &StatedFactors,
        plan: &PaymentPlan,
    ) -> Checked<(Vec<AppliedFactor>, Rate)> {
        let mut check = Check::default();
        let mut factors =
            Vec::with_capacity(self.rules.len() + stated.len().min(100) + AUTOMATIC_FACTORS);
        for (factor, grid) in self
            .rules
            .iter()
            .filter(|(factor, _)| !stated.contains_key(&**factor))
        {
            if let Some(Match { value, rule }) = check.keep(grid.find(facts)).flatten().cloned() {
                factors.push(AppliedFactor {
                    factor: factor.clone(),
                    value,
                    source: FactorSource::Rule,
                    rule: Some(rule),
                });
            }
        }
        for (key, &value) in stated {
            let field = format_args!("factors.{key}");
            let Some((factor, filed)) = self.definition.factors.get_key_value(key.as_str()) else {
                check.fault(FaultCode::Unknown, field, self.unknown_factor(key));
                continue;
            };
            filed.check_within_range(&mut check, field, value);
            factors.push(AppliedFactor {
                factor: factor.clone(),
                value,
                source: FactorSource::Stated,
                rule: None,
            });
        }
        check.done()?;

        let chosen = multiply(Rate::ONE, &factors)?;
        if let Some(limits) = self.definition.total_factor {
            let total = format_args!("a product of {chosen}");
            let allowed = format_args!("{} to {}", limits.min, limits.max);
            check.range(
                limits.min <= chosen && chosen <= limits.max,
                "factors",
                total,
                allowed,
            );
        }
        check.done()?;
        if plan.surcharge.is_zero() || stated.contains_key(PLAN_FACTOR) {
            return Ok((factors, chosen));
        }
        let surcharge = Rate::ONE + plan.surcharge;
        factors.push(AppliedFactor::automatic(&PLAN, surcharge));
        Ok((factors, chosen * surcharge))
    }

    fn unknown_factor(&self, key: &str) -> String {
        match key {
            CURRENCY_FACTOR => {
                "the currency factor is not stated: it follows from the quote's currency".to_owned()
            }
            _ => format!(
                "`{key}` is not a filed factor; there are {}",
                listed(self.definition.factors.keys())
            ),
        }
    }

    /// The factors that depend on a policy year's length: the term's share, and the currency's, which is 1 + (h −
    /// 1)·days/365 for part of a year. `part` is the year if it is not whole, and `by_term_scale` is false where a
    /// person has stated the term's factor.
    pub(super) fn period_factors(
        &self,
        currency: Currency,
        part: Option<(NaiveDate, NaiveDate)>,
        by_term_scale: bool,
    ) -> Vec<AppliedFactor> {
        let mut factors = Vec::new();
        if let Some((from, to)) = part
            && by_term_scale
        {
            factors.push(AppliedFactor::automatic(&TERM, self.term_share(from, to)));
        }
        if let Some(&annual) = self.currency_factors.get(&currency) {
            let for_days = |(from, to)| {
                Rate::ONE + day_ratio((annual - Rate::ONE).value(), calendar::days(from, to), 365)
            };
            factors.push(AppliedFactor::automatic(
                &CURRENCY,
                part.map_or(annual, for_days),
            ));
        }
        factors
    }

    /// The share of a year's premium that a shorter term costs.
    fn term_share(&self, from: NaiveDate, to: NaiveDate) -> Rate {
        let days = calendar::days(from, to);
        let months = calendar::months_begun(from, to);
        let scale = &self.definition.term_scale;
        if scale.is_empty() {
            return day_ratio(
                Decimal::ONE,
                days,
                calendar::days(from, calendar::last_day(from, 12)),
            );
        }
        let step = scale
            .iter()
            .find(|step| step.days >= Some(days) || step.months >= Some(months));
        step.map_or(Rate::ONE, |step| step.share)
    }
}

fn day_ratio(whole: Decimal, days: u32, year: u32) -> Rate {
    Rate::new(
        (whole * Decimal::from(days) / Decimal::from(year))
            .round_dp(DAY_RATIO_DIGITS)
            .normalize(),
    )
}
