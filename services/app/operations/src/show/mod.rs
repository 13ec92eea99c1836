//! One quote, policy or claim, laid out for people.

pub mod claim;
mod parts;
pub mod policy;
pub mod quote;
