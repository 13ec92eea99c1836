//! A spreadsheet whose rows are the data of commands.

mod data_sheet;
mod field;
mod layout;
mod mapping;

pub use data_sheet::DataSheet;
pub use field::{Field, Fields, coinsurance};
pub use layout::Layout;
pub use mapping::{Mapping, Others};
