//! The reports on a book. Where one query does not give a report, a function here gathers it; a
//! `write_…` function lays it out for people.

pub mod accounts;
pub mod brokers;
pub mod gaps;
pub mod occurrences;
pub mod one_currency;
pub mod position;
pub mod reserves;
pub mod treaties;
pub mod year_end;
