//! What is due under each treaty, given today's treaties, policies and claims.
//!
//! Nothing here writes. `booking` books the difference, and `explanation` puts the same calculation
//! into words.

mod ceded;
pub(crate) mod cession;
pub(crate) mod claim;
pub(crate) mod clean_cut;
pub(crate) mod commuted_reinsurers;
pub(crate) mod cost_by_days;
pub(crate) mod cover;
pub(crate) mod expenses;
mod grouping;
pub(crate) mod parts;
pub(crate) mod pool_reader;
pub(crate) mod pool_result;
pub(crate) mod recovery;
pub(crate) mod stop_loss;
pub(crate) mod subject_loss;
pub(crate) mod subject_premium;
pub(crate) mod sum_insured;
mod through_terms;
mod treaty_cost;
pub(crate) mod treaty_share;
pub(crate) mod valuation;
