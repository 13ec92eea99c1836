//! A bonus on a life policy, as it is stored.

use cedent_money::Amount;
use cedent_pricing::life::BonusEffect;
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// A bonus, and what it does by the policy's option.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct DeclaredBonus {
    pub date: NaiveDate,
    pub cover: String,
    pub amount: Amount,
    pub effect: BonusEffect,
    /// The accounting date.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub booked: Option<NaiveDate>,
    /// Whether it stood on the policy when that was transferred to us.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub transferred: bool,
}
