//! Large occurrences, whose claims are recovered in sums.
//!
//! Each further claim of a storm moves a little of the recovery of all the others. So from the
//! first priority at which a claim meets more than [`LARGE_POOL`](crate::tables::pool::LARGE_POOL)
//! others, it is added to a *class* of claims that the remaining treaties treat alike, and the
//! class goes through those treaties as one loss. docs/splitter.md works a storm through.

pub(crate) mod apportion;
mod book_storm;
mod classes;
pub(crate) mod contribution;
mod large_pools;
pub(crate) mod large_risks;
pub(crate) mod open_class;
pub(crate) mod plan;
mod risk_size;
