//! The floats of actuarial formulas, and their way to and from exact decimals.

use std::borrow::Cow;
use std::fmt;

use cedent_money::{Decimal, Rate};
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Deserializer, Serialize, de};

/// An input of a formula. It is read from a number, a decimal string or a percentage, and is always
/// finite.
#[derive(Debug, Clone, Copy, Default, PartialEq, PartialOrd, Serialize)]
#[serde(transparent)]
pub struct Real(pub f64);

/// No statistic is this large, and the squares and products of lesser ones stay finite.
const LARGEST: f64 = 1e30;

impl From<Rate> for Real {
    fn from(rate: Rate) -> Self {
        Self(float(rate.value()))
    }
}

pub(crate) fn float(value: Decimal) -> f64 {
    value.mantissa() as f64 / power_of_ten(value.scale())
}

fn power_of_ten(digits: u32) -> f64 {
    10_u128.pow(digits) as f64
}

/// The value in units of its last kept decimal, half away from zero. A half that a float holds a
/// hair too low still counts as a half.
fn units(value: f64, digits: u32) -> f64 {
    libm::round(value * power_of_ten(digits) * (1.0 + 4.0 * f64::EPSILON))
}

pub(crate) fn round(value: f64, digits: u32) -> f64 {
    units(value, digits) / power_of_ten(digits)
}

/// The value to `digits` decimals, at most 12: the only way from a float to money.
pub(crate) fn decimal(value: f64, digits: u32) -> Option<Decimal> {
    let units = units(value, digits);
    if units.abs() < 9e18 {
        Some(Decimal::new(units as i64, digits))
    } else {
        None
    }
}

impl<'de> Deserialize<'de> for Real {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(Visitor)
    }
}

struct Visitor;

impl de::Visitor<'_> for Visitor {
    type Value = Real;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a number such as 0.05, \"0.05\" or \"5%\"")
    }

    fn visit_f64<E: de::Error>(self, value: f64) -> Result<Real, E> {
        if value.abs() <= LARGEST {
            return Ok(Real(value));
        }
        Err(E::custom(format_args!(
            "{value:e} is not allowed; a number must be within ±{LARGEST:e}"
        )))
    }

    fn visit_i64<E: de::Error>(self, value: i64) -> Result<Real, E> {
        self.visit_f64(value as f64)
    }

    fn visit_u64<E: de::Error>(self, value: u64) -> Result<Real, E> {
        self.visit_f64(value as f64)
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Real, E> {
        match (text.parse::<f64>(), text.parse::<Rate>()) {
            (Ok(value), _) => self.visit_f64(value),
            (_, Ok(percentage)) => Ok(percentage.into()),
            _ => Err(E::invalid_value(de::Unexpected::Str(text), &self)),
        }
    }
}

impl JsonSchema for Real {
    fn schema_name() -> Cow<'static, str> {
        "Real".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({
            "description": "A number, also as a decimal string or a percentage.",
            "type": ["number", "string"],
            "examples": [0.05, "5%"],
        })
    }
}
