//! The imports as edition 1 decided them: with no dates, one term to a policy, and no warnings.

use cedent_contract::{Code, Fault, PolicyId};
use cedent_service::{Result, State, Step};

use crate::assessment::uncovered_claims;
use crate::claim::{
    CLAIMS, CLAIMS_OF_POLICY, Claim, ClaimImported, ClaimSource, Dated, ImportClaim,
};
use crate::contract::ChangeDates;
use crate::policy::{ImportPolicy, Origin, POLICIES, Policy, PolicyImported};
use crate::service::Policies;

/// A row restates the policy whatever its period, and may change the currency under imported
/// claims.
pub(crate) fn import_policy(
    service: &Policies,
    step: &mut Step,
    import: ImportPolicy,
) -> Result<()> {
    let before = step.get(&POLICIES, &import.policy)?;
    if before.as_ref().and_then(Policy::import) == Some(&import) {
        return Ok(());
    }
    if let Some(before) = &before {
        may_restate(step, before, &import)?;
    }
    let imported = PolicyImported {
        import,
        restated: before.is_some(),
        warnings: Vec::new(),
    };
    step.emit(&imported.import.policy, &imported)?;
    let origin = Origin::Imported(imported.import);
    let Some(before) = before else {
        return service
            .work_out(Policy::new(origin))?
            .restate(step, ChangeDates::NONE);
    };
    let after = service.work_out(Policy {
        origin,
        ..before.clone()
    })?;
    uncovered_claims(step, &service.work_out(before)?, &after, |claim| {
        claim.source == ClaimSource::Imported
    })?;
    after.restate(step, ChangeDates::NONE)
}

fn may_restate(state: &State, policy: &Policy, import: &ImportPolicy) -> Result<()> {
    policy.refuse_if_changed_here("restated")?;
    if policy.currency() == import.currency {
        return Ok(());
    }
    let held = if !policy.receipts.is_empty() {
        "receipts"
    } else if has_claim_handled_here(state, policy.id())? {
        "a claim that is handled here"
    } else {
        return Ok(());
    };
    let message = format_args!(
        "policy `{}` has {held}, so its currency cannot change",
        import.policy
    );
    Err(Fault::new(Code::WrongState, "currency", message).into())
}

fn has_claim_handled_here(state: &State, policy: &PolicyId) -> Result<bool> {
    let mut found = false;
    for claim in Claim::of_policy(state, policy) {
        found |= claim?.source != ClaimSource::Imported;
    }
    Ok(found)
}

/// A row replaces the claim, and names differ by their spelling.
pub(crate) fn import_claim(step: &mut Step, import: ImportClaim) -> Result<()> {
    let currency = Policy::load(step, &import.policy, step.sender())?.currency();
    let mut claim = Claim::new(ClaimSource::Imported, import.notice());
    claim.state_amounts(import.amounts(currency));
    let before = step.get(&CLAIMS, &import.claim)?;
    let restated = before.is_some();
    if let Some(before) = before {
        before.refuse_if_handled_here("an import cannot restate it")?;
        if before.facts == claim.facts {
            return Ok(());
        }
        step.remove(
            &CLAIMS_OF_POLICY,
            &(before.facts.policy, before.facts.claim),
        );
        claim.commands = before.commands;
    }
    claim.index_under_policy(step);
    step.emit(
        claim.id(),
        &ClaimImported {
            import,
            restated,
            warnings: Vec::new(),
        },
    )?;
    claim.restate(step, Dated::Never)
}
