//! Reads and writes tables as people save them: CSV, TSV, xlsx and columns aligned with spaces.
//!
//! ```
//! use cedent_tabular::{Kind, Options, Sheet};
//!
//! let file = "Survivors\n\nAge;lx\n0;100 000\n1;97 953,5\n";
//! let mut sheet = Sheet::from_bytes(file, &Options::default(), &["age", "lx"])?;
//! let age = sheet.required("age", Kind::Age)?;
//! let lx = sheet.required("lx", Kind::Number)?;
//! let rows = sheet.load()?;
//! assert_eq!(rows[1].age(age), Some(1));
//! assert_eq!(rows[1].number(lx), "97953.5".parse().ok());
//! # Ok::<(), cedent_tabular::Error>(())
//! ```
//!
//! This crate serves the `cedent` binary. Its Rust items may change in any release.

#![warn(missing_docs)]

mod column;
mod currency;
mod date;
mod delimited;
mod encoding;
mod error;
mod evidence;
mod header;
mod number;
mod number_format;
mod options;
mod reading;
mod record;
mod row;
mod sheet;
mod time;
mod workbook;
mod writer;

pub use column::Kind;
pub use currency::CurrencyMark;
pub use error::{Error, Fault};
pub use header::same_name;
pub use options::{DateOrder, DecimalMark, Options};
pub use row::{Cell, Column, Row};
pub use sheet::{Sheet, Skipped};
pub use writer::{Format, Writer};
