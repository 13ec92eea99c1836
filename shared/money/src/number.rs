//! Reading and writing decimals without passing through a float.

use std::borrow::Cow;

use rust_decimal::Decimal;

/// An `f64` keeps any decimal of this many digits.
pub const FLOAT_DIGITS: usize = 15;

/// Reads plain or scientific notation, and refuses what a decimal cannot hold exactly.
pub(crate) fn parse(text: &str) -> Option<Decimal> {
    let (digits, exponent) = match text.split_once(['e', 'E']) {
        Some((digits, exponent)) => (digits, exponent.parse::<i16>().ok()?),
        None => (text, 0),
    };
    if digits.contains('_') {
        return None;
    }
    shift(Decimal::from_str_exact(digits).ok()?, exponent.into())
}

/// `value` × 10^`places`, if that is exact.
pub(crate) fn shift(value: Decimal, places: i32) -> Option<Decimal> {
    let scale = value.scale() as i32 - places;
    let mantissa = value
        .mantissa()
        .checked_mul(10_i128.checked_pow(scale.min(0).unsigned_abs())?)?;
    Decimal::try_from_i128_with_scale(mantissa, scale.max(0).unsigned_abs()).ok()
}

/// Puts quotes round the JSON numbers that a float would not keep, so that they are read exactly.
///
/// ```
/// let json = r#"{"a": 1.5, "b": 123456789012345.67}"#;
/// assert_eq!(cedent_money::quote_long_numbers(json), r#"{"a": 1.5, "b": "123456789012345.67"}"#);
/// ```
pub fn quote_long_numbers(json: &str) -> Cow<'_, str> {
    let bytes = json.as_bytes();
    let mut quoted = String::new();
    let mut copied = 0;
    let mut at = 0;
    while at < bytes.len() {
        match bytes[at] {
            b'"' => {
                at += 1;
                while at < bytes.len() && bytes[at] != b'"' {
                    at += if bytes[at] == b'\\' { 2 } else { 1 };
                }
                at += 1;
            }
            b'-' | b'0'..=b'9' => {
                let length = bytes[at..]
                    .iter()
                    .take_while(|b| b.is_ascii_digit() || b"+-.eE".contains(b))
                    .count();
                let number = &json[at..at + length];
                if number.bytes().filter(u8::is_ascii_digit).count() > FLOAT_DIGITS {
                    quoted.extend([&json[copied..at], "\"", number, "\""]);
                    copied = at + length;
                }
                at += length;
            }
            _ => at += 1,
        }
    }
    if copied == 0 {
        Cow::Borrowed(json)
    } else {
        Cow::Owned(quoted + &json[copied..])
    }
}

