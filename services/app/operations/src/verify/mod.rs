//! Checking a book's hash chains and numbering, and that its services agree on the money.

mod book;
mod check;
mod money;
mod numbering;

pub use book::verify;
pub use check::Check;
