//! What a policyholder may be told of a claim.

use cedent_contract::{ClaimId, Fault, PolicyId, Query, Role};
use cedent_money::{Amount, Currency};
use cedent_pricing::offer::is_open_to;
use cedent_service::{Result, View};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::claim::{Claim, ClaimStatus};
use crate::policy::POLICIES;
use crate::service::Policies;

/// Tells where a claim stands, without its reserve or working. A channel reads only the claims on
/// its own policies.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct GetClaimStatus {
    /// The claim's number.
    claim: ClaimId,
}

impl Query for GetClaimStatus {
    const NAME: &'static str = "claim-status";
    const ROLES: &'static [Role] = Role::EVERYONE;
    type Answer = ClaimProgress;
}

/// Where a claim stands.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct ClaimProgress {
    claim: ClaimId,
    policy: PolicyId,
    status: ClaimStatus,
    loss_date: NaiveDate,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    cover: Option<String>,
    currency: Currency,
    /// Indemnity paid so far.
    paid: Amount,
}

pub(crate) fn claim_status(
    _: &Policies,
    view: &View,
    GetClaimStatus { claim: id }: GetClaimStatus,
) -> Result<ClaimProgress> {
    let claim = Claim::load(view, &id)?;
    // Another channel's claim is refused like one that does not exist.
    let policy = view
        .get(&POLICIES, &claim.facts.policy)?
        .filter(|policy| is_open_to(view.sender(), policy.channel()))
        .ok_or_else(|| Fault::not_found("claim", &id))?;
    let currency = policy.currency();
    Ok(ClaimProgress {
        claim: id,
        paid: currency.exact(claim.paid()),
        policy: claim.facts.policy,
        status: claim.status,
        loss_date: claim.facts.loss_date,
        cover: claim.cover,
        currency,
    })
}