/// What a decimal newtype has in common: a string on the wire, and a string or number on input.
macro_rules! decimal_newtype {
    ($name:ident, $expecting:literal) => {
        impl $name {
            /// Zero.
            pub const ZERO: Self = Self(Decimal::ZERO);

            /// Wraps a decimal, without rounding it.
            pub const fn new(value: Decimal) -> Self {
                Self(value)
            }

            /// The decimal inside.
            pub const fn value(self) -> Decimal {
                self.0
            }

            /// Whether it is zero.
            pub const fn is_zero(&self) -> bool {
                self.0.is_zero()
            }

            /// Whether it is below zero.
            pub const fn is_negative(self) -> bool {
                self.0.is_sign_negative() && !self.0.is_zero()
            }

            /// Whether it is above zero.
            pub const fn is_positive(self) -> bool {
                self.0.is_sign_positive() && !self.0.is_zero()
            }

            /// A decimal has a negative zero, which no reader expects.
            fn printable(self) -> Decimal {
                if self.0.is_zero() {
                    self.0.abs()
                } else {
                    self.0
                }
            }
        }

        impl From<i64> for $name {
            fn from(value: i64) -> Self {
                Self(value.into())
            }
        }

        impl std::ops::Add for $name {
            type Output = Self;
            // Adding zero keeps the other's scale, and so the way it is printed.
            #[inline]
            fn add(self, other: Self) -> Self {
                if self.is_zero() {
                    other
                } else if other.is_zero() {
                    self
                } else {
                    Self(self.0 + other.0)
                }
            }
        }

        impl std::ops::Sub for $name {
            type Output = Self;
            #[inline]
            fn sub(self, other: Self) -> Self {
                self + Self(-other.0)
            }
        }

        impl std::iter::Sum for $name {
            fn sum<I: Iterator<Item = Self>>(values: I) -> Self {
                values.fold(Self::ZERO, |total, value| total + value)
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                std::fmt::Display::fmt(&self.printable(), f)
            }
        }

        impl std::fmt::Debug for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                std::fmt::Display::fmt(self, f)
            }
        }

        impl serde::Serialize for $name {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.serialize_str(self.printable().array_string().as_ref())
            }
        }

        impl<'de> serde::Deserialize<'de> for $name {
            fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                struct Visitor;

                impl serde::de::Visitor<'_> for Visitor {
                    type Value = $name;

                    fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                        f.write_str($expecting)
                    }

                    fn visit_str<E: serde::de::Error>(self, text: &str) -> Result<$name, E> {
                        text.parse().map_err(E::custom)
                    }

                    fn visit_i64<E: serde::de::Error>(self, value: i64) -> Result<$name, E> {
                        Ok($name(value.into()))
                    }

                    fn visit_u64<E: serde::de::Error>(self, value: u64) -> Result<$name, E> {
                        Ok($name(value.into()))
                    }

                    // The shortest text that gives this float is the text that was written.
                    fn visit_f64<E: serde::de::Error>(self, value: f64) -> Result<$name, E> {
                        self.visit_str(&format!("{value:e}"))
                    }
                }

                deserializer.deserialize_any(Visitor)
            }
        }
    };
}
pub(crate) use decimal_newtype;

#[cfg(test)]
mod tests {
    use proptest::proptest;

    use super::*;
    use crate::{Amount, Rate};

    #[test]
    fn json_numbers_are_read_exactly() {
        for (json, expected) in [
            ("0.1", "0.1"),
            ("7.1e-05", "0.000071"),
            ("1e3", "1000"),
            ("\"10.50\"", "10.50"),
            ("999999999999999.99", "999999999999999.99"),
            ("\"-0.00\"", "0.00"),
        ] {
            let amount: Amount = serde_json::from_str(&quote_long_numbers(json)).unwrap();
            assert_eq!(amount.to_string(), expected);
        }
        assert_eq!("2.28%".parse::<Rate>().unwrap().to_string(), "0.0228");
    }

    #[test]
    fn what_a_decimal_cannot_hold_is_refused() {
        for text in [
            "",
            "1,5",
            "1_000",
            "NaN",
            "1e40",
            "1e-40",
            "5%",
            "0.12345678901234567890123456789012",
        ] {
            assert!(text.parse::<Amount>().is_err(), "{text}");
        }
    }

    #[test]
    fn digits_inside_strings_are_left_alone() {
        let json = r#"{"a\"1234567890123456789":"1234567890123456789"}"#;
        assert_eq!(quote_long_numbers(json), json);
    }

    proptest! {
        #[test]
        fn a_decimal_is_read_back_with_its_scale(units: i64, shift in 0..64, scale in 0..=28_u32) {
            let value = Decimal::new(units >> shift, scale);
            assert_eq!(parse(&value.to_string()).map(|read| (read, read.scale())), Some((value, scale)));
        }

        #[test]
        fn any_text_is_survived(text in r#"[-+0-9.eE"\\%é ]{0,40}"#) {
            let _ = text.parse::<Rate>();
            assert_eq!(quote_long_numbers(&text).replace('"', ""), text.replace('"', ""));
        }
    }
}
