//! The rules of edition 1 that today's have superseded. They decide old commands in a restore or
//! replay.
//!
//! Besides what is here, edition 1 matched names letter by letter (`Edition::same_name`) and gave
//! movements no date.

pub(crate) mod hours;
pub(crate) mod large_occurrences;
mod upgrade;
