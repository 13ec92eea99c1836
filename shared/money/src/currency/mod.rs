//! Currencies, and rounding to their minor units.

mod codes;

use std::borrow::Cow;
use std::cell::Cell;
use std::fmt;
use std::str::FromStr;

use compact_str::CompactString;
use rust_decimal::Decimal;
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::{Amount, MoneyError, Rate};

/// An ISO 4217 currency, current or withdrawn. Every rounding of money goes through it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Currency {
    code: &'static str,
    minor_digits: u8,
}

impl Currency {
    /// The three letters, such as `USD`.
    #[inline]
    pub fn code(self) -> &'static str {
        self.code
    }

    /// The decimals of the minor unit: 2 for USD, 0 for JPY, 3 for KWD.
    pub fn minor_digits(self) -> u32 {
        self.minor_digits.into()
    }

    /// Whether edition 1 of the rules took this code. It refused the others with
    /// [`MoneyError::Currency`].
    #[doc(hidden)]
    pub fn is_in_edition_1(self) -> bool {
        Self::find(codes::EDITION_1, self.code).is_some()
    }

    fn find(list: &[codes::Codes], code: &str) -> Option<Self> {
        list.iter().find_map(|group| {
            let code = group.codes.split(' ').find(|listed| *listed == code)?;
            Some(Self {
                code,
                minor_digits: group.minor_digits,
            })
        })
    }

    /// Rounds half away from zero to the minor unit, and pads to it.
    #[inline]
    pub fn round(self, value: Decimal) -> Amount {
        if value.scale() == self.minor_digits() {
            Amount::new(value)
        } else {
            self.rescale(value)
        }
    }

    fn rescale(self, value: Decimal) -> Amount {
        if value.is_zero() {
            return self.zero();
        }
        // Whole numbers do in a few cycles what the decimal does digit by digit.
        if let Some(excess) = value.scale().checked_sub(self.minor_digits()) {
            let units = value.mantissa();
            let unit = 10_i128.pow(excess);
            return self.of_minor_units((units + units.signum() * (unit / 2)) / unit);
        }
        let mut padded = value;
        padded.rescale(self.minor_digits());
        Amount::new(padded)
    }

    /// The amount as it is booked and printed in this currency: `1000` becomes `1000.00`.
    #[inline]
    pub fn exact(self, amount: Amount) -> Amount {
        self.round(amount.value())
    }

    /// Zero, with this currency's decimals.
    #[inline]
    pub fn zero(self) -> Amount {
        Amount::new(Decimal::from_parts(0, 0, 0, false, self.minor_digits()))
    }

    /// `amount` × `rate`, rounded.
    #[inline]
    pub fn share_of(self, amount: Amount, rate: Rate) -> Amount {
        if amount.is_zero() {
            return self.zero();
        }
        self.round(amount.value() * rate.value())
    }

    /// `amount` × `part` / `whole`, rounded once; zero when `whole` is.
    ///
    /// ```
    /// # use cedent_money::{Amount, Currency};
    /// let usd: Currency = "USD".parse().unwrap();
    /// assert_eq!(usd.pro_rata(Amount::from(1000), 181.into(), 365.into()).to_string(), "495.89");
    /// ```
    pub fn pro_rata(self, amount: Amount, part: Decimal, whole: Decimal) -> Amount {
        if amount.is_zero() || part.is_zero() || whole.is_zero() {
            return self.zero();
        }
        // Multiplying first keeps a half exact; dividing first is for products beyond a decimal.
        self.round(match amount.value().checked_mul(part) {
            Some(product) => product / whole,
            None => amount.value() * (part / whole),
        })
    }

    /// The amount, rounded, as a count of minor units.
    #[inline]
    pub fn minor_units(self, amount: Amount) -> i128 {
        self.exact(amount).value().mantissa()
    }

    /// The amount that is this many minor units.
    #[inline]
    pub fn of_minor_units(self, units: i128) -> Amount {
        Amount::new(Decimal::from_i128_with_scale(units, self.minor_digits()))
    }
}

impl FromStr for Currency {
    type Err = MoneyError;

    fn from_str(code: &str) -> Result<Self, MoneyError> {
        // The list is searched code by code, and the one asked for is nearly always the one before.
        thread_local!(static LAST: Cell<Option<Currency>> = const { Cell::new(None) });
        let listed =
            || Self::find(codes::EDITION_1, code).or_else(|| Self::find(codes::ADDED, code));
        LAST.set(LAST.get().filter(|last| last.code == code).or_else(listed));
        LAST.get()
            .ok_or_else(|| MoneyError::Currency(code.to_owned()))
    }
}

impl fmt::Display for Currency {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.code)
    }
}

impl fmt::Debug for Currency {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.code)
    }
}

impl Serialize for Currency {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.code)
    }
}

impl<'de> Deserialize<'de> for Currency {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        CompactString::deserialize(deserializer)?
            .parse()
            .map_err(serde::de::Error::custom)
    }
}

impl JsonSchema for Currency {
    fn schema_name() -> Cow<'static, str> {
        "Currency".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({"description": "An ISO 4217 code.", "type": "string", "pattern": "^[A-Z]{3}$", "examples": ["USD"]})
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounds_half_away_from_zero_to_the_minor_unit() {
        for (code, value, expected) in [
            ("USD", "2.345", "2.35"),
            ("USD", "-2.345", "-2.35"),
            ("USD", "7", "7.00"),
            ("JPY", "10.5", "11"),
            ("KWD", "1.2345", "1.235"),
        ] {
            let currency: Currency = code.parse().unwrap();
            assert_eq!(currency.exact(value.parse().unwrap()).to_string(), expected);
        }
    }

    #[test]
    fn withdrawn_codes_are_taken_but_were_not_in_edition_1() {
        for (code, digits) in [
            ("ANG", 2),
            ("DEM", 2),
            ("ITL", 0),
            ("BYR", 0),
            ("LTL", 2),
            ("VEF", 2),
        ] {
            let currency: Currency = code.parse().unwrap();
            assert_eq!(
                (currency.minor_digits(), currency.is_in_edition_1()),
                (digits, false),
                "{code}"
            );
        }
        assert!("HRK".parse::<Currency>().unwrap().is_in_edition_1());
        for code in ["XAU", "XXX", "usd", "US", "", "AED AFN"] {
            assert_eq!(
                code.parse::<Currency>(),
                Err(MoneyError::Currency(code.into()))
            );
        }
    }

    /// When a newer `iso_currency` fails this, add its new codes to `codes::ADDED`.
    #[test]
    fn every_current_code_is_listed_with_its_minor_unit() {
        let letters = || 'A'..='Z';
        let codes = letters().flat_map(|a| {
            letters().flat_map(move |b| letters().map(move |c| format!("{a}{b}{c}")))
        });
        for iso in codes.filter_map(|code| iso_currency::Currency::from_code(&code)) {
            let ours = iso.code().parse().ok().map(Currency::minor_digits);
            assert_eq!(ours, iso.exponent().map(u32::from), "{}", iso.code());
        }
    }

    #[test]
    fn the_largest_amounts_do_not_overflow_a_ratio() {
        assert_eq!(Amount::LIMIT.to_string(), "1000000000000000");
        let usd = "USD".parse::<Currency>().unwrap();
        let limit = Amount::LIMIT.value();
        assert_eq!(
            usd.pro_rata(Amount::LIMIT, limit / Decimal::TWO, limit)
                .to_string(),
            "500000000000000.00"
        );
    }
}
