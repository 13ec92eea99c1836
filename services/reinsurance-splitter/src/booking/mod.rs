//! Books the difference between what is booked and what is due.
//!
//! A change marks tasks, and a task may mark later ones: a claim changes its pool, the pool its
//! other claims, and those the treaties of the next priority. Tasks run in the order of the
//! programme, so each figure is booked once its inputs are final. What one step cannot finish waits
//! in a table for the next, ahead of any further command.

mod aggregate;
mod best_window;
mod book_rates;
pub(crate) mod booker;
mod claims;
pub(crate) mod memberships;
pub(crate) mod movements;
mod notices;
mod occurrences;
pub(crate) mod offers;
mod policies;
mod pools;
mod reinstated;
mod revaluation;
mod run;
mod statement_working;
mod subject_premium;
mod task_order;
pub(crate) mod treaty_change;
mod treaty_totals;
mod warranty;
pub(crate) mod windows;
