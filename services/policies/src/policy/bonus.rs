//! A bonus on a life policy, as it is stored.

use cedent_money::Amount;
use cedent_pricing::life::BonusEffect;
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// A bonus, and what it does by the policy's option.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct DeclaredBonus {
    /// The day on which it was declared.
    pub date: NaiveDate,
    /// The life cover that it belongs to.
    pub cover: String,
    /// In the policy's currency, for 100% of the risk.
    pub amount: Amount,
    /// What it adds to the benefits, or takes off the premiums.
    pub effect: BonusEffect,
    /// The accounting date.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub booked: Option<NaiveDate>,
    /// Whether it came with the policy from another insurer.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub transferred: bool,
}
