//! Accounting periods, and closing them.

pub(crate) mod calendar;
pub(crate) mod close;
pub(crate) mod open_period;
pub(crate) mod period;
