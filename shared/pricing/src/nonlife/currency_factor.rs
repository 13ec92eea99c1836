//! The loading for a sum insured in a foreign currency.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::fault::{Check, Checked, ItemPath};
use crate::{Real, Worksheet, quantile};

/// The factor for a sum insured in a foreign currency, from how far its rate may rise.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct CurrencyFactor {
    /// Today's exchange rate; the last of the series unless given.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub spot: Option<Real>,
    /// μ, the mean of the rate's daily changes.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub daily_mean: Option<Real>,
    /// σ², their variance.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub daily_variance: Option<Real>,
    /// In place of the mean and variance, a series of daily rates, oldest first.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub rates: Vec<Real>,
    /// The two-sided confidence.
    pub confidence: Real,
    /// The term, if it is not one year.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub term_days: Option<u32>,
}

/// μ and σ² of an exchange rate's changes from day to day.
struct DailyChanges {
    mean: f64,
    variance: f64,
}

impl CurrencyFactor {
    /// h = (spot + 365·μ + z·√(365·σ²)) / spot for a year, and 1 + (h − 1)·t/365 for t days.
    pub fn factor(&self, sheet: &mut Worksheet) -> Checked<f64> {
        let mut check = Check::default();
        let spot = self
            .spot
            .or(self.rates.last().copied())
            .map(|spot| check.positive("spot", spot));
        if spot.is_none() {
            check.missing("spot", "give today's exchange rate, or a series of rates");
        }
        let changes = self.daily_changes(&mut check);
        let confidence = check.confidence(self.confidence);
        let days = self
            .term_days
            .map(|days| check.count("term_days", days, 36_600));
        let (spot, DailyChanges { mean, variance }) = check.finish(spot.zip(changes))?;

        sheet.step("daily_mean", "μ", mean);
        sheet.step("daily_variance", "σ²", variance);
        let z = sheet.step(
            "z",
            "the two-sided normal quantile",
            quantile::normal((1.0 + confidence) / 2.0),
        );
        let upper = spot + 365.0 * mean + z * libm::sqrt(365.0 * variance);
        let upper = sheet.rate("upper_rate", "spot + 365·μ + z·√(365·σ²)", upper)?;
        let annual = sheet.rate("annual_factor", "h = upper / spot", upper / spot)?;
        match days {
            Some(days) => sheet.rate(
                "factor",
                "1 + (h − 1)·t/365",
                1.0 + (annual - 1.0) * days / 365.0,
            ),
            None => sheet.rate("factor", "h, for one year", annual),
        }
    }

    /// The mean and the sample variance.
    fn daily_changes(&self, check: &mut Check) -> Option<DailyChanges> {
        match (self.daily_mean, self.daily_variance, self.rates.len()) {
            (Some(Real(mean)), Some(variance), 0) => {
                let variance = check.not_negative("daily_variance", variance);
                Some(DailyChanges { mean, variance })
            }
            (None, None, count @ 3..) => {
                for (i, rate) in self.rates.iter().enumerate() {
                    check.positive(ItemPath("rates", i, ""), *rate);
                }
                let changes = || self.rates.windows(2).map(|pair| pair[1].0 - pair[0].0);
                let mean = changes().sum::<f64>() / (count - 1) as f64;
                let squares: f64 = changes()
                    .map(|change| (change - mean) * (change - mean))
                    .sum();
                let variance = squares / (count - 2) as f64;
                Some(DailyChanges { mean, variance })
            }
            _ => {
                check.missing(
                    "daily_mean",
                    "give either daily_mean and daily_variance, or three rates or more",
                );
                None
            }
        }
    }
}
