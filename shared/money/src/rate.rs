//! Rates, shares and factors.

use std::borrow::Cow;
use std::ops::Mul;
use std::str::FromStr;

use rust_decimal::Decimal;
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};

use crate::MoneyError;
use crate::number::{self, decimal_newtype};

/// A rate, share or factor, as a fraction: 2.28% is 0.0228.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Rate(Decimal);

decimal_newtype!(Rate, "a rate such as \"0.0228\" or \"2.28%\"");

impl Rate {
    /// 100%.
    pub const ONE: Self = Self(Decimal::ONE);

    /// The rate for people, to at most six decimals of a per cent.
    ///
    /// ```
    /// assert_eq!("0.0228".parse::<cedent_money::Rate>().unwrap().percent(), "2.28%");
    /// ```
    pub fn percent(self) -> String {
        format!(
            "{}%",
            self.0
                .saturating_mul(Decimal::ONE_HUNDRED)
                .round_dp(6)
                .normalize()
        )
    }
}

impl FromStr for Rate {
    type Err = MoneyError;

    fn from_str(text: &str) -> Result<Self, MoneyError> {
        let value = match text.strip_suffix('%') {
            Some(percent) => {
                number::parse(percent.trim_end()).and_then(|value| number::shift(value, -2))
            }
            None => number::parse(text),
        };
        value
            .map(Self)
            .ok_or_else(|| MoneyError::Rate(text.to_owned()))
    }
}

impl Mul for Rate {
    type Output = Self;
    fn mul(self, other: Self) -> Self {
        Self(self.0 * other.0)
    }
}

impl JsonSchema for Rate {
    fn schema_name() -> Cow<'static, str> {
        "Rate".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({
            "description": "A fraction as a decimal string. Input also takes a JSON number or a percentage.",
            "type": ["string", "number"],
            "examples": ["0.0228", "2.28%"],
        })
    }
}
