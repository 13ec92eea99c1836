use cedent_money::Rate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Party;

/// Who else carries the risk. Our share is the rest.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Coinsurance {
    pub role: CoinsuranceRole,
    pub others: Vec<Coinsurer>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum CoinsuranceRole {
    Lead,
    Follow,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Coinsurer {
    pub insurer: Party,
    pub share: Rate,
}
