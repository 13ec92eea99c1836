//! Method II: a rate from the trend of yearly loss rates.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::fault::{Check, Checked, FaultCode, ItemPath, refuse};
use crate::{Figure, Load, Rates, Real, Worksheet, quantile};

/// A rate from the trend of yearly loss rates, with a loading for their scatter.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Method2 {
    /// Each year's sum_insured and claims, oldest first.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub years: Vec<YearOfExperience>,
    /// In place of the years, their claims divided by their sums insured.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub loss_rates: Vec<Real>,
    /// How many years after the last the rate is for; 1 unless given.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub horizon: Option<u32>,
    /// The probability with which premiums must cover claims.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub confidence: Option<Real>,
    /// β, in place of the confidence.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub beta: Option<Real>,
}

/// One year's totals, whose ratio is its loss rate.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct YearOfExperience {
    /// The total of the sums insured.
    pub sum_insured: Real,
    /// The total amount of the claims.
    pub claims: Real,
}

const CONFIDENCES: [f64; 5] = [0.8, 0.9, 0.95, 0.975, 0.99];
/// β for three to six years.
const BETAS: [[f64; 5]; 4] = [
    [2.972, 6.649, 13.640, 27.448, 68.740],
    [1.592, 2.829, 4.380, 6.455, 10.448],
    [1.184, 1.984, 2.850, 3.854, 5.500],
    [0.980, 1.596, 2.219, 2.889, 3.900],
];

impl Method2 {
    /// The base is the least-squares line of the n loss rates at year n + horizon. The loading is
    /// β·σ, with σ = √(Σ residual² / (n − 1)).
    pub fn rates(&self, load: Load, sheet: &mut Worksheet) -> Checked<Rates> {
        let mut check = Check::default();
        let rates = self.loss_rates(&mut check);
        let horizon = check.count("horizon", self.horizon.unwrap_or(1), 100);
        let (source, beta) = self.beta(rates.len().clamp(3, 1000), &mut check);
        check.done()?;
        sheet.show(
            "loss_rates",
            "claims / sums insured",
            Figure::Numbers(rates.clone()),
        );

        let trend = Trend::fit(&rates);
        sheet.step(
            "intercept",
            "the least-squares line at year 0",
            trend.mean - trend.slope * trend.middle_year,
        );
        sheet.step("slope", "its change in a year", trend.slope);
        let n = rates.len() as f64;
        let forecast = trend.at(n + horizon);
        if forecast < -1e-15 {
            let message = format_args!(
                "the trend falls below zero, to {forecast:.6}; it gives no rate for that year"
            );
            return refuse(FaultCode::OutOfRange, self.series_field(), message);
        }
        let base = sheet.rate(
            "base_rate",
            "the line at year n + horizon",
            forecast.max(0.0),
        )?;
        let squares = trend.squared_residuals(&rates);
        let sigma = sheet.step(
            "sigma",
            "√(Σ residual² / (n − 1))",
            libm::sqrt(squares / (n - 1.0)),
        );
        sheet.step("beta", source, beta);
        let loading = sheet.rate("risk_loading", "β·σ", beta * sigma)?;
        sheet.net_and_gross(base, loading, load)
    }

    /// The loss rates of inputs that are known to have no faults.
    pub(crate) fn unchecked_loss_rates(&self) -> Vec<f64> {
        self.loss_rates(&mut Check::default())
    }

    fn series_field(&self) -> &'static str {
        if self.loss_rates.is_empty() {
            "years"
        } else {
            "loss_rates"
        }
    }

    fn loss_rates(&self, check: &mut Check) -> Vec<f64> {
        if !self.years.is_empty() && !self.loss_rates.is_empty() {
            check.invalid("loss_rates", "give either years or loss_rates");
        }
        let mut rates = Vec::new();
        for (i, year) in self.years.iter().enumerate() {
            let claims = check.not_negative(ItemPath("years", i, "claims"), year.claims);
            rates.push(
                claims / check.positive(ItemPath("years", i, "sum_insured"), year.sum_insured),
            );
        }
        for (i, rate) in self.loss_rates.iter().enumerate() {
            rates.push(check.not_negative(ItemPath("loss_rates", i, ""), *rate));
        }
        let count = rates.len();
        check.range(
            (3..=1000).contains(&count),
            self.series_field(),
            format_args!("a list of {count}"),
            "3 to 1000 years",
        );
        rates
    }

    /// β as given, from the order's table, or else by formula; and which of these it is.
    fn beta(&self, years: usize, check: &mut Check) -> (&'static str, f64) {
        let confidence = match (self.confidence, self.beta) {
            (None, Some(beta)) => return ("given", check.not_negative("beta", beta)),
            (Some(confidence), None) => check.confidence(confidence),
            _ => {
                check.missing("confidence", "give either confidence or beta");
                return ("", 0.0);
            }
        };
        match BETAS
            .get(years - 3)
            .zip(CONFIDENCES.iter().position(|listed| *listed == confidence))
        {
            Some((row, column)) => ("from the table of years and confidences", row[column]),
            None => (
                "t(confidence; n − 2)·√((4n + 2)/(n(n − 2)))",
                beta_by_formula(confidence, years as u32),
            ),
        }
    }
}

/// The least-squares line through the loss rates of the years 1…n.
struct Trend {
    /// (n + 1)/2, at which the line passes through the mean.
    middle_year: f64,
    mean: f64,
    slope: f64,
}

impl Trend {
    /// slope = Σ t·(y − mean) / Σ t², with t counted from the middle year.
    fn fit(rates: &[f64]) -> Self {
        let n = rates.len() as f64;
        let middle_year = (n + 1.0) / 2.0;
        let mean = rates.iter().sum::<f64>() / n;
        let points = || centred(rates, middle_year);
        let slope = points().map(|(t, y)| t * (y - mean)).sum::<f64>()
            / points().map(|(t, _)| t * t).sum::<f64>();
        Self {
            middle_year,
            mean,
            slope,
        }
    }

    fn at(&self, year: f64) -> f64 {
        self.mean + self.slope * (year - self.middle_year)
    }

    fn squared_residuals(&self, rates: &[f64]) -> f64 {
        centred(rates, self.middle_year)
            .map(|(t, y)| y - self.mean - self.slope * t)
            .map(|residual| residual * residual)
            .sum()
    }
}

/// Each rate y with t, its years after the middle one.
fn centred(rates: &[f64], middle_year: f64) -> impl Iterator<Item = (f64, &f64)> {
    (1..)
        .map(move |year| f64::from(year) - middle_year)
        .zip(rates)
}

/// β = t(confidence; n − 2)·√((4n + 2)/(n(n − 2))), with Student's one-sided quantile.
fn beta_by_formula(confidence: f64, years: u32) -> f64 {
    let n = f64::from(years);
    quantile::student(confidence, years - 2) * libm::sqrt((4.0 * n + 2.0) / (n * (n - 2.0)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_formula_for_beta_gives_the_printed_table() {
        for (years, row) in (3..).zip(BETAS) {
            for (confidence, printed) in CONFIDENCES.into_iter().zip(row) {
                assert!(
                    (beta_by_formula(confidence, years) - printed).abs() < 0.0015,
                    "{years} at {confidence}"
                );
            }
        }
    }
}
