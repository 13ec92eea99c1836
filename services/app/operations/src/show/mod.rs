//! One quote, policy or claim, laid out for people.

pub(crate) mod breakdown;
pub mod claim;
mod parts;
pub mod policy;
pub mod quote;
