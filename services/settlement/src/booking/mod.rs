//! Booking what the earlier services report.

pub(crate) mod adjustment;
pub(crate) mod counterparty_view;
pub(crate) mod movements;
