//! The net premium that covers a portfolio's claims with a confidence.

use super::MOST_CONTRACTS;
use crate::fault::{Check, Checked, FaultCode, refuse};
use crate::{Load, Rates, Real, Worksheet, quantile};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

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

/// The distribution of the number of claims. The binomial is exact; the other two approximate it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[expect(
    missing_docs,
    reason = "a comment on a variant changes the published schema"
)]
pub enum ClaimCount {
    Normal,
    Poisson,
    Binomial,
}

impl SafePremium {
    /// The premium as a rate on the sum insured. What it has above the probability is the risk
    /// loading.
    pub(crate) fn rates(&self, load: Load, sheet: &mut Worksheet) -> Checked<Rates> {
        let net = self.premium(sheet)? / self.sum_insured.0;
        let Real(base) = self.probability;
        if net < base * (1.0 - 1e-12) {
            let message = format_args!(
                "at this confidence the premium is below the expected claims, a rate of {net} against {base}; raise it"
            );
            return refuse(FaultCode::OutOfRange, "confidence", message);
        }
        sheet.net_and_gross(base, (net - base).max(0.0), load)
    }

    /// S·(p + z·√(p(1 − p)/n)) under the normal model. Otherwise S·k/n, where k is the quantile of
    /// the number of claims.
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
