//! Net premiums from a model of the loss.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::MOST_CONTRACTS;
use crate::fault::{Check, Checked, FaultCode, Item, refuse};
use crate::{Load, Rates, Real, Worksheet, quantile};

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
    /// The loss, by kind: fixed (amount), discrete (amounts, weights), uniform (min, max) or exponential (mean).
    pub severity: Severity,
    /// The most that is paid.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub limit: Option<Real>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Trigger {
    Any,
    All,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(tag = "kind", rename_all = "kebab-case", deny_unknown_fields)]
pub enum Severity {
    Fixed {
        amount: Real,
    },
    Discrete {
        amounts: Vec<Real>,
        weights: Vec<Real>,
    },
    Uniform {
        min: Real,
        max: Real,
    },
    Exponential {
        mean: Real,
    },
}

impl RiskPremium {
    pub fn premium(&self, sheet: &mut Worksheet) -> Checked<f64> {
        let mut check = Check::default();
        let (formula, probability) = self.probability(&mut check);
        let limit = self
            .limit
            .map_or(f64::INFINITY, |limit| check.not_negative("limit", limit));
        let mean = check.part("severity", self.severity.mean_up_to(limit));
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

    /// Round sums insured to print rates for: from a tenth of the mean loss to ten times it, and up to the limit.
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
            .map(|(i, peril)| check.fraction(Item("perils", i, ""), *peril));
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
    fn mean_up_to(&self, limit: f64) -> Checked<f64> {
        let mut check = Check::default();
        let mean = match self {
            Self::Fixed { amount } => check.not_negative("amount", *amount).min(limit),
            Self::Discrete { amounts, weights } => {
                let count = weights.len();
                let needed = amounts.len();
                check.range(
                    count == needed,
                    "weights",
                    format_args!("a list of {count}"),
                    "one for each amount",
                );
                let mut total = 0.0;
                let mut weighted = 0.0;
                for (i, (amount, weight)) in amounts.iter().zip(weights).enumerate() {
                    let weight = check.not_negative(Item("weights", i, ""), *weight);
                    total += weight;
                    weighted += weight
                        * check
                            .not_negative(Item("amounts", i, ""), *amount)
                            .min(limit);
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
                -check.positive("mean", *mean) * libm::expm1(-limit / mean.0)
            }
        };
        check.done().map(|()| mean)
    }
}

/// The least net premium at which like contracts cover their claims with a confidence.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct SafePremium {
    /// n, the number of contracts.
    pub contracts: u32,
    /// p, the probability of a claim on each.
    pub probability: Real,
    /// S, which a claim pays in full.
    pub sum_insured: Real,
    /// The probability with which premiums must cover claims.
    pub confidence: Real,
    /// The distribution of the number of claims.
    pub model: ClaimCount,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum ClaimCount {
    Normal,
    Poisson,
    Binomial,
}

impl SafePremium {
    /// The premium as a rate on the sum insured. What it has above the probability is the risk loading.
    pub(crate) fn rates(&self, load: Load, sheet: &mut Worksheet) -> Checked<Rates> {
        let net = self.premium(sheet)? / self.sum_insured.0;
        let Real(base) = self.probability;
        if net < base * (1.0 - 1e-12) {
            let message = format_args!(
                "at this confidence the premium is below the expected claims, a rate of {net} against {base}; raise it"
            );
            return refuse(FaultCode::OutOfRange, "confidence", message);
        }
        sheet.load(base, (net - base).max(0.0), load)
    }

    pub fn premium(&self, sheet: &mut Worksheet) -> Checked<f64> {
        let mut check = Check::default();
        let n = check.count("contracts", self.contracts, MOST_CONTRACTS);
        let p = check.fraction("probability", self.probability);
        let s = check.positive("sum_insured", self.sum_insured);
        let confidence = check.confidence(self.confidence);
        check.done()?;

        sheet.step("risk_premium", "S·p", s * p);
        let claims = match self.model {
            ClaimCount::Normal => {
                let z = sheet.step(
                    "z",
                    "the normal quantile of the confidence",
                    quantile::normal(confidence),
                );
                return sheet.rate(
                    "premium",
                    "S·(p + z·√(p(1 − p)/n))",
                    s * (p + z * libm::sqrt(p * (1.0 - p) / n)),
                );
            }
            ClaimCount::Poisson => quantile::poisson(confidence, n * p),
            ClaimCount::Binomial => quantile::binomial(confidence, n, p),
        };
        sheet.step("claims", "k, the quantile of the number of claims", claims);
        sheet.rate("premium", "S·k/n", s * claims / n)
    }
}
