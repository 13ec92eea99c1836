//! Paying statements, and what is still unpaid.

pub(crate) mod aged_balances;
pub(crate) mod broker_accounts;
pub(crate) mod intermediaries;
pub(crate) mod payment;
pub(crate) mod queries;
pub(crate) mod record;
pub(crate) mod reversal;
pub(crate) mod warnings;
