//! Moving in from another system: its balances from a spreadsheet, and their reconciliation.

pub mod reconciliation;
pub mod sheet;
