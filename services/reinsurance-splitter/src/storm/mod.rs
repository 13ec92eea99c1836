//! Large occurrences, whose claims are recovered in sums.
//!
//! Each further claim of a storm moves a little of the recovery of all the others. So from the first priority at which
//! a claim meets more than [`LARGE_POOL`](crate::rows::LARGE_POOL) others, it is added to a *class* of claims that the
//! remaining treaties treat alike, and the class goes through those treaties as one loss. docs/splitter.md works a
//! storm through.

mod apportion;
mod booking;
mod large_risks;
mod plan;
mod rows;

pub(crate) use apportion::before_close;
pub(crate) use large_risks::{ClassAtLayer, LargeRisks};
pub(crate) use plan::{ClaimRecoveries, Contribution, recover_claim};
pub(crate) use rows::{Portion, StormId, sums_of};
