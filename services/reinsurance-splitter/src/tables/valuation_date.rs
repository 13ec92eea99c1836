//! The day up to which index values and rates of exchange count for reserves.

use cedent_service::{Result, State, Table};
use chrono::NaiveDate;

/// The book's date. Edition 1 did not keep it.
pub(crate) const VALUATION_DATE: Table<(), NaiveDate> = Table::new(130);

/// The days still to come for which a rate of exchange has been published.
pub(crate) const FUTURE_RATE_DAYS: Table<NaiveDate, ()> = Table::new(131);

/// `day`, or the book's date if that is earlier.
pub(crate) fn no_later_than_today(state: &State, day: NaiveDate) -> Result<NaiveDate> {
    let today = state.get(&VALUATION_DATE, &())?;
    Ok(today.map_or(day, |today| today.min(day)))
}
