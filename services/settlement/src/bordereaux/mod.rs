//! The lists of policies and claims behind each statement.

pub(crate) mod claim_booking;
pub(crate) mod claim_period;
pub(crate) mod claims;
pub(crate) mod gross;
pub(crate) mod premium;
pub(crate) mod premium_row;
