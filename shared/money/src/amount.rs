//! Sums of money.

use std::borrow::Cow;
use std::ops::{AddAssign, Neg, SubAssign};
use std::str::FromStr;

use rust_decimal::Decimal;
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};

use crate::MoneyError;
use crate::number::{self, decimal_newtype};

/// A sum of money. Its [`Currency`](crate::Currency) stands beside it and does all the rounding.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Amount(Decimal);

decimal_newtype!(Amount, "an amount such as \"1250.50\"");

impl Amount {
    /// The largest amount that a command may state, 10^15: a billion of them still add up exactly.
    pub const LIMIT: Self = Self(Decimal::from_parts(0xA4C6_8000, 0x0003_8D7E, 0, false, 0));

    /// The amount without its sign.
    pub fn abs(self) -> Self {
        Self(self.0.abs())
    }

    /// The amount for people, with its thousands apart.
    ///
    /// ```
    /// let amount: cedent_money::Amount = "-1234567.80".parse().unwrap();
    /// assert_eq!(amount.grouped(), "-1,234,567.80");
    /// ```
    pub fn grouped(self) -> String {
        let mut text = self.to_string();
        let first_digit = usize::from(self.is_negative());
        let mut at = text.find('.').unwrap_or(text.len());
        while at > first_digit + 3 {
            at -= 3;
            text.insert(at, ',');
        }
        text
    }
}

impl FromStr for Amount {
    type Err = MoneyError;

    #[inline]
    fn from_str(text: &str) -> Result<Self, MoneyError> {
        number::parse(text)
            .map(Self)
            .ok_or_else(|| MoneyError::Amount(text.to_owned()))
    }
}

impl Neg for Amount {
    type Output = Self;
    #[inline]
    fn neg(self) -> Self {
        Self(-self.0)
    }
}

impl AddAssign for Amount {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl SubAssign for Amount {
    #[inline]
    fn sub_assign(&mut self, other: Self) {
        *self = *self - other;
    }
}

impl JsonSchema for Amount {
    fn schema_name() -> Cow<'static, str> {
        "Amount".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({
            "description": "Money as a decimal string. Input also takes a JSON number, read exactly.",
            "type": ["string", "number"],
            "examples": ["1250.50"],
        })
    }
}
