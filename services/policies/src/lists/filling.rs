//! Edition 1 kept no lines, so an older book writes them when it moves to edition 2.

use cedent_contract::{ClaimId, Code, Fault, InternalEvent, PolicyId};
use cedent_service::{Result, Step, Table, View};
use serde::{Deserialize, Serialize};

use super::claim_line::list_claim;
use super::policy_line::list_policy;
use crate::claim::CLAIMS;
use crate::indexes;
use crate::policy::POLICIES;
use crate::service::Policies;

/// It has its row while the lists are not whole.
const FILLING: Table<(), ()> = Table::new(100);

const ROWS_PER_STEP: usize = 500;

/// Writes the lines past an id: first the policies', and then the claims'.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum FillLists {
    PoliciesAfter(Option<PolicyId>),
    ClaimsAfter(Option<ClaimId>),
}

impl InternalEvent for FillLists {
    const KIND: &'static str = "fill-lists";
}

/// Starts on the lines of the policies and claims that the book already has.
pub(crate) fn fill_for_older_book(step: &mut Step) -> Result<()> {
    if step.edition().is_first() || step.scan(&POLICIES, &(), None).next().is_none() {
        return Ok(());
    }
    step.put(&FILLING, &(), ());
    step.defer(&FillLists::PoliciesAfter(None))
}

/// Refuses a list that would lack some of its rows.
pub(super) fn require_filled(view: &View) -> Result<()> {
    indexes::require_filled(view)?;
    if view.get(&FILLING, &())?.is_some() {
        let message = "the book is making its lists after an upgrade; ask again in a moment";
        return Err(Fault::new(Code::Busy, "", message).into());
    }
    Ok(())
}

pub(super) fn fill(service: &mut Policies, step: &mut Step, job: FillLists) -> Result<()> {
    match job {
        FillLists::PoliciesAfter(after) => fill_policies(service, step, after),
        FillLists::ClaimsAfter(after) => fill_claims(step, after),
    }
}

fn fill_policies(service: &Policies, step: &mut Step, after: Option<PolicyId>) -> Result<()> {
    let rows: Vec<_> = step
        .scan(&POLICIES, &(), after.as_ref())
        .take(ROWS_PER_STEP)
        .collect::<Result<_>>()?;
    let Some((last, _)) = rows.last() else {
        return step.defer(&FillLists::ClaimsAfter(None));
    };
    step.defer(&FillLists::PoliciesAfter(Some(last.clone())))?;
    let today = step.today();
    for (_, policy) in rows {
        let contract = service.work_out(policy)?;
        list_policy(step, &contract, today, contract.arrears_on(today))?;
    }
    Ok(())
}

fn fill_claims(step: &mut Step, after: Option<ClaimId>) -> Result<()> {
    let rows: Vec<_> = step
        .scan(&CLAIMS, &(), after.as_ref())
        .take(ROWS_PER_STEP)
        .collect::<Result<_>>()?;
    let Some((last, _)) = rows.last() else {
        step.remove(&FILLING, &());
        return Ok(());
    };
    step.defer(&FillLists::ClaimsAfter(Some(last.clone())))?;
    for (_, claim) in rows {
        let currency = claim.currency(step)?;
        list_claim(step, &claim, currency)?;
    }
    Ok(())
}
