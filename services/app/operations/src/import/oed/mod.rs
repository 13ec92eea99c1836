//! Treaties from the `ri_info` and `ri_scope` files of Open Exposure Data (OED).

mod columns;
mod files;
mod options;
mod table;
mod treaty;

pub(super) use columns::{FILTERS, fill_portfolio};
pub use files::{CheckedTreaties, check};
pub use options::OedOptions;
pub use table::OedFinding;
