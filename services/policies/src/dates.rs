//! Which dates a command may give.

use cedent_contract::{Code, Fault, Faults};
use cedent_service::{Result, Step};
use chrono::{Datelike, NaiveDate};

/// Refuses a date that is not yet today anywhere on earth.
pub(crate) fn not_in_future(step: &Step, field: &str, date: NaiveDate) -> Result<(), Fault> {
    let latest = if step.edition().is_first() {
        step.today()
    } else {
        step.latest_today()
    };
    if date <= latest {
        return Ok(());
    }
    Err(Fault::new(
        Code::OutOfRange,
        field,
        format_args!("{date} is in the future; it must be {latest} or earlier"),
    ))
}

/// Checks the field `booked` of a policy's command.
pub(crate) fn check_booked(step: &Step, booked: Option<NaiveDate>) -> Result<(), Faults> {
    let Some(booked) = booked else { return Ok(()) };
    let mut faults = Faults::default();
    faults.date("booked", booked);
    faults.into_result()?;
    Ok(not_in_future(step, "booked", booked)?)
}

/// Checks the field `booked` of a claim's command.
pub(crate) fn check_claim_booked(
    step: &Step,
    booked: Option<NaiveDate>,
    loss_date: NaiveDate,
) -> Result<(), Faults> {
    if let Some(booked) = booked
        && booked < loss_date
    {
        let message = format_args!(
            "{booked} is before the loss on {loss_date}; give {loss_date} or a later day, or \
             correct the loss date"
        );
        return Err(Fault::new(Code::OutOfRange, "booked", message).into());
    }
    check_booked(step, booked)
}

/// Refuses a listing that would undo a later one. `what` is the claim or policy.
pub(crate) fn refuse_older_listing(
    what: impl std::fmt::Display,
    booked: Option<NaiveDate>,
    last_booked: Option<NaiveDate>,
) -> Result<(), Fault> {
    if let Some(booked) = booked
        && let Some(last_booked) = last_booked
        && booked < last_booked
    {
        let message = format_args!(
            "{booked} is before {last_booked}, when {what} was last booked, and the row differs \
             from what stood on {booked}; restate it as at {last_booked} or later, or send the \
             difference as a movement"
        );
        return Err(Fault::new(Code::Conflict, "booked", message));
    }
    Ok(())
}

/// The accounting date to store with a change. Edition 1 stored none.
pub(crate) fn to_store(step: &Step, date: NaiveDate) -> Option<NaiveDate> {
    if step.edition().is_first() {
        None
    } else {
        Some(date)
    }
}

/// A change's own date, or `booked` if that is given and later.
pub(crate) fn or_later(date: NaiveDate, booked: Option<NaiveDate>) -> NaiveDate {
    booked.map_or(date, |booked| booked.max(date))
}

/// Whether two accounting dates are in one month. Having no date counts as a month of its own.
pub(crate) fn same_month(one: Option<NaiveDate>, other: Option<NaiveDate>) -> bool {
    one.map(|date| date.with_day(1)) == other.map(|date| date.with_day(1))
}
