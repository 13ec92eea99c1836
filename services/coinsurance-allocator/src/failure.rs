//! A co-insurer that can no longer pay.

use cedent_contract::{
    Code, Command, Event, Fault, Faults, InternalEvent, Month, Monthly, Party, PolicyFacts,
    PolicyId, Role, Tick,
};
use cedent_service::{Result, State, Step, Table};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::parties::{PARTIES, first_spelling};
use crate::reshare::Reshare;
use crate::service::{Allocator, ROWS_PER_STEP};
use crate::sharing::Sharing;

/// Each co-insurer's declared failure, by the month from which it counts.
const FAILURES: Table<Party, Monthly<Option<Failure>>> = Table::new(4);
/// The policies on which each co-insurer is, or once was, jointly liable.
const JOINT_POLICIES: Table<(Party, PolicyId), ()> = Table::new(5);

/// Declares that a co-insurer has failed, or restates that. On policies with joint liability its
/// part of the claims is spread over the rest, and stays owed by it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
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
        if let Some(date) = self.losses_from {
            faults.date("losses_from", date);
        }
    }
}

impl Event for Failure {
    const TYPE: &'static str = "coinsurer.failed";
}

/// Shares anew the claims of a co-insurer's joint policies, from the one past `after`.
#[derive(Serialize, Deserialize)]
pub(crate) struct Spread {
    insurer: Party,
    after: Option<PolicyId>,
}

impl InternalEvent for Spread {
    const KIND: &'static str = "spread-failure";
}

pub(crate) fn declare(_: &mut Allocator, step: &mut Step, mut failure: Failure) -> Result<()> {
    failure.insurer = first_spelling(step, &failure.insurer)?;
    let insurer = failure.insurer.clone();
    if step
        .scan(&JOINT_POLICIES, &insurer, None)
        .next()
        .transpose()?
        .is_none()
    {
        let message =
            format_args!("`{insurer}` is a co-insurer on no policy with `joint_liability`");
        return Err(Fault::new(Code::NotFound, "insurer", message).into());
    }
    step.emit(&insurer, &failure)?;
    let month = if step.edition().is_first() {
        Month::BEGINNING
    } else {
        Month::of(step.today())
    };
    step.update(&FAILURES, &insurer, Monthly::default, |declared| {
        declared.set_from(month, Some(failure))
    })?;
    step.defer(&Spread {
        insurer,
        after: None,
    })
}

pub(crate) fn spread(
    _: &mut Allocator,
    step: &mut Step,
    Spread { insurer, after }: Spread,
) -> Result<()> {
    let after = after.map(|policy| (insurer.clone(), policy));
    let policies = step
        .scan(&JOINT_POLICIES, &insurer, after.as_ref())
        .take(ROWS_PER_STEP);
    let mut policies: Vec<PolicyId> = policies
        .map(|row| row.map(|((_, policy), ())| policy))
        .collect::<Result<_>>()?;
    let booked = if step.edition().is_first() {
        None
    } else {
        Some(step.today())
    };
    for policy in &policies {
        step.defer(&Reshare {
            policy: policy.clone(),
            after: None,
            booked,
        })?;
    }
    if policies.len() == ROWS_PER_STEP {
        step.defer(&Spread {
            insurer,
            after: policies.pop(),
        })?;
    }
    Ok(())
}

/// Lists a policy under each co-insurer that is jointly liable on it, so that a failure finds it.
pub(crate) fn index_joint_policy(state: &mut State, policy: &PolicyFacts) {
    let joint = policy
        .states()
        .flat_map(|state| &state.segments)
        .filter_map(|segment| segment.coinsurance.as_ref())
        .filter(|coinsurance| coinsurance.joint_liability);
    for other in joint.flat_map(|coinsurance| &coinsurance.others) {
        state.put(
            &JOINT_POLICIES,
            &(other.insurer.clone(), policy.policy.clone()),
            (),
        );
    }
}

/// Edition 1 listed joint policies under each spelling apart, and a failure must still find them.
pub(crate) fn enter_old_spellings(_: &mut Allocator, step: &mut Step, tick: Tick) -> Result<()> {
    if tick.rules.is_none() {
        return Ok(());
    }
    let mut start = String::new();
    loop {
        let Some(((insurer, _), ())) =
            step.scan_from(&JOINT_POLICIES, &start).next().transpose()?
        else {
            return Ok(());
        };
        PARTIES.keep_apart(step, insurer.as_str())?;
        // The least name after this one, which passes over the rest of its policies.
        start = format!("{insurer}\0");
    }
}

/// Adds the co-insurers whose part of a loss on this date falls on the rest, from the month of each
/// declaration.
pub(crate) fn with_failures(
    state: &State,
    agreed: &Monthly<Sharing>,
    loss_date: NaiveDate,
) -> Result<Monthly<Sharing>> {
    let mut sharing = agreed.map(|agreed| Sharing {
        failed: Vec::new(),
        ..agreed.clone()
    });
    for insurer in agreed.values().flat_map(Sharing::jointly_liable) {
        let Some(declared) = state.get(&FAILURES, insurer)? else {
            continue;
        };
        sharing = sharing.zip(&declared, |sharing, failure| {
            let has_failed = failure.as_ref().is_some_and(|failure| {
                !failure.withdrawn && failure.losses_from <= Some(loss_date)
            });
            let mut sharing = sharing.clone();
            if has_failed
                && sharing.jointly_liable().any(|liable| liable == insurer)
                && !sharing.failed.contains(insurer)
            {
                sharing.failed.push(insurer.clone());
            }
            sharing
        });
    }
    Ok(sharing)
}
