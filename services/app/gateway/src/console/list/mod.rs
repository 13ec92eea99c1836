//! What all lists share: their columns, sorting, pages and export.
//!
//! The book itself filters and sorts policies and claims. The other lists are short, so they are
//! read whole and sorted here.

mod address;
mod columns;
mod export;
mod whole;

pub use address::{Sorting, parameter, same_page};
pub use columns::{List, ROWS};
pub use export::{Export, ROWS_IN_AN_ANSWER, export_link, is_export, require_exportable, workbook};
pub use whole::Rows;
