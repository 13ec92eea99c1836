//! The life policies that edition 1 booked.
//!
//! Their reinsurers were billed year by year, and this service lacks their sums insured and ages.
//! So until `policies` restates one, a new or amended treaty takes it year by year too, and one on
//! risk premium leaves a gap.

use cedent_contract::{OldLifePolicies, PolicyId};
use cedent_service::{Result, State, Step, Table};

use crate::facts::Policy;
use crate::service::Splitter;
use crate::terms::definition::TreatyTerms;

const OLD_LIFE_POLICIES: Table<PolicyId, ()> = Table::new(40);

pub(super) fn list(
    _: &mut Splitter,
    step: &mut Step,
    OldLifePolicies(policies): OldLifePolicies,
) -> Result<()> {
    for policy in &policies {
        step.put(&OLD_LIFE_POLICIES, policy, ());
    }
    Ok(())
}

/// Whether this is a life policy that no command has touched under edition 2.
pub(crate) fn is_as_edition_1_booked_it(state: &State, policy: &Policy) -> Result<bool> {
    Ok(!policy.is_life() && state.get(&OLD_LIFE_POLICIES, &policy.id)?.is_some())
}

/// Takes a policy off the list once it has come with today's facts, or has no cover left.
pub(crate) fn unlist_if_restated(state: &mut State, policy: &Policy) -> Result<()> {
    let is_void = policy
        .segments
        .iter()
        .all(|segment| segment.sum_insured.is_zero() && segment.premium.is_zero());
    if (policy.is_life() || is_void) && state.get(&OLD_LIFE_POLICIES, &policy.id)?.is_some() {
        state.remove(&OLD_LIFE_POLICIES, &policy.id);
    }
    Ok(())
}

/// What whoever publishes a proportional treaty should know while such policies are left.
pub(crate) fn warning_of_old_policies(
    state: &State,
    terms: &TreatyTerms,
) -> Result<Option<String>> {
    if !terms.kind.is_proportional() {
        return Ok(None);
    }
    let Some((example, ())) = state
        .scan(&OLD_LIFE_POLICIES, &(), None)
        .next()
        .transpose()?
    else {
        return Ok(None);
    };
    let effect = if terms.is_on_risk_premium() {
        "are not ceded on risk premium"
    } else {
        "still attach year by year"
    };
    Ok(Some(format!(
        "life policies that an earlier version booked, such as `{example}`, {effect}; run `cedent rework`"
    )))
}
