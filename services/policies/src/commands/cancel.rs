//! Ending a policy before its time.

use cedent_contract::{
    ClaimId, Code, Command, Event, Fault, Faults, PolicyId, Role, day_after, day_before,
};
use cedent_money::{Amount, Currency, Rate};
use cedent_pricing::product::Refund;
use cedent_pricing::rating::Charge;
use cedent_service::{Result, Step};
use chrono::{Days, NaiveDate};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::renew::unchanged_renewal_warning;
use crate::assessment::{uncovered_claims, uncovered_warnings};
use crate::contract::{ChangeDates, ChargesDifference, Contract};
use crate::dates;
use crate::policy::{Cancellation, CancellationReason, Kept, Policy, PolicyStatus};
use crate::service::Policies;

/// Cancels a policy. The reason decides what is refunded.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct CancelPolicy {
    pub(crate) policy: PolicyId,
    pub(crate) reason: CancellationReason,
    /// The last day of cover; by default today. A day before the start cancels the policy from its
    /// start.
    pub(crate) last_day: Option<NaiveDate>,
    /// Goes ahead even if that uncovers claims. They stay booked until they are declined.
    #[serde(default)]
    pub(crate) despite_claims: bool,
    /// The accounting date, if that is after the first day without cover. A cancellation from the
    /// start takes it, or else today.
    pub(crate) booked: Option<NaiveDate>,
    /// For a policy with several terms, the first day of the one meant; by default the one that
    /// `last_day` cuts short.
    pub(crate) term: Option<NaiveDate>,
}

impl Command for CancelPolicy {
    const TYPE: &'static str = "policy.cancel";
    const ROLES: &'static [Role] = &[Role::Channel, Role::Underwriter];

    fn check(&self, faults: &mut Faults) {
        if self.reason == CancellationReason::Transferred {
            faults.add(
                Code::Invalid,
                "reason",
                "`transferred` is not a reason to cancel; send `policy.transfer`",
            );
        }
        let Some(last_day) = self.last_day else {
            return;
        };
        faults.date("last_day", last_day);
        if matches!(
            self.reason,
            CancellationReason::CoolingOff | CancellationReason::Void
        ) {
            faults.add(
                Code::Invalid,
                "last_day",
                "does not apply to this reason, which cancels from the start",
            );
        }
    }
}

/// Ends a life policy that has built a reserve, and pays its surrender value.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct SurrenderPolicy {
    policy: PolicyId,
    /// The last day of cover, on which the value is worked out and paid; by default today.
    last_day: Option<NaiveDate>,
    /// The accounting date, if that is after the first day without cover.
    booked: Option<NaiveDate>,
}

impl Command for SurrenderPolicy {
    const TYPE: &'static str = "policy.surrender";
    const ROLES: &'static [Role] = &[Role::Underwriter];

    fn check(&self, faults: &mut Faults) {
        if let Some(last_day) = self.last_day {
            faults.date("last_day", last_day);
        }
    }
}

/// A policy is cancelled or surrendered.
#[derive(Serialize, JsonSchema)]
#[schemars(rename = "PolicyCancelled")]
pub struct Cancelled {
    policy: PolicyId,
    reason: CancellationReason,
    last_day: NaiveDate,
    currency: Currency,
    /// The premium that stays with us.
    earned: Amount,
    /// What comes off the premium charged so far, whether or not that was paid.
    refund: Amount,
    #[serde(flatten)]
    charges: ChargesDifference,
    /// What the policyholder still has to pay after any set-off; when negative, what we have to pay
    /// back.
    balance: Amount,
    #[serde(skip_serializing_if = "Option::is_none")]
    surrender_value: Option<Amount>,
    /// The part of the surrender value that clears arrears of premium, and does not leave the bank.
    #[serde(skip_serializing_if = "Amount::is_zero")]
    set_off: Amount,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    uncovered_claims: Vec<ClaimId>,
    /// The accounting date, where the command gave one.
    #[serde(skip_serializing_if = "Option::is_none")]
    booked: Option<NaiveDate>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    warnings: Vec<String>,
}

impl Event for Cancelled {
    const TYPE: &'static str = "policy.cancelled";
}

