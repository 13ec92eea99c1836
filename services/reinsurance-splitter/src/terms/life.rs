//! The terms on which a proportional treaty takes life policies.

use std::collections::BTreeSet;

use cedent_contract::{Code, Faults, LifeSegment, Sex};
use cedent_money::Rate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::TreatyTerms;

const OLDEST: u32 = 150;
/// A row for each age and sex, and one for either sex.
const MOST_RATES: usize = 3 * (OLDEST as usize + 1);

/// How a life policy is shared. Either way it stays with the treaties that were in force at its start.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[schemars(rename = "TreatyLifeBasis")]
pub enum LifeBasis {
    /// The share is fixed at issue, on the sum insured, and applies to every premium, benefit and reserve.
    OriginalTerms,
    /// Each policy year the share is measured on the sum at risk, and paid for at the `risk_rates`.
    RiskPremium,
}

/// The yearly rate for lives that have reached an age.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct RiskRate {
    pub age: u32,
    /// Left out, the row is for whoever has no row of their own sex.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sex: Option<Sex>,
    pub rate: Rate,
}

impl TreatyTerms {
    pub(crate) fn is_on_risk_premium(&self) -> bool {
        self.life == Some(LifeBasis::RiskPremium)
    }

    /// The rate for the age that a life has reached.
    pub(crate) fn risk_rate(&self, life: &LifeSegment) -> Option<Rate> {
        let row_for = |sex| {
            self.risk_rates
                .iter()
                .find(|row| Some(row.age) == life.age && row.sex == sex)
        };
        row_for(life.sex)
            .or_else(|| row_for(None))
            .map(|row| row.rate)
    }

    pub(super) fn check_life(&self, faults: &mut Faults) {
        if !self.kind.is_proportional() {
            return;
        }
        if self.is_on_risk_premium() && self.risk_rates.is_empty() {
            let message =
                "`life = \"risk_premium\"` needs `risk_rates`: rows of `age`, `sex` and `rate`";
            faults.add(Code::MissingField, "risk_rates", message);
        }
        if !self.is_on_risk_premium() && !self.risk_rates.is_empty() {
            faults.add(
                Code::Invalid,
                "risk_rates",
                "`risk_rates` needs `life = \"risk_premium\"`",
            );
        }
        faults.at_most("risk_rates", self.risk_rates.len(), MOST_RATES);
        let mut rated = BTreeSet::new();
        for (i, row) in self.risk_rates.iter().enumerate().take(MOST_RATES) {
            faults.range(format_args!("risk_rates[{i}].age"), row.age, 0, OLDEST);
            faults.range(
                format_args!("risk_rates[{i}].rate"),
                row.rate,
                Rate::ZERO,
                Rate::ONE,
            );
            if !rated.insert((row.age, row.sex)) {
                let message = format_args!(
                    "an earlier row has the age {} and the same sex; keep one",
                    row.age
                );
                faults.add(Code::Invalid, format_args!("risk_rates[{i}]"), message);
            }
        }
    }
}
