//! Calculations put into words for a reader, a line of text for each step.

pub(crate) mod account_terms;
pub(crate) mod business;
pub(crate) mod claim;
pub(crate) mod panel;
pub(crate) mod policy;
pub(crate) mod pool;
pub(crate) mod treaty;
pub(crate) mod words;
