//! Who holds what, and how much of the premium is earned.

pub(crate) mod ceded_rows;
pub(crate) mod earning;
pub(crate) mod earning_row;
pub(crate) mod holdings;
pub(crate) mod totals;
pub(crate) mod totals_row;
