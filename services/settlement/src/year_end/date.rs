//! The date of a report.

use cedent_contract::{Code, Faults};
use cedent_service::{Result, View};
use chrono::NaiveDate;

use crate::periods::dating;
use crate::periods::period::month_end;

/// The month's end that is asked for, or else that of the book's month.
pub(crate) fn report_date(view: &View, as_at: Option<NaiveDate>) -> Result<NaiveDate> {
    let date = as_at.unwrap_or(month_end(view.today()));
    let mut faults = Faults::default();
    faults.date("as_at", date);
    if date != month_end(date) {
        let message = format!(
            "{date} is not the last day of a month, such as {}",
            month_end(date)
        );
        faults.add(Code::Invalid, "as_at", message);
    }
    faults.into_result()?;
    dating::require_totals_by_day(view)?;
    Ok(date)
}
