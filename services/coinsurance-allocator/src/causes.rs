//! The causes of many claims at once, for a claims bordereau.

use cedent_contract::{ClaimId, Faults, Query, Role, limits};
use cedent_service::{Result, View};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::claims::facts_of;
use crate::service::Allocator;

/// When and how each of these claims came about. A claim that is not in the book is left out.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ClaimCausesQuery {
    /// At most 1,000.
    pub claims: Vec<ClaimId>,
}

/// When and how a claim came about, as it is known today.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct ClaimCause {
    /// The claim's id.
    pub claim: ClaimId,
    /// The day of the loss.
    pub loss_date: NaiveDate,
    /// The cause, such as `fire`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub peril: Option<String>,
    /// The name of the event that caused it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub occurrence: Option<String>,
}

impl Query for ClaimCausesQuery {
    const NAME: &'static str = "claim-causes";
    const ROLES: &'static [Role] = Role::STAFF;
    type Answer = Vec<ClaimCause>;
}

pub(crate) fn causes(
    _: &Allocator,
    view: &View,
    query: ClaimCausesQuery,
) -> Result<Vec<ClaimCause>> {
    let mut faults = Faults::default();
    faults.at_most("claims", query.claims.len(), limits::PAGE);
    faults.into_result()?;
    let mut causes = Vec::new();
    for claim in &query.claims {
        causes.extend(facts_of(view, claim)?.map(|facts| ClaimCause {
            claim: facts.claim,
            loss_date: facts.loss_date,
            peril: facts.peril,
            occurrence: facts.occurrence,
        }));
    }
    Ok(causes)
}