/// `asked_on` is today, or the day on which a channel sent what an underwriter now approves.
pub(crate) fn cancel(
    service: &Policies,
    step: &mut Step,
    command: CancelPolicy,
    asked_on: NaiveDate,
) -> Result<()> {
    let first_day_without_cover = match command.reason {
        CancellationReason::CoolingOff | CancellationReason::Void => step.today(),
        _ => day_after(command.last_day.unwrap_or(step.today())),
    };
    let policy = Policy::load(step, &command.policy, step.sender())?;
    let before = service.work_out(policy.select_named_term(
        "term",
        command.term,
        first_day_without_cover,
    )?)?;
    let is_cancelled_mid_term = before.ending().is_some_and(|ending| {
        ending.status != PolicyStatus::Terminated && ending.last_day >= before.from
    });
    // Only a void goes further than an earlier cancellation.
    if !(is_cancelled_mid_term && command.reason == CancellationReason::Void) {
        before.refuse_if_ended("cancelled")?;
    }
    check_reason(&before, command.reason, asked_on, step.today())?;
    end(step, before, command)
}

pub(crate) fn surrender(
    service: &mut Policies,
    step: &mut Step,
    command: SurrenderPolicy,
) -> Result<()> {
    let SurrenderPolicy {
        policy,
        last_day,
        booked,
    } = command;
    let before = service.contract(step, &policy)?;
    before.refuse_if_ended("surrendered")?;
    if !before.has_surrender_value() {
        let message =
            format_args!("policy `{policy}` has no surrender value; `policy.cancel` ends it");
        return Err(Fault::new(Code::Invalid, "policy", message).into());
    }
    end(
        step,
        before,
        CancelPolicy {
            policy,
            reason: CancellationReason::Policyholder,
            last_day,
            despite_claims: false,
            booked,
            term: None,
        },
    )
}

/// Ends the selected term.
fn end(step: &mut Step, mut before: Contract, command: CancelPolicy) -> Result<()> {
    before.policy.edition = step.edition();
    let today = step.today();
    dates::check_booked(step, command.booked)?;
    let mut cancellation = cancellation(step, &before, &command)?;
    let date = if cancellation.last_day < before.from {
        command.booked.unwrap_or(today)
    } else {
        dates::or_later(day_after(cancellation.last_day), command.booked)
    };
    // What a reinstatement has booked stays until its own date.
    let date = dates::or_later(date, before.policy.timeline.last_reinstated());
    cancellation.booked = dates::to_store(step, date);
    let mut after = before.clone();
    if cancellation.booked.is_some() {
        after
            .policy
            .timeline
            .keep_cancellation(before.policy.cancellation);
    }
    after.policy.cancellation = Some(cancellation);
    let uncovered_claims = uncovered_claims(step, &before, &after, |_| command.despite_claims)?;

    let mut cancelled = cancelled_event(
        step,
        &before,
        &after,
        cancellation,
        &command,
        uncovered_claims,
    );
    cancelled
        .warnings
        .extend(unchanged_renewal_warning(step, &after)?);
    step.emit(after.id(), &cancelled)?;
    after.restate(
        step,
        ChangeDates {
            accounting: cancellation.booked,
            stated: command.booked,
        },
    )
}

/// `refund = premium charged so far - premium that stays with us`
///
/// `balance = premium of all terms - received - set off`
fn cancelled_event(
    step: &Step,
    before: &Contract,
    after: &Contract,
    cancellation: Cancellation,
    command: &CancelPolicy,
    uncovered_claims: Vec<ClaimId>,
) -> Cancelled {
    let today = step.today();
    let Cancellation {
        reason,
        last_day,
        surrender_value,
        ..
    } = cancellation;
    let charged = before.earned(before.charged_through(today.max(last_day)));
    let earned = after.premium();
    let premium_of_all_terms: Amount = after.terms().iter().map(|term| term.premium()).sum();
    let mut warnings = uncovered_warnings(step, &uncovered_claims);
    if command.term.is_none() {
        warnings.extend(uncancelled_term_warnings(after, reason));
    }
    let set_off = match surrender_value {
        Some(value) if last_day <= today && !step.edition().is_first() => {
            after.owed_from_benefit(last_day).min(value)
        }
        _ => after.currency.zero(),
    };
    Cancelled {
        policy: command.policy.clone(),
        reason,
        last_day,
        currency: after.currency,
        earned,
        refund: charged - earned,
        charges: after.charges_since(&before.charges_on(charged)),
        balance: after
            .currency
            .exact(premium_of_all_terms + Charge::total(&after.charges()))
            - after.account(today).received
            - set_off,
        surrender_value,
        set_off,
        uncovered_claims,
        booked: command.booked,
        warnings,
    }
}

