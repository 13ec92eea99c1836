//! The demo: a new book on a broker of its own, a short story from quote to statement, and a
//! made-up insurer for the console.

mod book;
mod insurer;
mod story;

pub use book::{DemoBook, demo_settings};
pub use insurer::{INSURER, STAFF, found_insurer};
pub use story::{Scene, scenes};
