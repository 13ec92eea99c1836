//! Losses on a day that their policy does not cover.

use cedent_contract::{
    CheckTreaties, Checklist, ChecklistItem, ClaimId, CloseScope, DraftCloseQuery, Faults,
};
use cedent_service::{Error, Result, State, Step, Table, View};

use crate::claim::{Claim, ClaimSource, ClaimStatus};
use crate::policy::{POLICIES, Policy, id_of_item};
use crate::service::Policies;

/// The claims that have ever lacked cover, so that a close's checklist reads no others.
const SUSPECTS: Table<ClaimId, ()> = Table::new(60);

/// Has the checklist of each close look at this claim.
pub(crate) fn add_suspect(step: &mut Step, claim: &ClaimId) {
    if !step.edition().is_first() {
        step.put(&SUSPECTS, claim, ());
    }
}

/// The warning for a loss that no term of its policy covers. The claim goes on the checklist too.
pub(crate) fn warn_if_outside_cover(
    service: &Policies,
    step: &mut Step,
    policy: Policy,
    claim: &Claim,
) -> Result<Option<String>> {
    let has_items = policy.has_items();
    let Some(finding) = outside_cover(service, policy, claim)? else {
        return Ok(None);
    };
    add_suspect(step, claim.id());
    if has_items {
        return Ok(Some(format!("{finding}; it is booked all the same")));
    }
    Ok(Some(format!(
        "{finding}; it counts under the nearest term until one that holds it is imported"
    )))
}

/// Says that the loss is outside every term of its policy, if it is.
fn outside_cover(service: &Policies, policy: Policy, claim: &Claim) -> Result<Option<String>> {
    let loss_date = claim.facts.loss_date;
    if policy.covers(loss_date) {
        return outside_item(service, policy, claim);
    }
    let finding = format!(
        "the loss of claim `{}` on {loss_date} is outside the period of policy `{}` ({})",
        claim.id(),
        policy.id(),
        policy.list_terms()
    );
    // A deferred annuity's cover outlasts the period that its premium is paid for.
    let contract = service.work_out(policy)?;
    let is_covered = (contract.from..=contract.last_day()).contains(&loss_date);
    Ok(if is_covered { None } else { Some(finding) })
}

/// Says that the item of the loss was not insured on its day, if it was not.
fn outside_item(service: &Policies, policy: Policy, claim: &Claim) -> Result<Option<String>> {
    if !policy.has_items() {
        return Ok(None);
    }
    let loss_date = claim.facts.loss_date;
    let contract = service.work_out(policy)?;
    if contract.items_on(loss_date).contains(&claim.item()) {
        return Ok(None);
    }
    Ok(Some(format!(
        "the loss of claim `{}` on {loss_date} is outside the days on which `{}` is insured",
        claim.id(),
        id_of_item(contract.id(), claim.item())
    )))
}

/// The same for a stored claim that costs something. A maturity rightly falls after its cover.
pub(crate) fn costs_outside_cover(
    service: &Policies,
    state: &State,
    claim: &Claim,
) -> Result<Option<String>> {
    let costs_nothing = claim.status != ClaimStatus::Open && claim.incurred().is_zero();
    if costs_nothing || claim.source == ClaimSource::Benefit {
        return Ok(None);
    }
    let policy = state.get(&POLICIES, &claim.facts.policy)?;
    let policy = policy.ok_or_else(|| Error::broken("a claim's policy does not exist"))?;
    outside_cover(service, policy, claim)
}

/// Begins the checklist of a draft close.
pub(crate) fn check_losses(
    service: &Policies,
    view: &View,
    query: DraftCloseQuery,
) -> Result<CheckTreaties> {
    let close = CloseScope::from(query);
    let mut faults = Faults::default();
    faults.date("to", close.to);
    faults.into_result()?;
    let mut checklist = Checklist::default();
    let losses = &mut checklist.losses_outside_policy;
    for row in view.scan(&SUSPECTS, &(), None) {
        let (id, ()) = row?;
        let claim = Claim::load(view, &id)?;
        if claim.facts.loss_date > close.to {
            continue;
        }
        if let Some(finding) = costs_outside_cover(service, view, &claim)? {
            losses.add(ChecklistItem::new(id, finding));
        }
        if losses.more {
            break;
        }
    }
    Ok(CheckTreaties { close, checklist })
}
