//! Method I: a rate from the probability and size of claims.

use libm::sqrt;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{MOST_CONTRACTS, MeanClaim};
use crate::fault::{Check, Checked, ItemPath};
use crate::{Figure, Load, Rates, Real, Worksheet, quantile};

/// A rate from the probability and size of claims, with a loading for chance.
///
/// ```
/// use cedent_pricing::{Load, Real, Worksheet, nonlife::Method1};
///
/// let statistics = Method1 {
///     contracts: 40_000,
///     probability: Real(0.02),
///     mean_sum_insured: Real(1_000_000.0),
///     mean_claim: Some(Real(800_000.0)),
///     confidence: Some(Real(0.95)),
///     ..Method1::default()
/// };
/// let rates = statistics.rates(Load::new(Real(0.25)).unwrap(), &mut Worksheet::new()).unwrap();
/// assert_eq!(format!("{:.4}", rates.gross), "0.0228");
/// ```
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(
    description = "A rate from the probability and size of claims, with a loading for chance."
)]
pub struct Method1 {
    /// n, the contracts expected.
    pub contracts: u32,
    /// q, the probability of a claim on a contract in a year.
    pub probability: Real,
    /// S, the mean sum insured.
    pub mean_sum_insured: Real,
    /// B, the mean claim.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mean_claim: Option<Real>,
    /// In place of the mean claim, the inputs of the mean-claim method.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mean_claim_from: Option<MeanClaim>,
    /// R, the deviation of claims, if it is known.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub claim_sd: Option<Real>,
    /// The probability with which premiums must cover claims.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub confidence: Option<Real>,
    /// α, in place of the confidence; 3 is advised for unreliable statistics.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub alpha: Option<Real>,
    /// The kind of risk, for a warning when B/S is below the least advised for it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub risk_class: Option<RiskClass>,
}

/// The kinds of risk for which the 1993 order advises a least B/S: from 0.3 for accident and health
/// to 0.7 for liability and financial risks.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[expect(
    missing_docs,
    reason = "a comment on a variant changes the published schema"
)]
pub enum RiskClass {
    Accident,
    Health,
    LandVehicles,
    Cargo,
    Property,
    Air,
    Water,
    Liability,
    Financial,
}

impl RiskClass {
    fn least_severity(self) -> f64 {
        match self {
            Self::Accident | Self::Health => 0.3,
            Self::LandVehicles => 0.4,
            Self::Cargo | Self::Property => 0.5,
            Self::Air | Self::Water => 0.6,
            Self::Liability | Self::Financial => 0.7,
        }
    }
}

impl Method1 {
    /// base = q·B/S. The loading is base·α·√((1 − q + (R/B)²)/(n·q)), or 1.2·base·α·√((1 −
    /// q)/(n·q)) where R is not known.
    pub fn rates(&self, load: Load, sheet: &mut Worksheet) -> Checked<Rates> {
        let mut check = Check::default();
        // If B is faulty, any valid figure will do for finding the other faults.
        let mean_claim = check.keep(self.mean_claim(sheet)).unwrap_or(1.0);
        let risk = check.keep(self.risk(mean_claim).checked(sheet));
        let alpha = check.keep(alpha(self.confidence, self.alpha, sheet));
        let (statistics, alpha) = check.finish(risk.zip(alpha))?;
        let Statistics { n, q, s, b, r } = statistics;

        let base = sheet.rate("base_rate", "q·B/S", q * b / s)?;
        let (formula, variation) = match r {
            Some(r) => (
                "base·α·√((1 − q + (R/B)²)/(n·q))",
                variation(n, q, (r / b) * (r / b)),
            ),
            None => ("1.2·base·α·√((1 − q)/(n·q))", 1.2 * variation(n, q, 0.0)),
        };
        let loading = sheet.rate("risk_loading", formula, base * alpha * variation)?;
        sheet.net_and_gross(base, loading, load)
    }

