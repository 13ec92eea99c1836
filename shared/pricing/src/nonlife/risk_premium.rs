//! Net premiums from a model of the loss.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::fault::{Check, Checked, ItemPath};
use crate::{Real, Worksheet};

/// The expected claim: its probability times the mean loss up to a limit.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct RiskPremium {
    /// The probability of a loss.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub probability: Option<Real>,
    /// In its place, the probabilities of independent perils.
    #[serde(default)]
    pub perils: Vec<Real>,
    /// Whether any of the perils makes a loss (the default), or only all together.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub trigger: Option<Trigger>,
    /// The loss, by kind: fixed (amount), discrete (amounts, weights), uniform (min, max) or
    /// exponential (mean).
    pub severity: Severity,
    /// The most that is paid.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub limit: Option<Real>,
}

/// Whether any one of the perils makes a loss, or only all of them together.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[expect(
    missing_docs,
    reason = "a comment on a variant changes the published schema"
)]
pub enum Trigger {
    Any,
    All,
}

/// The distribution of the size of a loss.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(tag = "kind", rename_all = "kebab-case", deny_unknown_fields)]
pub enum Severity {
    /// Every loss is the same.
    Fixed {
        /// The size of each loss.
        amount: Real,
    },
    /// A loss is one of several amounts.
    Discrete {
        /// The possible sizes.
        amounts: Vec<Real>,
        /// How likely each is, in any unit.
        weights: Vec<Real>,
    },
    /// Every size between two ends is as likely.
    Uniform {
        /// The least loss.
        min: Real,
        /// The greatest loss.
        max: Real,
    },
    /// The chance of a loss above x is exp(−x / mean).
    Exponential {
        /// The mean loss, before any limit.
        mean: Real,
    },
}

impl RiskPremium {
    /// probability × E[min(loss, limit)].
    pub fn premium(&self, sheet: &mut Worksheet) -> Checked<f64> {
        let mut check = Check::default();
        let (formula, probability) = self.probability(&mut check);
        let limit = self
            .limit
            .map_or(f64::INFINITY, |limit| check.not_negative("limit", limit));
        let mean = check.keep_under("severity", self.severity.mean_up_to(limit));
        let mean = check.finish(mean)?;
        sheet.step("probability", formula, probability);
        sheet.step("mean_loss", "E[min(loss, limit)]", mean);
        sheet.rate("premium", "probability · mean loss", probability * mean)
    }

    /// The net rate on a sum insured, which is the limit of each loss.
    pub(crate) fn net_rate(&self, sum_insured: f64) -> Checked<f64> {
        let mut check = Check::default();
        let (_, probability) = self.probability(&mut check);
        let mean = check.keep(self.severity.mean_up_to(sum_insured));
        Ok(probability * check.finish(mean)? / sum_insured)
    }

    /// Round sums insured to print rates for: from a tenth of the mean loss to ten times it, and up
    /// to the limit.
    pub(crate) fn sample_sums(&self) -> Vec<f64> {
        let mean = self
            .severity
            .mean_up_to(f64::INFINITY)
            .unwrap_or(0.0)
            .max(1.0);
        let limit = self.limit.map_or(f64::INFINITY, |limit| limit.0);
        let round_sums =
            (0..18).flat_map(|power| [1, 2, 5].map(|digit| (digit * 10_u64.pow(power)) as f64));
        let mut sums: Vec<f64> = round_sums
            .filter(|sum| (mean / 10.0..=mean * 10.0).contains(sum) && *sum < limit)
            .collect();
        sums.extend(self.limit.map(|limit| limit.0).filter(|limit| *limit > 0.0));
        sums
    }

    fn probability(&self, check: &mut Check) -> (&'static str, f64) {
        let perils = self
            .perils
            .iter()
            .enumerate()
            .map(|(i, peril)| check.fraction(ItemPath("perils", i, ""), *peril));
        let perils: Vec<f64> = perils.collect();
        match (self.probability, perils.is_empty(), self.trigger) {
            (Some(probability), true, None) => {
                ("given", check.fraction("probability", probability))
            }
            (None, false, Some(Trigger::All)) => ("Π p", perils.iter().product()),
            (None, false, _) => (
                "1 − Π(1 − p)",
                1.0 - perils.iter().map(|p| 1.0 - p).product::<f64>(),
            ),
            _ => {
                check.missing(
                    "probability",
                    "give either probability, or perils with their trigger",
                );
                ("", 0.0)
            }
        }
    }
}

impl Severity {
    /// E[min(loss, limit)]. For a uniform loss it is t − (t − min)² / (2·(max − min)) with t =
    /// min(limit, max), and for an exponential one mean·(1 − exp(−limit / mean)).
    fn mean_up_to(&self, limit: f64) -> Checked<f64> {
        let mut check = Check::default();
        let mean = match self {
            Self::Fixed { amount } => check.not_negative("amount", *amount).min(limit),
            Self::Discrete { amounts, weights } => {
                let count = weights.len();
                check.range(
                    count == amounts.len(),
                    "weights",
                    format_args!("a list of {count}"),
                    "one for each amount",
                );
                let mut total = 0.0;
                let mut weighted = 0.0;
                for (i, (amount, weight)) in amounts.iter().zip(weights).enumerate() {
                    let weight = check.not_negative(ItemPath("weights", i, ""), *weight);
                    total += weight;
                    let amount = check.not_negative(ItemPath("amounts", i, ""), *amount);
                    weighted += weight * amount.min(limit);
                }
                check.range(
                    total > 0.0,
                    "weights",
                    format_args!("a total of {total}"),
                    "above 0",
                );
                weighted / total
            }
            Self::Uniform {
                min,
                max: Real(max),
            } => {
                let min = check.not_negative("min", *min);
                check.range(*max > min, "max", max, format_args!("above min, {min}"));
                let top = limit.min(*max);
                if top <= min {
                    top
                } else {
                    top - (top - min) * (top - min) / (2.0 * (max - min))
                }
            }
            Self::Exponential { mean } => {
                let mean = check.positive("mean", *mean);
                -mean * libm::expm1(-limit / mean)
            }
        };
        check.done().map(|()| mean)
    }
}
