//! Why a text cannot be read.

/// Why a text is not an amount, a rate or a currency.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum MoneyError {
    /// This text is not an amount.
    #[error("`{0}` is not an amount; write a decimal of at most 28 digits, such as \"1250.50\"")]
    Amount(String),
    /// This text is not a rate.
    #[error(
        "`{0}` is not a rate; write a fraction such as \"0.0228\" or a percentage such as \"2.28%\""
    )]
    Rate(String),
    /// This text is not a currency.
    #[error("`{0}` is not an ISO 4217 currency with a minor unit; write a code such as \"USD\"")]
    Currency(String),
}
