//! Statements of account.

pub(crate) mod account_history;
pub(crate) mod agreement;
pub(crate) mod billing;
mod brokerage;
pub(crate) mod calculation;
pub(crate) mod details;
pub(crate) mod issuing;
pub(crate) mod item;
pub(crate) mod layer_working;
mod panel_lines;
pub(crate) mod queries;
mod result_lines;
pub(crate) mod statement;
pub(crate) mod storage;
pub(crate) mod whole_treaty;
