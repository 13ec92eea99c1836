//! The path of a policy or claim from gross to net.

use cedent_money::Currency;
use chrono::{DateTime, Utc};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{Amounts, ClaimId, Part, PolicyId, Query, Role, TreatyId, TreatyPart};

/// The path of a policy or of a claim from gross to net, with each treaty's arithmetic. Name one of
/// the two.
#[derive(Debug, Clone, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Explain {
    /// The policy's id.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub policy: Option<PolicyId>,
    /// The claim's id.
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
    /// The policy's id.
    pub policy: PolicyId,
    /// The claim's id.
    pub claim: Option<ClaimId>,
    /// The figures for 100% of the risk.
    pub gross: Amounts,
    /// Each co-insurer's part.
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
    /// The policy's id.
    pub policy: PolicyId,
    /// The claim's id.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub claim: Option<ClaimId>,
    /// The currency of the amounts.
    pub currency: Currency,
    /// The figures for 100% of the risk.
    pub gross: Amounts,
    /// Each co-insurer's part.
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
    /// The treaty's version, counted from 1.
    pub version: u32,
    /// The treaty's place in the order of application.
    pub priority: u32,
    /// The treaty's terms in a sentence.
    pub terms: String,
    /// The arithmetic, a line a step.
    pub working: Vec<String>,
    /// What the treaty takes.
    #[serde(flatten)]
    pub part: TreatyPart,
}

/// The differences that one command booked.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Booking {
    /// The command's number in the book.
    pub command: u64,
    /// The command's time.
    pub time: DateTime<Utc>,
    /// What it changed under each treaty.
    pub changes: Vec<BookedChange>,
}

/// A change in what one treaty takes.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct BookedChange {
    /// The treaty's id.
    pub treaty: TreatyId,
    /// The treaty's version, counted from 1.
    pub version: u32,
    /// The currency of the amounts.
    pub currency: Currency,
    /// The difference that was booked.
    pub amounts: Amounts,
}
