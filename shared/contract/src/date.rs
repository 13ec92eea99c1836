//! Stepping from day to day.

use chrono::NaiveDate;

/// The day after `date`. `intake` holds dates far inside the calendar, so there always is one.
pub fn day_after(date: NaiveDate) -> NaiveDate {
    date.succ_opt().unwrap_or(date)
}

/// The day before `date`.
pub fn day_before(date: NaiveDate) -> NaiveDate {
    date.pred_opt().unwrap_or(date)
}
