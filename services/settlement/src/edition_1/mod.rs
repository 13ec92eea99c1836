//! The rules that edition 2 superseded. They decide the commands that edition 1 took, and must
//! never change.

pub(crate) mod commission;

use cedent_contract::{Holding, Movement};
use cedent_service::{Result, Step};
use chrono::NaiveDate;

use crate::periods::calendar::Calendar;
use crate::tables::LIVE_CLAIMS;

/// The date of a movement that states none, whatever is closed.
pub(crate) fn date_of(
    calendar: &mut Calendar,
    step: &mut Step,
    movement: &Movement,
) -> Result<NaiveDate> {
    let from = movement.from;
    let cause = cause(calendar, step);
    Ok(match &movement.holding {
        Holding::Direct { .. } => {
            let date = if is_follow_up(calendar, step, movement)? {
                from.max(step.today())
            } else {
                from
            };
            calendar.cause = Some((step.command(), cause.map_or(date, |other| other.max(date))));
            date
        }
        Holding::Ceded { .. } if movement.claim.is_some() => from.max(cause.unwrap_or(from)),
        Holding::Ceded { .. } if movement.policy.is_some() => from,
        Holding::Ceded { reinsurers, .. } => {
            let of_losses = reinsurers.iter().any(|part| part.amounts.has_losses());
            from.max(cause.unwrap_or(if of_losses {
                step.today().min(movement.to)
            } else {
                from
            }))
        }
    })
}

/// The date of the change that the step follows from.
pub(crate) fn cause(calendar: &Calendar, step: &Step) -> Option<NaiveDate> {
    let (command, date) = calendar.cause?;
    (command == step.command()).then_some(date)
}

/// Whether this changes a claim whose course the book has watched. When history is restated, the
/// book's date says nothing of when the money moved.
fn is_follow_up(calendar: &Calendar, step: &mut Step, movement: &Movement) -> Result<bool> {
    let Some(claim) = &movement.claim else {
        return Ok(false);
    };
    if calendar.opened.is_none_or(|opened| movement.from < opened) {
        return Ok(false);
    }
    let known = step.get(&LIVE_CLAIMS, claim)?.is_some();
    if !known {
        step.put(&LIVE_CLAIMS, claim, ());
    }
    Ok(known)
}
