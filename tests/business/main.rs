//! The whole line in memory: what commands do to a book.

mod harness;
mod intake;
