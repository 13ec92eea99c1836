//! The terms on which a proportional treaty takes life policies.

use cedent_contract::Sex;
use cedent_money::Rate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// How a life policy is shared. Either way it stays with the treaties that were in force at its
/// start.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[schemars(rename = "TreatyLifeBasis")]
pub enum LifeBasis {
    /// The share is fixed at issue, on the sum insured, and applies to every premium, benefit and
    /// reserve.
    OriginalTerms,
    /// Each policy year the share is measured on the sum at risk, and paid for at the `risk_rates`.
    RiskPremium,
}

/// The yearly rate for lives that have reached an age.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct RiskRate {
    /// The age reached in the policy year.
    pub age: u32,
    /// Left out, the row is for whoever has no row of their own sex.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sex: Option<Sex>,
    /// For each unit of the sum ceded, from 0 to 1.
    pub rate: Rate,
}
