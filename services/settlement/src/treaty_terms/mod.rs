//! A treaty's account terms.

pub(crate) mod cash_calls;
pub(crate) mod deposit_premium;
pub(crate) mod in_force;
pub(crate) mod treaty;
pub(crate) mod warnings;
