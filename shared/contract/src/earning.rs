//! When a premium is earned, where that is not evenly over its own days.

use cedent_money::{Amount, Decimal};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::day_before;

/// Enough that a part's error never reaches a minor unit.
const PART_DECIMALS: u32 = 10;

/// The periods over which a premium is earned, each in proportion to its weight. Without any, the
/// premium is earned evenly over its own days.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(transparent)]
#[schemars(rename = "PremiumEarning")]
pub struct Earning(Vec<EarningPeriod>);

/// Days over which a part of a premium is earned evenly. What is earned when it falls due has one
/// day.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct EarningPeriod {
    /// The first day.
    pub from: NaiveDate,
    /// The last day, which is included.
    pub to: NaiveDate,
    /// The premium of these days for 100% of the risk. Every share of it is earned alike.
    pub weight: Amount,
}

impl Earning {
    /// Evenly over the premium's own days.
    pub const EVEN: Self = Self(Vec::new());

    /// Leaves out the periods without weight.
    pub fn over(mut periods: Vec<EarningPeriod>) -> Self {
        periods.retain(|period| !period.weight.is_zero());
        let earning = Self(periods);
        if earning.total_weight().is_zero() {
            Self::EVEN
        } else {
            earning
        }
    }

    /// Whether the premium is earned evenly over its own days.
    pub fn is_even(&self) -> bool {
        self.0.is_empty()
    }

    /// The periods; none if the earning is even.
    pub fn periods(&self) -> &[EarningPeriod] {
        &self.0
    }

    /// The last day on which anything is earned, unless the earning is even.
    pub fn last_day(&self) -> Option<NaiveDate> {
        self.0.iter().map(|period| period.to).max()
    }

    /// Each period with its part of a premium. The parts are not rounded to minor units, and add up
    /// to the premium.
    pub fn parts(&self, premium: Amount) -> impl Iterator<Item = (EarningPeriod, Amount)> {
        let total = self.total_weight().value();
        let mut weight_so_far = Decimal::ZERO;
        let mut premium_so_far = Decimal::ZERO;
        self.0.iter().map(move |period| {
            let before = premium_so_far;
            weight_so_far += period.weight.value();
            premium_so_far = (premium.value() * (weight_so_far / total)).round_dp(PART_DECIMALS);
            (*period, Amount::new(premium_so_far - before))
        })
    }

    /// The share of the premium that is earned by the end of a day, unless the earning is even.
    pub fn share_through(&self, date: NaiveDate) -> Option<Decimal> {
        let earned: Decimal = self
            .0
            .iter()
            .map(|period| period.weight_through(date))
            .sum();
        earned.checked_div(self.total_weight().value())
    }

    /// How the part of the premium that belongs to these days is earned.
    pub fn between(&self, from: NaiveDate, to: NaiveDate) -> Self {
        let within = self.0.iter().map(|period| {
            let weight = period.weight_through(to) - period.weight_through(day_before(from));
            let weight = Amount::new(weight.round_dp(PART_DECIMALS));
            EarningPeriod {
                from: period.from.max(from),
                to: period.to.min(to),
                weight,
            }
        });
        Self::over(within.collect())
    }

    fn total_weight(&self) -> Amount {
        self.0.iter().map(|period| period.weight).sum()
    }
}

impl EarningPeriod {
    /// What is earned on one day.
    pub fn on(date: NaiveDate, weight: Amount) -> Self {
        Self {
            from: date,
            to: date,
            weight,
        }
    }

    fn weight_through(&self, date: NaiveDate) -> Decimal {
        let days = (self.to - self.from).num_days().max(0) + 1;
        let days_run = ((date - self.from).num_days() + 1).clamp(0, days);
        self.weight.value() * Decimal::from(days_run) / Decimal::from(days)
    }
}
