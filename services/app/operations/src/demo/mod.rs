//! The demo: a new book on a broker of its own, and a short story from quote to statement.

mod book;
mod story;

pub use book::DemoBook;
pub use story::{Scene, scenes};
