//! Exact amounts, rates, currencies and splits. No value here is ever a float.

#![warn(missing_docs)]

mod amount;
mod currency;
mod error;
mod number;
mod rate;
mod split;

pub use amount::Amount;
pub use currency::Currency;
pub use error::MoneyError;
pub use number::{FLOAT_DIGITS, quote_long_numbers};
pub use rate::Rate;
pub use rust_decimal::Decimal;
pub use split::Weights;
