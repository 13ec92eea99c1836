//! Working a book out again from its commands, to show that the same commands give the same
//! results.

mod comparison;
mod pipeline;

pub use comparison::Difference;
pub use pipeline::{ReplayReport, replay};
