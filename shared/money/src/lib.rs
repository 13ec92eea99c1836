//! Exact amounts, rates, currencies and splits. No value here is ever a float.

mod amount;
mod currency;
mod number;
mod rate;
mod split;

pub use amount::Amount;
pub use currency::Currency;
pub use number::{FLOAT_DIGITS, quote_long_numbers};
pub use rate::Rate;
pub use rust_decimal::Decimal;
pub use split::Weights;

/// Why a text is not an amount, a rate or a currency.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum MoneyError {
    #[error("`{0}` is not an amount; write a decimal of at most 28 digits, such as \"1250.50\"")]
    Amount(String),
    #[error(
        "`{0}` is not a rate; write a fraction such as \"0.0228\" or a percentage such as \"2.28%\""
    )]
    Rate(String),
    #[error("`{0}` is not an ISO 4217 currency with a minor unit; write a code such as \"USD\"")]
    Currency(String),
}
