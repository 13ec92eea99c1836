//! Statements of account.

pub(crate) mod agreement;
pub(crate) mod billing;
pub(crate) mod calculation;
pub(crate) mod item;
pub(crate) mod statement;
