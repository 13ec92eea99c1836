//! A co-insurer that can no longer pay.

use cedent_contract::{Code, Coinsurance, Command, Event, Fault, Faults, Note, Party, PolicyFacts, PolicyId, Role};
use cedent_desk::{Result, State, Step, Table};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::claims::Reshare;
use crate::{Allocator, ROWS_A_STEP};

const FAILURES: Table<Party, Failure> = Table::new(4);
/// The policies on which each co-insurer is, or once was, jointly liable.
const JOINT_POLICIES: Table<(Party, PolicyId), ()> = Table::new(5);

/// Declares that a co-insurer has failed, or restates that. On policies with joint liability its part of the claims is
/// spread over the rest, and stays owed by it.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "CoinsurerFailure")]
pub struct Failure {
    insurer: Party,
    /// Spares the claims before this loss date, which it has settled.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    losses_from: Option<NaiveDate>,
    /// Takes the declaration back, so that the co-insurer carries its part again.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    withdrawn: bool,
}

impl Command for Failure {
    const TYPE: &'static str = "coinsurer.fail";
    const ROLES: &'static [Role] = &[Role::Accounts, Role::Reinsurance];

    fn check(&self, faults: &mut Faults) {
        self.losses_from.into_iter().for_each(|date| faults.date("losses_from", date));
    }
}

impl Event for Failure {
    const TYPE: &'static str = "coinsurer.failed";
}

/// Shares anew the claims of a co-insurer's joint policies, from the one past `after`.
#[derive(Serialize, Deserialize)]
pub struct Spread {
    insurer: Party,
    after: Option<PolicyId>,
}

impl Note for Spread {
    const KIND: &'static str = "spread-failure";
}

pub fn declare(_: &mut Allocator, step: &mut Step, failure: Failure) -> Result<()> {
    let insurer = failure.insurer.clone();
    if step.scan(&JOINT_POLICIES, &insurer, None).next().transpose()?.is_none() {
        let message = format_args!("`{insurer}` is a co-insurer on no policy with `joint_liability`");
        return Err(Fault::new(Code::NotFound, "insurer", message).into());
    }
    step.emit(&insurer, &failure)?;
    step.put(&FAILURES, &insurer, failure);
    step.defer(&Spread { insurer, after: None })
}

pub fn spread(_: &mut Allocator, step: &mut Step, Spread { insurer, after }: Spread) -> Result<()> {
    let after = after.map(|policy| (insurer.clone(), policy));
    let policies = step.scan(&JOINT_POLICIES, &insurer, after.as_ref()).take(ROWS_A_STEP);
    let mut policies: Vec<PolicyId> = policies.map(|row| Ok(row?.0.1)).collect::<Result<_>>()?;
    policies.iter().try_for_each(|policy| step.defer(&Reshare { policy: policy.clone(), after: None }))?;
    if policies.len() == ROWS_A_STEP {
        step.defer(&Spread { insurer, after: policies.pop() })?;
    }
    Ok(())
}

pub fn index(state: &mut State, policy: &PolicyFacts) {
    let joint = policy.segments.iter().filter_map(|it| it.coinsurance.as_ref()).filter(|it| it.joint_liability);
    for other in joint.flat_map(|coinsurance| &coinsurance.others) {
        state.put(&JOINT_POLICIES, &(other.insurer.clone(), policy.policy.clone()), ());
    }
}

/// The co-insurers whose part of a loss on this date falls on the rest.
pub fn failed_among(state: &State, coinsurance: Option<&Coinsurance>, loss_date: NaiveDate) -> Result<Vec<Party>> {
    let mut failed = Vec::new();
    for other in coinsurance.filter(|it| it.joint_liability).into_iter().flat_map(|it| &it.others) {
        let failure = state.get(&FAILURES, &other.insurer)?;
        failed.extend(failure.filter(|it| !it.withdrawn && it.losses_from <= Some(loss_date)).map(|it| it.insurer));
    }
    Ok(failed)
}