/// A cancellation ends one term. These are the warnings for the others that its sender may have
/// meant too.
fn uncancelled_term_warnings(contract: &Contract, reason: CancellationReason) -> Vec<String> {
    let still_covered = contract
        .policy
        .other_terms
        .iter()
        .filter_map(Policy::covered_period);
    let meant = still_covered
        .filter(|period| reason == CancellationReason::Void || period.from > contract.from);
    let id = contract.id();
    meant
        .map(|period| {
            format!(
                "the term {period} of policy `{id}` stands; cancel it with `term`: {}",
                period.from
            )
        })
        .collect()
}

fn check_reason(
    contract: &Contract,
    reason: CancellationReason,
    asked_on: NaiveDate,
    today: NaiveDate,
) -> Result<(), Fault> {
    let state = match (reason, contract.policy.binding()) {
        (CancellationReason::CoolingOff, _) => match cooling_off_ends(contract) {
            Some(end) if asked_on <= end => return Ok(()),
            Some(end) => format!("is past its cooling-off period, which ended on {end}"),
            None => "has no cooling-off period".to_owned(),
        },
        (CancellationReason::NonPayment, Some(_)) if contract.account(today).arrears.is_zero() => {
            "is not in arrears".to_owned()
        }
        _ => return Ok(()),
    };
    Err(Fault::new(
        Code::WrongState,
        "reason",
        format_args!("policy `{}` {state}", contract.id()),
    ))
}

/// The period runs from the day of binding.
fn cooling_off_ends(contract: &Contract) -> Option<NaiveDate> {
    if contract.policy.taken_in.is_some() {
        return None;
    }
    let days = contract.product()?.current_definition().cooling_off_days;
    if days == 0 {
        return None;
    }
    let bound_on = contract.policy.binding()?.on;
    let end = bound_on.checked_add_days(Days::new(days.into()));
    Some(end.unwrap_or(NaiveDate::MAX))
}

/// The last day of cover and the premium kept, by the reason and the product's refund rule.
fn cancellation(
    step: &Step,
    contract: &Contract,
    command: &CancelPolicy,
) -> Result<Cancellation, Fault> {
    let today = step.today();
    let reason = command.reason;
    let pro_rata = Kept::EarnedPlus(Rate::ZERO);
    let last_day = command.last_day.unwrap_or(today);
    let cancellation = Cancellation {
        reason,
        last_day,
        on: today,
        keeps: pro_rata,
        surrender_value: None,
        booked: None,
    };
    if matches!(
        reason,
        CancellationReason::CoolingOff | CancellationReason::Void
    ) || last_day < contract.from
    {
        return Ok(Cancellation {
            last_day: day_before(contract.from),
            ..cancellation
        });
    }
    contract.refuse_before_transfer("last_day", last_day)?;
    if last_day >= contract.last_day() {
        let id = contract.id();
        let status = contract.status(today);
        let end = contract.last_day();
        let message = format_args!(
            "{last_day} ends nothing: policy `{id}` is {status}, and its cover ends on {end}"
        );
        let code = if today > end {
            Code::WrongState
        } else {
            Code::OutOfRange
        };
        return Err(Fault::new(code, "last_day", message));
    }
    if contract.has_surrender_value() {
        let surrender_value = Some(contract.surrender_value(last_day, step.edition()));
        return Ok(Cancellation {
            keeps: Kept::Due,
            surrender_value,
            ..cancellation
        });
    }
    // An imported policy has no product, and takes the default rule.
    let rule = contract
        .product()
        .map(|product| product.current_definition().cancellation)
        .unwrap_or_default();
    let keeps = match (reason, rule.refund) {
        (CancellationReason::RiskEnded | CancellationReason::LoanRepaid, _) => pro_rata,
        (_, Refund::ProRata) => Kept::EarnedPlus(rule.expenses),
        (_, Refund::None | Refund::SurrenderValue) => Kept::Due,
    };
    Ok(Cancellation {
        keeps,
        ..cancellation
    })
}
