//! A product's rates for its filing, and the book's own experience beside them.

pub mod experience;
pub mod filing;
mod named_cells;
mod source;

pub use named_cells::NamedCells;
pub use source::FoundProduct;
