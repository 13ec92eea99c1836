//! A spreadsheet whose rows are the data of commands.

mod columns;
mod data_sheet;
mod field;
mod layout;
mod mapping;
mod saved_mappings;

pub use columns::{ColumnUse, SheetColumn, columns};
pub use data_sheet::DataSheet;
pub use field::{Field, Fields, coinsurance};
pub use layout::Layout;
pub use mapping::{Mapping, Others};
pub use saved_mappings::SavedMappings;
