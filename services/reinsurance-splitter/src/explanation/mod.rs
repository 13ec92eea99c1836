//! Calculations put into words for a reader, a line of text for each step.

pub(crate) mod account_terms;
pub(crate) mod business;
pub(crate) mod claim;
pub(crate) mod panel;
pub(crate) mod policy;
pub(crate) mod pool;
mod premium;
pub(crate) mod statement;
pub(crate) mod treaty;
pub(crate) mod valuation;
pub(crate) mod words;
