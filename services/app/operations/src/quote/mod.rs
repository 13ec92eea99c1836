//! Prices that are neither stored nor binding, of one risk or of a sheet of risks.

mod priced_row;
mod quoter;
mod risk_sheet;
mod source;
mod working;

pub use priced_row::{HEADINGS, PricedRow, REMARK};
pub use quoter::{Quoter, Risk};
pub use risk_sheet::{RiskSheet, RowCounts};
pub use working::write_working;