    /// The rates of this risk as one of a portfolio, at its own confidence: the loading is
    /// base·α·μ.
    pub(crate) fn rates_within<'a>(
        &self,
        portfolio: impl Iterator<Item = &'a Self>,
        load: Load,
        sheet: &mut Worksheet,
    ) -> Checked<Rates> {
        let alone = self.rates(load, sheet)?;
        let scratch = &mut Worksheet::default();
        // A faulty risk is left out here, and is refused under its own cover.
        let risks = portfolio.filter_map(|other| {
            other
                .risk(other.mean_claim(scratch).ok()?)
                .checked(scratch)
                .ok()
        });
        let mu = portfolio_variation(&risks.collect::<Vec<_>>());
        let risk_loading = alone.base * alpha(self.confidence, self.alpha, scratch)? * mu;
        scratch.net_and_gross(alone.base, risk_loading, load)
    }

    fn risk(&self, mean_claim: f64) -> Risk {
        let Self {
            contracts,
            probability,
            mean_sum_insured,
            claim_sd,
            risk_class,
            ..
        } = *self;
        Risk {
            contracts,
            probability,
            mean_sum_insured,
            mean_claim: Real(mean_claim),
            claim_sd,
            risk_class,
        }
    }

    /// B, as it is given or worked out.
    pub fn mean_claim(&self, sheet: &mut Worksheet) -> Checked<f64> {
        let mut check = Check::default();
        let mean = match (self.mean_claim, &self.mean_claim_from) {
            (Some(Real(mean)), None) => Some(mean),
            (None, Some(inputs)) => check.keep_under("mean_claim_from", inputs.mean(sheet)),
            _ => {
                check.missing("mean_claim", "give either mean_claim or mean_claim_from");
                None
            }
        };
        check.finish(mean)
    }
}

/// √((1 − q + (R/B)²)/(n·q)). Without claims there is nothing to vary.
pub(super) fn variation(n: f64, q: f64, claim_cv_squared: f64) -> f64 {
    if q == 0.0 {
        0.0
    } else {
        sqrt((1.0 - q + claim_cv_squared) / (n * q))
    }
}

/// α as given, from the order's table, or else the normal quantile.
pub(super) fn alpha(
    confidence: Option<Real>,
    alpha: Option<Real>,
    sheet: &mut Worksheet,
) -> Checked<f64> {
    const TABLE: [(f64, f64); 5] = [
        (0.84, 1.0),
        (0.9, 1.3),
        (0.95, 1.645),
        (0.98, 2.0),
        (0.9986, 3.0),
    ];
    let mut check = Check::default();
    let (source, alpha) = match (confidence, alpha) {
        (None, Some(alpha)) => ("given", check.not_negative("alpha", alpha)),
        (Some(confidence), None) => {
            let confidence = check.confidence(confidence);
            match TABLE.iter().find(|(listed, _)| *listed == confidence) {
                Some((_, alpha)) => ("from the table of confidences", *alpha),
                None => (
                    "the normal quantile of the confidence",
                    quantile::normal(confidence),
                ),
            }
        }
        _ => {
            check.missing("confidence", "give either confidence or alpha");
            ("", 0.0)
        }
    };
    check.done().map(|()| sheet.step("alpha", source, alpha))
}

/// One risk of a portfolio, with the statistics of method I.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Risk {
    /// n, the contracts expected.
    pub contracts: u32,
    /// q, the probability of a claim on a contract in a year.
    pub probability: Real,
    /// S, the mean sum insured.
    pub mean_sum_insured: Real,
    /// B, the mean claim.
    pub mean_claim: Real,
    /// R, the deviation of claims, if it is known.
    pub claim_sd: Option<Real>,
    /// The kind of risk, for a warning when B/S is below the least advised for it.
    pub risk_class: Option<RiskClass>,
}

/// A [`Risk`] that passed its checks, under the letters of the formulas.
struct Statistics {
    n: f64,
    q: f64,
    s: f64,
    b: f64,
    r: Option<f64>,
}

