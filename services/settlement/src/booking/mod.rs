//! Booking what the earlier services report.

pub(crate) mod movements;
