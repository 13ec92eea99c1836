//! The double-entry ledger.

pub(crate) mod chart;
pub(crate) mod entry;
pub(crate) mod journal;
pub(crate) mod life_reserves;
pub(crate) mod postings;
