//! Sharing out claims, by the shares that held on the day of the loss.

use std::collections::BTreeMap;

use cedent_contract::{Amounts, ClaimFacts, ClaimId, Movement, Note, OurClaim, PolicyFacts, PolicyId, Recourse};
use cedent_desk::{Error, Result, State, Step, Table};
use cedent_money::Amount;
use chrono::Datelike;
use serde::{Deserialize, Serialize};

use crate::policies::POLICIES;
use crate::sharing::Sharing;
use crate::{Allocator, ROWS_A_STEP, difference, failure};

const CLAIMS: Table<ClaimId, SharedClaim> = Table::new(2);
const CLAIMS_OF_POLICY: Table<(PolicyId, ClaimId), ()> = Table::new(3);

/// A claim as last booked.
#[derive(Clone, Serialize, Deserialize)]
struct SharedClaim {
    facts: ClaimFacts,
    sharing: Sharing,
}

/// Shares a policy's claims anew, from the one past `after`.
#[derive(Serialize, Deserialize)]
pub struct Reshare {
    pub policy: PolicyId,
    pub after: Option<ClaimId>,
}

impl Note for Reshare {
    const KIND: &'static str = "reshare-claims";
}

pub fn restate(_: &mut Allocator, step: &mut Step, facts: ClaimFacts) -> Result<()> {
    let before = step.get(&CLAIMS, &facts.claim)?;
    let filed_under = before.as_ref().map(|before| &before.facts.policy);
    if filed_under != Some(&facts.policy) {
        if let Some(policy) = filed_under {
            step.remove(&CLAIMS_OF_POLICY, &(policy.clone(), facts.claim.clone()));
        }
        step.put(&CLAIMS_OF_POLICY, &(facts.policy.clone(), facts.claim.clone()), ());
    }
    let policy = policy(step, &facts.policy)?;
    let sharing = sharing(step, &policy, &facts, before.as_ref())?;
    book(step, before, SharedClaim { facts, sharing })
}

pub fn reshare(_: &mut Allocator, step: &mut Step, job: Reshare) -> Result<()> {
    let after = job.after.map(|claim| (job.policy.clone(), claim));
    let claims = step.scan(&CLAIMS_OF_POLICY, &job.policy, after.as_ref()).take(ROWS_A_STEP);
    let mut claims: Vec<ClaimId> = claims.map(|row| Ok(row?.0.1)).collect::<Result<_>>()?;
    let policy = policy(step, &job.policy)?;
    for claim in &claims {
        let before = step.get(&CLAIMS, claim)?.ok_or_else(|| Error::broken("a policy lists an unknown claim"))?;
        let sharing = sharing(step, &policy, &before.facts, Some(&before))?;
        if sharing != before.sharing {
            let now = SharedClaim { facts: before.facts.clone(), sharing };
            book(step, Some(before), now)?;
        }
    }
    if claims.len() == ROWS_A_STEP {
        step.defer(&Reshare { policy: job.policy, after: claims.pop() })?;
    }
    Ok(())
}

/// Who holds what of a claim.
pub fn standing(state: &State, claim: &ClaimId) -> Result<Option<Movement>> {
    Ok(state.get(&CLAIMS, claim)?.as_ref().map(SharedClaim::movement))
}

fn policy(state: &State, policy: &PolicyId) -> Result<PolicyFacts> {
    state.get(&POLICIES, policy)?.ok_or_else(|| Error::broken(format_args!("the policy `{policy}` never came")))
}

fn sharing(state: &State, policy: &PolicyFacts, claim: &ClaimFacts, before: Option<&SharedClaim>) -> Result<Sharing> {
    // A policy cancelled from its start has no segment left, and a declined claim's expenses stay as they were shared.
    let mut sharing = match (policy.segment_on(claim.loss_date), before) {
        (Some(segment), _) => Sharing::of(policy, segment),
        (None, Some(before)) => before.sharing.clone(),
        (None, None) => Sharing::alone(policy.currency, policy.from.year()),
    };
    sharing.failed = failure::failed_among(state, sharing.coinsurance.as_ref(), claim.loss_date)?;
    Ok(sharing)
}

fn book(step: &mut Step, before: Option<SharedClaim>, now: SharedClaim) -> Result<()> {
    difference::book(step, before.iter().map(SharedClaim::movement).collect(), vec![now.movement()])?;
    book_recourse(step, before.as_ref(), &now)?;
    let Amounts { paid, outstanding, salvage, expenses, .. } = now.sharing.split(now.gross()).ours;
    step.pass(&OurClaim(ClaimFacts { paid, outstanding, salvage, expenses, ..now.facts.clone() }))?;
    step.put(&CLAIMS, &now.facts.claim.clone(), now);
    Ok(())
}

fn book_recourse(step: &mut Step, before: Option<&SharedClaim>, now: &SharedClaim) -> Result<()> {
    let mut changes = BTreeMap::<_, Amount>::new();
    for (claim, stands) in before.map(|before| (before, false)).into_iter().chain([(now, true)]) {
        for (insurer, debt) in claim.sharing.debts(claim.gross()) {
            let key = (insurer, claim.facts.policy.clone(), claim.sharing.currency, claim.sharing.underwriting_year);
            *changes.entry(key).or_default() += if stands { debt } else { -debt };
        }
    }
    for ((insurer, policy, currency, underwriting_year), amount) in changes.into_iter().filter(|it| !it.1.is_zero()) {
        let recourse = Recourse {
            insurer,
            policy,
            claim: now.facts.claim.clone(),
            currency,
            underwriting_year,
            amount,
            booked: None,
        };
        step.emit(&recourse.claim, &recourse)?;
        step.pass(&recourse)?;
    }
    Ok(())
}

impl SharedClaim {
    fn gross(&self) -> Amounts {
        let ClaimFacts { paid, outstanding, salvage, expenses, .. } = self.facts;
        Amounts { paid, outstanding, salvage, expenses, ..Amounts::default() }
    }

    fn movement(&self) -> Movement {
        Movement {
            policy: Some(self.facts.policy.clone()),
            claim: Some(self.facts.claim.clone()),
            currency: self.sharing.currency,
            underwriting_year: self.sharing.underwriting_year,
            from: self.facts.loss_date,
            to: self.facts.loss_date,
            holding: self.sharing.holding(self.sharing.split(self.gross())),
            booked: None,
        }
    }
}
