//! Reading claims.

use cedent_contract::{ClaimId, CloudEvent, Page, PolicyId, Query, Role};
use cedent_pricing::indemnity::AssessmentStep;
use cedent_service::{Result, View};
use chrono::NaiveTime;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::claim::{CLAIMS, CLAIMS_OF_POLICY, Claim, ClaimSource, ClaimSummary, DayMovement, Loss};
use crate::policy::Policy;
use crate::service::Policies;

/// Gives a claim with its working and history.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct GetClaim {
    /// The claim's number.
    pub claim: ClaimId,
}

impl Query for GetClaim {
    const NAME: &'static str = "claim";
    const ROLES: &'static [Role] = Role::STAFF;
    type Answer = ClaimDetail;
}

/// A claim with its loss, working and history.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub struct ClaimDetail {
    /// Its status and amounts to date.
    #[serde(flatten)]
    pub summary: ClaimSummary,
    /// How it came into the book.
    pub source: ClaimSource,
    /// The time of day, for hours clauses.
    pub loss_time: Option<NaiveTime>,
    /// Claims that name one occurrence are one event to treaties.
    pub occurrence: Option<String>,
    /// The cause of the loss, or the kind of a benefit.
    pub peril: Option<String>,
    /// The loss as last assessed; none if it was never assessed here.
    pub loss: Option<Loss>,
    /// From the loss to the indemnity.
    pub working: Vec<AssessmentStep>,
    /// The numbers of the commands that touched it: the first, and the latest 199.
    pub commands: Vec<u64>,
    /// This service's events for those commands.
    pub history: Vec<CloudEvent>,
    /// What moved on each accounting date, oldest first. A claim untouched since the book began to
    /// keep dates has none.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub movements: Vec<DayMovement>,
}

/// Lists claims by id.
#[derive(Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct ListClaims {
    /// Only those of this policy.
    pub policy: Option<PolicyId>,
    /// What the id starts with.
    pub prefix: String,
    /// The `next` of the page before.
    pub after: Option<String>,
    /// The most items in a page.
    pub limit: Option<usize>,
}

impl Query for ListClaims {
    const NAME: &'static str = "claims";
    const ROLES: &'static [Role] = Role::STAFF;
    type Answer = Page<ClaimSummary, ClaimId>;
}

pub(crate) fn claim(
    _: &Policies,
    view: &View,
    GetClaim { claim: id }: GetClaim,
) -> Result<ClaimDetail> {
    let claim = Claim::load(view, &id)?;
    let currency = claim.currency(view)?;
    Ok(ClaimDetail {
        summary: claim.summary(currency),
        movements: claim.timeline.movements(claim.facts.loss_date, currency),
        history: claim.commands.events(view, id.as_str())?,
        source: claim.source,
        loss_time: claim.facts.loss_time,
        occurrence: claim.facts.occurrence,
        peril: claim.facts.peril,
        loss: claim.loss,
        working: claim.working,
        commands: claim.commands.numbers,
    })
}

pub(crate) fn claims(
    _: &Policies,
    view: &View,
    query: ListClaims,
) -> Result<Page<ClaimSummary, ClaimId>> {
    let prefix = &query.prefix;
    let after = query.after.as_deref();
    let row = |claim: Claim| Ok((claim.id().clone(), claim.summary(claim.currency(view)?)));
    let Some(policy) = &query.policy else {
        return view.page(
            view.search(&CLAIMS, prefix, after)
                .map(|found| found.and_then(|(_, claim)| row(claim))),
            query.limit,
        );
    };
    Policy::load(view, policy, view.sender())?;
    let ids = view.search_under(&CLAIMS_OF_POLICY, policy, prefix, after);
    view.page(ids.map(|id| row(Claim::load(view, &id?)?)), query.limit)
}
