//! The whole line in memory: what commands do to a book.

mod books;
mod guards;
mod harness;
mod intake;
mod life;
mod model;
mod policies;
mod pricing;
mod reinsurance;
mod settlement;
