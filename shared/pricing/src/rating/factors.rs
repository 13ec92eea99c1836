//! Correction factors: looked up, stated or automatic, and never outside their filed ranges.

use std::sync::LazyLock;

use cedent_money::{Currency, Decimal, Rate};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::facts::Facts;
use super::{CoverTerms, StatedFactors};
use crate::comparison::is_at_most;
use crate::current::{FactorGroup, PaymentPlan};
use crate::fault::{Check, Checked, FaultCode, listed, refuse};
use crate::product::{CURRENCY_FACTOR, Match, PLAN_FACTOR, TERM_FACTOR};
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

impl FactorGroup {
    /// If the product of its factors is beyond a limit, puts that limit in their place.
    fn clamp(&self, name: &Name, factors: &mut Vec<AppliedFactor>) -> Checked<()> {
        let is_member = |applied: &AppliedFactor| self.factors.contains(&applied.factor);
        let mut members = factors.clone();
        members.retain(is_member);
        if members.is_empty() {
            return Ok(());
        }
        let product = multiply(Rate::ONE, &members)?;
        let (limit, value) = match (self.floor, self.cap) {
            (Some(floor), _) if product < floor => ("floor", floor),
            (_, Some(cap)) if product > cap => ("cap", cap),
            _ => return Ok(()),
        };
        let describe = |member: &AppliedFactor| format!("{} {}", member.factor, member.value);
        let members: Vec<String> = members.iter().map(describe).collect();
        let rule = format!("the {limit}, for {} = {product}", members.join(" × "));
        factors.retain(|applied| !is_member(applied));
        let rule = rule.into();
        factors.push(AppliedFactor::looked_up(name, Match { value, rule }));
        Ok(())
    }
}

impl AppliedFactor {
    fn looked_up(factor: &Name, Match { value, rule }: Match) -> Self {
        Self {
            factor: factor.clone(),
            value,
            source: FactorSource::Rule,
            rule: Some(rule),
        }
    }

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
        Some(total) if is_at_most(total, Decimal::from(1_000_000)) => {
            Ok(Rate::new(total.normalize()))
        }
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
        let (mut factors, chosen) = if self.prices_by_cover {
            (Vec::new(), Rate::ONE)
        } else {
            self.chosen_factors(facts, stated, None)?
        };
        let of_plan = plan.factor();
        if of_plan == Rate::ONE || stated.contains_key(PLAN_FACTOR) {
            return Ok((factors, chosen));
        }
        factors.push(AppliedFactor::automatic(&PLAN, of_plan));
        Ok((factors, chosen * of_plan))
    }

    /// The facts that a factor reads for a cover, or none if it does not multiply that cover. One
    /// that names its covers sees the cover's own sum insured.
    #[inline(always)]
    fn facts_for<'a>(
        &self,
        factor: &str,
        facts: &Facts<'a>,
        cover: Option<&CoverTerms>,
    ) -> Option<Facts<'a>> {
        let Some(asked) = cover else {
            return Some(*facts);
        };
        let covers = &self.definition.factors.get(factor)?.covers;
        if covers.is_empty() {
            Some(*facts)
        } else if covers.iter().any(|name| **name == *asked.cover) {
            Some(facts.with_sum(asked.sum_insured))
        } else {
            None
        }
    }

    /// Tries the factors' tables while the quote can still be declined for what they do not list.
    pub(super) fn check_factor_tables(&self, facts: &Facts, check: &mut Check) {
        for (factor, table) in &self.factor_tables {
            for asked in &facts.terms.covers {
                if let Some(facts) = self.facts_for(factor, facts, Some(asked)) {
                    check.keep(table.find(&facts, factor));
                }
            }
        }
    }

    /// The looked-up and stated factors of one cover or of the whole policy, and their product.
    pub(super) fn chosen_factors(
        &self,
        facts: &Facts,
        stated: &StatedFactors,
        cover: Option<&CoverTerms>,
    ) -> Checked<(Vec<AppliedFactor>, Rate)> {
        let mut check = Check::default();
        let looked_up = self.rules.len() + self.factor_tables.len();
        let mut factors = Vec::with_capacity(looked_up + stated.len().min(100) + AUTOMATIC_FACTORS);
        let to_look_up = |factor: &str| {
            if stated.contains_key(factor) {
                return None;
            }
            self.facts_for(factor, facts, cover)
        };
        for (factor, grid) in &self.rules {
            if let Some(facts) = to_look_up(factor)
                && let Some(found) = check.keep(grid.find(&facts)).flatten()
            {
                factors.push(AppliedFactor::looked_up(factor, found.clone()));
            }
        }
        for (factor, table) in &self.factor_tables {
            if let Some(facts) = to_look_up(factor)
                && let Some(found) = check.keep(table.find(&facts, factor))
            {
                factors.push(AppliedFactor::looked_up(factor, found));
            }
        }
        for (key, &value) in stated {
            let field = format_args!("factors.{key}");
            let Some((factor, filed)) = self.definition.factors.get_key_value(key.as_str()) else {
                check.fault(FaultCode::Unknown, field, self.unknown_factor(key));
                continue;
            };
            filed.check_within_range(&mut check, field, value);
            if self.facts_for(factor, facts, cover).is_none() {
                continue;
            }
            factors.push(AppliedFactor {
                factor: factor.clone(),
                value,
                source: FactorSource::Stated,
                rule: None,
            });
        }
        check.done()?;

        for (name, group) in &self.definition.factor_groups {
            group.clamp(name, &mut factors)?;
        }
        let chosen = multiply(Rate::ONE, &factors)?;
        if let Some(limits) = self.definition.total_factor {
            let total = format_args!("a product of {chosen}");
            let allowed = format_args!("{} to {}", limits.min, limits.max);
            check.range(
                limits.min <= chosen && is_at_most(chosen.value(), limits.max.value()),
                "factors",
                total,
                allowed,
            );
        }
        check.done().map(|()| (factors, chosen))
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

    /// The factors that depend on a policy year's length: the term's share, and the currency's,
    /// which is 1 + (h − 1)·days/365 for part of a year. `part` is the year if it is not whole, and
    /// `by_term_scale` is false where a person has stated the term's factor.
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
