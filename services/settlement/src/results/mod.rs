//! The terms that depend on how a treaty turns out: corridor and cap, sliding scale, no-claims
//! bonus and profit commission, in that order.
//!
//! `outcome` and the formulas below it read no table, so the close and `what-if` share them.

pub(crate) mod at_close;
pub(crate) mod experience;
pub(crate) mod loss_sharing;
pub(crate) mod outcome;
pub(crate) mod profit;
pub(crate) mod projection;
pub(crate) mod scale;
pub(crate) mod unearned;
