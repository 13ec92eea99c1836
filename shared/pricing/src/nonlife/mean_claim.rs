//! The mean claim B of method I, for machines that lose value.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::fault::{Check, Checked, ItemPath};
use crate::{Real, Worksheet};

/// The mean claim on machines whose sum insured declines through the year.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct MeanClaim {
    /// Machines by age; each has share, sum_insured, annual_decline and mean_lag.
    pub cohorts: Vec<Cohort>,
    /// The share of claims that are total losses; all unless given.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub total_loss_share: Option<Real>,
    /// The mean of the other claims.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mean_partial_claim: Option<Real>,
}

/// The machines of one age.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Cohort {
    /// Their share of all the machines.
    pub share: Real,
    /// Their mean sum insured at the start of cover.
    pub sum_insured: Real,
    /// The share of the sum insured lost in a year.
    pub annual_decline: Real,
    /// The mean time from the start of cover to a loss, in years.
    pub mean_lag: Real,
}

impl MeanClaim {
    /// A total loss pays Σ share·sum insured·(1 − decline·lag). B is the mean of that and the
    /// partial claim, weighted by the share of total losses.
    pub fn mean(&self, sheet: &mut Worksheet) -> Checked<f64> {
        let mut check = Check::default();
        let mut shares = 0.0;
        let mut total_loss = 0.0;
        for (i, cohort) in self.cohorts.iter().enumerate() {
            let share = check.fraction(ItemPath("cohorts", i, "share"), cohort.share);
            let sum_insured =
                check.positive(ItemPath("cohorts", i, "sum_insured"), cohort.sum_insured);
            let decline = check.fraction(
                ItemPath("cohorts", i, "annual_decline"),
                cohort.annual_decline,
            );
            let lag = check.fraction(ItemPath("cohorts", i, "mean_lag"), cohort.mean_lag);
            shares += share;
            total_loss += share * sum_insured * (1.0 - decline * lag);
        }
        // Printed shares are rounded, so they may miss 1 by a little.
        check.range(
            (shares - 1.0).abs() < 0.0101,
            "cohorts",
            format_args!("a total share of {shares:.4}"),
            "1",
        );
        let share = check.fraction(
            "total_loss_share",
            self.total_loss_share.unwrap_or(Real(1.0)),
        );
        let partial = check.not_negative(
            "mean_partial_claim",
            self.mean_partial_claim.unwrap_or_default(),
        );
        match (self.total_loss_share, self.mean_partial_claim) {
            (Some(_), None) if share < 1.0 => {
                check.missing("mean_partial_claim", "total_loss_share needs it")
            }
            (None, Some(_)) => check.missing("total_loss_share", "mean_partial_claim needs it"),
            _ => {}
        }
        check.done()?;
        sheet.step(
            "mean_total_loss",
            "Σ share·sum insured·(1 − decline·lag)",
            total_loss,
        );
        let mean = share * total_loss + (1.0 - share) * partial;
        Ok(sheet.step(
            "mean_claim",
            "total and partial losses, by their shares",
            mean,
        ))
    }
}
