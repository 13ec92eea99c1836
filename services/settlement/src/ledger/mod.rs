//! The double-entry ledger.

pub(crate) mod balances;
pub(crate) mod charges;
pub(crate) mod chart;
pub(crate) mod chart_names;
pub(crate) mod entry;
pub(crate) mod journal;
pub(crate) mod life_reserves;
pub(crate) mod postings;
