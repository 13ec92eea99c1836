//! Putting a policy back in force after a cancellation for non-payment.

use cedent_contract::{Code, Command, Event, Fault, Faults, PolicyId, Role};
use cedent_money::{Amount, Currency};
use cedent_service::{Result, Step};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::checks::refuse_if_full;
use crate::contract::{Account, ChangeDates, ChargesDifference, Contract};
use crate::dates;
use crate::policy::{Cancellation, CancellationReason, Policy};
use crate::service::Policies;

const MOST_REINSTATEMENTS: usize = 100;

/// Undoes a cancellation for non-payment. Cover runs on without a gap, on the terms and payments
/// that were agreed.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ReinstatePolicy {
    pub(crate) policy: PolicyId,
    /// Why, for the record.
    reason: Option<String>,
    /// Goes ahead although premium that was due is still unpaid.
    #[serde(default)]
    despite_arrears: bool,
    /// The accounting date; by default today. It is never before the cancellation's.
    booked: Option<NaiveDate>,
    /// For a policy with several terms, the first day of the one meant; by default today's.
    term: Option<NaiveDate>,
}

impl Command for ReinstatePolicy {
    const TYPE: &'static str = "policy.reinstate";
    const ROLES: &'static [Role] = &[Role::Underwriter];

    fn check(&self, _: &mut Faults) {}
}

/// A policy that was cancelled for non-payment is in force again.
#[derive(Serialize, JsonSchema)]
#[schemars(rename = "PolicyReinstated")]
pub struct Reinstated {
    policy: PolicyId,
    /// The last day of cover that the cancellation had left.
    lapsed_after: NaiveDate,
    currency: Currency,
    /// The premium that is charged again.
    premium_change: Amount,
    /// The premium of the whole term.
    total_premium: Amount,
    #[serde(flatten)]
    charges: ChargesDifference,
    /// The policyholder's account today.
    account: Account,
    #[serde(skip_serializing_if = "Option::is_none")]
    reason: Option<String>,
    /// The accounting date, where the command gave one.
    #[serde(skip_serializing_if = "Option::is_none")]
    booked: Option<NaiveDate>,
}

impl Event for Reinstated {
    const TYPE: &'static str = "policy.reinstated";
}

pub(crate) fn reinstate(
    service: &Policies,
    step: &mut Step,
    command: ReinstatePolicy,
) -> Result<()> {
    let today = step.today();
    dates::check_booked(step, command.booked)?;
    let policy = Policy::load(step, &command.policy, step.sender())?;
    let before = service.work_out(policy.select_named_term("term", command.term, today)?)?;
    let cancellation = lapse(&before, today)?;
    let timeline = &before.policy.timeline;
    refuse_if_full(
        timeline.reinstatements(),
        MOST_REINSTATEMENTS,
        "reinstatements",
    )?;

    let date = dates::or_later(command.booked.unwrap_or(today), cancellation.booked);
    let mut after = before.clone();
    after.policy.cancellation = None;
    after.policy.timeline.keep_lapse(cancellation, date);
    after.policy.refuse_overlap()?;
    let account = after.account(today);
    if account.arrears.is_positive() && !command.despite_arrears {
        let message = format_args!(
            "policy `{}` would be {} in arrears; first record that premium, or give \
             `despite_arrears`",
            command.policy, account.arrears
        );
        return Err(Fault::new(Code::WrongState, "policy", message).into());
    }
    let reinstated = Reinstated {
        policy: command.policy,
        lapsed_after: cancellation.last_day,
        currency: after.currency,
        premium_change: after.premium() - before.premium(),
        total_premium: after.premium(),
        charges: after.charges_since(&before.charges()),
        account,
        reason: command.reason,
        booked: command.booked,
    };
    step.emit(after.id(), &reinstated)?;
    let dates = ChangeDates {
        accounting: Some(date),
        stated: command.booked,
    };
    after.restate(step, dates)
}

/// The cancellation to undo, or why the policy cannot be reinstated.
fn lapse(contract: &Contract, today: NaiveDate) -> Result<Cancellation, Fault> {
    let state = match contract.policy.cancellation {
        None => "is not cancelled".to_owned(),
        Some(cancellation) if cancellation.reason != CancellationReason::NonPayment => {
            "was not cancelled for non-payment".to_owned()
        }
        Some(cancellation) if cancellation.surrender_value.is_some() => {
            "was surrendered for its value".to_owned()
        }
        Some(_) if contract.policy.deaths().next().is_some() => {
            "was ended by a claim on the insured life".to_owned()
        }
        Some(_) if contract.to < today => format!("would have expired on {}", contract.to),
        Some(cancellation) => return Ok(cancellation),
    };
    let message = format_args!(
        "policy `{}` {state}, so it cannot be reinstated",
        contract.id()
    );
    Err(Fault::new(Code::WrongState, "policy", message))
}
