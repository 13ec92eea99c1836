//! Bordereaux as flat tables. Each row names its statement, so files can be stacked.

mod columns;
mod export;
mod output;

pub use export::{Bordereau, ClaimsAccount};
pub use output::BordereauFormat;
