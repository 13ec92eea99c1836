//! The request to share a policy's claims again, after a change of shares or a failure.

use cedent_contract::{ClaimId, InternalEvent, PolicyId};
use chrono::NaiveDate;
use serde::{Deserialize, Serialize};

/// Shares a policy's claims anew, from the one past `after`.
#[derive(Serialize, Deserialize)]
pub(crate) struct Reshare {
    pub policy: PolicyId,
    pub after: Option<ClaimId>,
    /// The accounting date of the change that calls for it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub booked: Option<NaiveDate>,
}

impl InternalEvent for Reshare {
    const KIND: &'static str = "reshare-claims";
}
