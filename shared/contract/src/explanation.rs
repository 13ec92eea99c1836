//! The path of a policy or claim from gross to net.

use cedent_money::Currency;
use chrono::{DateTime, Utc};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{Amounts, ClaimId, Part, PolicyId, Query, Role, TreatyId, TreatyPart};

/// The path of a policy or of a claim from gross to net, with each treaty's arithmetic. Name one of the two.
#[derive(Debug, Clone, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Explain {
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub policy: Option<PolicyId>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub claim: Option<ClaimId>,
}

impl Query for Explain {
    const NAME: &'static str = "explain";
    const ROLES: &'static [Role] = Role::STAFF;
    type Answer = Explanation;
}

/// The last leg of the question, from the allocator to the splitter.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ExplainCessions {
    pub policy: PolicyId,
    pub claim: Option<ClaimId>,
    pub gross: Amounts,
    pub coinsurers: Vec<Part>,
}

impl Query for ExplainCessions {
    const NAME: &'static str = "explain-cessions";
    const ROLES: &'static [Role] = Role::STAFF;
    const PUBLIC: bool = false;
    type Answer = Explanation;
}

/// Gross, less the co-insurers, less each step, is net. A figure that is left out is zero.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Explanation {
    pub policy: PolicyId,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub claim: Option<ClaimId>,
    pub currency: Currency,
    pub gross: Amounts,
    pub coinsurers: Vec<Part>,
    /// In the order that the treaties apply.
    pub steps: Vec<TreatyStep>,
    /// Before what treaties hold for their period as a whole, such as a stop loss recovery.
    pub net: Amounts,
    /// Gaps, and why other treaties of the period do not apply.
    pub notes: Vec<String>,
    /// The first booking and the latest corrections, oldest first.
    pub history: Vec<Booking>,
}

/// What one treaty takes, and why.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct TreatyStep {
    pub version: u32,
    pub priority: u32,
    /// The treaty's terms in a sentence.
    pub terms: String,
    /// The arithmetic, a line a step.
    pub working: Vec<String>,
    #[serde(flatten)]
    pub part: TreatyPart,
}

/// The differences that one command booked.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Booking {
    pub command: u64,
    pub time: DateTime<Utc>,
    pub changes: Vec<BookedChange>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct BookedChange {
    pub treaty: TreatyId,
    pub version: u32,
    pub currency: Currency,
    pub amounts: Amounts,
}