impl Risk {
    fn checked(&self, sheet: &mut Worksheet) -> Checked<Statistics> {
        let mut check = Check::default();
        let n = check.count("contracts", self.contracts, MOST_CONTRACTS);
        let q = check.fraction("probability", self.probability);
        let s = check.positive("mean_sum_insured", self.mean_sum_insured);
        let b = check.positive("mean_claim", self.mean_claim);
        let r = self.claim_sd.map(|r| check.not_negative("claim_sd", r));
        check.done()?;
        let (least, risks_meant) = self.risk_class.map_or((0.3, "any risk"), |class| {
            (class.least_severity(), "this class")
        });
        if b / s < least {
            sheet.warn(format_args!(
                "B/S is {:.3}; the 1993 order advises at least {least} for {risks_meant}",
                b / s
            ));
        }
        if b > s {
            sheet.warn("the mean claim is above the mean sum insured");
        }
        Ok(Statistics { n, q, s, b, r })
    }
}

/// Method I for several risks that share one loading for chance.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Portfolio {
    /// Each has contracts, probability, mean_sum_insured, mean_claim, and optionally claim_sd and
    /// risk_class.
    pub risks: Vec<Risk>,
    /// The probability with which premiums must cover claims.
    pub confidence: Option<Real>,
    /// α, in place of the confidence.
    pub alpha: Option<Real>,
}

impl Portfolio {
    /// The rates of each risk, in order: base = q·B/S, and the loading is base·α·μ.
    pub fn rates(&self, load: Load, sheet: &mut Worksheet) -> Checked<Vec<Rates>> {
        let mut check = Check::default();
        check.range(
            !self.risks.is_empty(),
            "risks",
            "an empty list",
            "one risk or more",
        );
        let risks = self.risks.iter().enumerate();
        let risks: Vec<_> = risks
            .filter_map(|(i, risk)| check.keep_under(ItemPath("risks", i, ""), risk.checked(sheet)))
            .collect();
        let alpha = check.keep(alpha(self.confidence, self.alpha, sheet));
        let alpha = check.finish(alpha)?;

        let mu = portfolio_variation(&risks);
        sheet.step("variation", "μ = √(ΣV) / Σ(B·n·q)", mu);

        let rates = risks.iter().map(|risk| {
            let base = sheet.rounded(risk.q * risk.b / risk.s);
            let risk_loading = sheet.rounded(base * alpha * mu);
            let net = sheet.rounded(base + risk_loading);
            Rates {
                base,
                risk_loading,
                net,
                gross: sheet.rounded(net / load.net_share()),
            }
        });
        let rates: Vec<Rates> = rates.collect();
        check.range(
            rates.iter().all(|rates| rates.gross.is_finite()),
            "risks",
            "a rate so large",
            "finite",
        );
        check.done()?;
        let each = |part: fn(&Rates) -> f64| Figure::Numbers(rates.iter().map(part).collect());
        sheet.show("base_rates", "q·B/S", each(|rates| rates.base));
        sheet.show(
            "risk_loadings",
            "base·α·μ",
            each(|rates| rates.risk_loading),
        );
        sheet.show("net_rates", "base + loading", each(|rates| rates.net));
        sheet.show("gross_rates", "net / (1 − load)", each(|rates| rates.gross));
        Ok(rates)
    }
}

/// μ = √(ΣV) / Σ(B·n·q): the deviation of all the claims of a portfolio, over their mean. A risk's
/// V is B²·n·q·(1 − q) + R²·n·q, or 1.44·B²·n·q·(1 − q) where R is not known.
fn portfolio_variation(risks: &[Statistics]) -> f64 {
    let variance = |&Statistics { n, q, b, r, .. }: &Statistics| match r {
        Some(r) => b * b * n * q * (1.0 - q) + r * r * n * q,
        None => 1.44 * b * b * n * q * (1.0 - q),
    };
    let expected: f64 = risks.iter().map(|risk| risk.b * risk.n * risk.q).sum();
    if expected == 0.0 {
        0.0
    } else {
        sqrt(risks.iter().map(variance).sum()) / expected
    }
}
