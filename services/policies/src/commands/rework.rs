//! Restating old business under today's rules.

use cedent_contract::{ClaimId, Command, Event, Faults, InternalEvent, PolicyId, Role};
use cedent_service::{Result, Step};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::claim::{CLAIMS_OF_POLICY, Claim, Dated};
use crate::lists;
use crate::outside_cover::{add_suspect, costs_outside_cover};
use crate::policy::{POLICIES, Policy};
use crate::service::Policies;

const ROWS_PER_STEP: usize = 200;

/// Works out every policy and claim again under today's rules, and books what differs. Closed
/// periods stay as they are.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ReworkBook {}

impl Command for ReworkBook {
    const TYPE: &'static str = "book.rework";
    const ROLES: &'static [Role] = &[];

    fn check(&self, _: &mut Faults) {}
}

/// The book's policies and claims are worked out again. The differences follow under the same
/// command.
#[derive(Serialize, JsonSchema)]
pub struct BookReworked {
    /// The edition of the rules that they now follow.
    edition: u32,
}

impl Event for BookReworked {
    const TYPE: &'static str = "book.reworked";
}

/// How far a rework has come.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Rework {
    /// The last policy restated.
    policy: Option<PolicyId>,
    /// The last of that policy's claims restated.
    claim: Option<ClaimId>,
}

impl InternalEvent for Rework {
    const KIND: &'static str = "rework";
}

/// Decides `book.rework`.
pub(crate) fn start(_: &mut Policies, step: &mut Step, _: ReworkBook) -> Result<()> {
    step.emit(
        "book",
        &BookReworked {
            edition: step.edition().into(),
        },
    )?;
    step.defer(&Rework::default())
}

/// Restates the next few hundred rows: each policy, and then its claims. No row's list of commands
/// gains the rework, whose entries are too many to search for its history.
pub(crate) fn resume(service: &mut Policies, step: &mut Step, mut done: Rework) -> Result<()> {
    for _ in 0..ROWS_PER_STEP {
        if let Some(id) = next_claim(step, &done)? {
            let claim = Claim::load(step, &id)?;
            step.pass(&claim.dated_facts(Dated::Never))?;
            // Edition 1 kept no list of these.
            if costs_outside_cover(service, step, &claim)?.is_some() {
                add_suspect(step, &id);
            }
            done.claim = Some(id);
            continue;
        }
        let next = step
            .scan(&POLICIES, &(), done.policy.as_ref())
            .next()
            .transpose()?;
        let Some((id, mut policy)) = next else {
            return Ok(());
        };
        policy.respell_endorsements();
        policy.edition = step.edition();
        let mut contract = service.work_out(policy)?;
        contract.store_prices();
        if let Some(first_loss) = date_old_total_losses(&mut contract.policy, step.today()) {
            contract = contract.after_total_losses_changed(first_loss)?;
        }
        let today = step.today();
        contract.pass_facts(step, today, None)?;
        contract.list_for_valuation(step);
        lists::list_policy(step, &contract, today, contract.arrears_on(today))?;
        step.put(&POLICIES, &id, contract.policy);
        done = Rework {
            policy: Some(id),
            claim: None,
        };
    }
    step.defer(&done)
}

/// Has the total losses that edition 1 booked end the later policy years, as of `today`. It gives
/// the day of the first, if there is one.
fn date_old_total_losses(policy: &mut Policy, today: NaiveDate) -> Option<NaiveDate> {
    let mut loss_dates = Vec::new();
    for claim in &mut policy.final_claims {
        if !claim.ends_policy && claim.booked.is_none() {
            claim.booked = Some(today);
            loss_dates.push(claim.loss_date);
        }
    }
    loss_dates.into_iter().min()
}

fn next_claim(step: &Step, done: &Rework) -> Result<Option<ClaimId>> {
    let Some(policy) = &done.policy else {
        return Ok(None);
    };
    let after = done.claim.clone().map(|claim| (policy.clone(), claim));
    let next = step
        .scan(&CLAIMS_OF_POLICY, policy, after.as_ref())
        .next()
        .transpose()?;
    Ok(next.map(|((_, claim), ())| claim))
}
