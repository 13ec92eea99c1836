//! Bringing business that an earlier version booked under today's rules.

mod changes;
mod doubts;
mod report;

pub use changes::{Change, ChangeKey, Changes};
pub use doubts::{Days, Doubts, ReplacedTerm, StrayClaim};
pub use report::{ReworkReport, dry_run, rework};
