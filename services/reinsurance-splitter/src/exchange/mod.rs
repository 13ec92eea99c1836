//! The book's rates of exchange, which treaties with `exchange = "booking_day"` use.

pub(crate) mod publish;
pub(crate) mod query;
pub(crate) mod rates;
