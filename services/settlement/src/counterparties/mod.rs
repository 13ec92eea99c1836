//! The companies that we keep accounts with.

pub(crate) mod account;
pub(crate) mod details;
pub(crate) mod section;
pub(crate) mod spellings;
