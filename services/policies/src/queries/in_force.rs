//! The terms of the policies in force, for pricing them again on another tariff.

use cedent_contract::{Page, PolicyId, Query, Role};
use cedent_money::Amount;
use cedent_pricing::{StatedFactors, Terms};
use cedent_service::{Result, View};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::policy::{POLICIES, PolicyStatus};
use crate::service::Policies;

/// The policies looked at for one answer, so that commands never wait long behind it.
const POLICIES_PER_PAGE: usize = 200;

/// Lists the terms of those among the next few hundred policies that are in force and were priced
/// in this book. A page may be empty and still have a `next`.
#[derive(Debug, Clone, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct ListInForce {
    /// By default the book's date.
    pub as_of: Option<NaiveDate>,
    /// The `next` of the page before.
    pub after: Option<PolicyId>,
}

impl Query for ListInForce {
    const NAME: &'static str = "policies-in-force";
    const ROLES: &'static [Role] = Role::STAFF;
    type Answer = Page<PolicyInForce, PolicyId>;
}

/// What a policy insures on a date, and at what price.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub struct PolicyInForce {
    /// The policy's number.
    pub policy: PolicyId,
    /// As endorsements have made them by the date.
    pub terms: Terms,
    /// The factors that people stated.
    #[serde(default, skip_serializing_if = "StatedFactors::is_empty")]
    pub factors: StatedFactors,
    /// What the whole term costs on these terms, at the price that they were sold at.
    pub premium: Amount,
}

pub(crate) fn in_force(
    service: &Policies,
    view: &View,
    query: ListInForce,
) -> Result<Page<PolicyInForce, PolicyId>> {
    let date = query.as_of.unwrap_or(view.today());
    let mut page = Page {
        items: Vec::new(),
        next: None,
    };
    let rows = view.scan(&POLICIES, &(), query.after.as_ref());
    for (number, row) in (1..=POLICIES_PER_PAGE).zip(rows) {
        let (id, policy) = row?;
        if number == POLICIES_PER_PAGE {
            page.next = Some(id.clone());
        }
        if policy.binding().is_none() || !policy.covers(date) {
            continue;
        }
        let contract = service.work_out(policy)?;
        if contract.status(date) == PolicyStatus::InForce
            && let Some(quoted) = contract.conditions_on(date).quoted()
        {
            page.items.push(PolicyInForce {
                policy: id,
                terms: quoted.terms.clone(),
                factors: quoted.factors.clone(),
                premium: quoted.price.total_premium,
            });
        }
    }
    Ok(page)
}
