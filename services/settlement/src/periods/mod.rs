//! Accounting periods, and closing them.

pub(crate) mod accrual;
pub(crate) mod calendar;
pub(crate) mod close;
pub(crate) mod dating;
pub(crate) mod draft;
pub(crate) mod open_period;
pub(crate) mod period;
pub(crate) mod unbilled;
