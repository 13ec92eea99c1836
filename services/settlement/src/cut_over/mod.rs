//! Moving in from another system.
//!
//! What is dated up to the cut-over is history. It is booked like any other business, but into
//! one period of its own, which a close takes into the accounts without issuing a statement.

pub(crate) mod command;
pub(crate) mod dates;
pub(crate) mod history;
pub(crate) mod opening;
pub(crate) mod tables;
