//! A treaty's account terms.

pub(crate) mod cash_calls;
pub(crate) mod commission;
pub(crate) mod in_force;
pub(crate) mod treaty;
