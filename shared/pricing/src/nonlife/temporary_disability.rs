//! Cover of a borrower's loan payments during days off work.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::MOST_CONTRACTS;
use super::method1::{alpha, variation};
use crate::fault::{Check, Checked};
use crate::{Load, Rates, Real, Worksheet, loan};

/// A rate for cover that pays 1/30 of a monthly loan payment for each day off work.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct TemporaryDisability {
    /// n, the contracts expected.
    pub contracts: u32,
    /// q, the probability in a year of a spell that outlasts any waiting period.
    pub probability: Real,
    /// The mean length of such a spell.
    pub mean_days: Real,
    /// (R/B)², the variance of a spell's length over its squared mean.
    pub days_cv_squared: Real,
    /// The first days of a spell, which are not paid.
    #[serde(default)]
    pub unpaid_days: u32,
    /// The probability with which premiums must cover claims.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub confidence: Option<Real>,
    /// α, in place of the confidence.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub alpha: Option<Real>,
    /// The loan's yearly interest, for the rate on the sum insured.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub loan_rate: Option<Real>,
    /// The loan's term.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub loan_years: Option<u32>,
    /// The share by which the sum insured exceeds the loan.
    #[serde(default)]
    pub sum_insured_margin: Real,
}

impl TemporaryDisability {
    /// The rates on one monthly payment: base = q·(mean days − unpaid days)/30, with the loading of
    /// method I. With a loan, the sheet also shows the rate on the sum insured.
    pub fn rates(&self, load: Load, sheet: &mut Worksheet) -> Checked<Rates> {
        let mut check = Check::default();
        let n = check.count("contracts", self.contracts, MOST_CONTRACTS);
        let q = check.fraction("probability", self.probability);
        let days = check.positive("mean_days", self.mean_days);
        let unpaid = f64::from(self.unpaid_days);
        check.range(
            unpaid <= days.max(0.0),
            "unpaid_days",
            unpaid,
            format_args!("at most mean_days, {days}"),
        );
        let days_cv_squared = check.not_negative("days_cv_squared", self.days_cv_squared);
        check.not_negative("sum_insured_margin", self.sum_insured_margin);
        let loan_rate = self
            .loan_rate
            .map(|rate| check.not_negative("loan_rate", rate));
        if let Some(years) = self.loan_years {
            check.count("loan_years", years, 100);
        }
        if loan_rate.is_some() != self.loan_years.is_some() {
            check.missing(
                if loan_rate.is_some() {
                    "loan_years"
                } else {
                    "loan_rate"
                },
                "a loan needs a rate and a term",
            );
        }
        let alpha = check.keep(alpha(self.confidence, self.alpha, sheet));
        let alpha = check.finish(alpha)?;

        let base = sheet.rate(
            "base_rate",
            "q·(mean days − unpaid days)/30",
            q * (days - unpaid) / 30.0,
        )?;
        let loading = base * alpha * variation(n, q, days_cv_squared);
        let loading = sheet.rate("risk_loading", "base·α·√((1 − q + (R/B)²)/(n·q))", loading)?;
        let rates = sheet.net_and_gross(base, loading, load)?;
        if let Some((loan_rate, years)) = loan_rate.zip(self.loan_years) {
            let payment = self.payment_per_sum_insured(loan_rate, 12 * years);
            sheet.step(
                "monthly_payment",
                "the annuity payment on a loan of 1 / (1 + margin)",
                payment,
            );
            sheet.step(
                "sum_insured_rate",
                "gross · monthly payment",
                rates.gross * payment,
            );
        }
        Ok(rates)
    }

    /// The monthly payment on a loan of 1, over 1 + margin.
    pub(crate) fn payment_per_sum_insured(&self, loan_rate: f64, months: u32) -> f64 {
        loan::monthly_payment(loan_rate, months) / (1.0 + self.sum_insured_margin.0)
    }
}
