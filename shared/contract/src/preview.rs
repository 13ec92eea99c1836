//! How a risk would be shared and ceded, before it is bound.

use cedent_money::Currency;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{Amounts, Part, PolicyFacts, Query, Role, TreatyId};

/// The middle leg of the question, from underwriting to the allocator: the first policy year, for
/// 100% of the risk.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct PreviewShares(pub PolicyFacts);

impl Query for PreviewShares {
    const NAME: &'static str = "preview-shares";
    const ROLES: &'static [Role] = Role::STAFF;
    const PUBLIC: bool = false;
    type Answer = Preview;
}

/// The last leg of the question, from the allocator to the splitter.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct PreviewCessions {
    /// At our share.
    pub policy: PolicyFacts,
    /// The figures for 100% of the risk.
    pub gross: Amounts,
    /// Each co-insurer's part.
    pub coinsurers: Vec<Part>,
}

impl Query for PreviewCessions {
    const NAME: &'static str = "preview-cessions";
    const ROLES: &'static [Role] = Role::STAFF;
    const PUBLIC: bool = false;
    type Answer = Preview;
}

/// Who would hold what of a risk under today's treaties.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Preview {
    /// The currency of the amounts.
    pub currency: Currency,
    /// The figures for 100% of the risk.
    pub gross: Amounts,
    /// Each co-insurer's part.
    pub coinsurers: Vec<Part>,
    /// In the order that they apply. A non-proportional treaty covers the risk but takes no part of
    /// it.
    pub treaties: Vec<TreatyPart>,
    /// What would be left with us.
    pub net: Amounts,
    /// Where the treaties would fall short, in words.
    pub gaps: Vec<String>,
}

/// What one treaty takes.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct TreatyPart {
    /// The treaty's id.
    pub treaty: TreatyId,
    /// The sum of the reinsurers' parts.
    pub amounts: Amounts,
    /// Each reinsurer's part.
    pub reinsurers: Vec<Part>,
}
