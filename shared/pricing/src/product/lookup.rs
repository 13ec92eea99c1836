//! Lookup rules and rate tables, as a product states them.

use std::collections::BTreeMap;

use cedent_money::{Decimal, Rate};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// A factor by one attribute: by bands of a number, or by its values. It does not apply if the
/// attribute is absent.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct LookupRule {
    /// The attribute of a quote, or a fact such as `age`, that is looked up.
    pub attribute: String,
    /// For a number. They must not overlap or leave a gap.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub bands: Vec<LookupBand>,
    /// For a text, the factor of each value.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub values: BTreeMap<String, Rate>,
    /// The factor for anything else. Without it, anything else is refused.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub otherwise: Option<Rate>,
}

/// From `from` up to but not including `below`; either end may be open.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct LookupBand {
    /// The least number in the band.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub from: Option<Rate>,
    /// The least number above the band.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub below: Option<Rate>,
    /// The factor within it.
    pub value: Rate,
}

/// A row of a rate table. Every row names the same attributes.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct RateRow {
    /// What each attribute must be for the row to apply.
    pub when: BTreeMap<String, Condition>,
    /// The gross rate for a year.
    pub rate: Rate,
}

/// What an attribute must be for a row to apply.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(
    untagged,
    deny_unknown_fields,
    expecting = "a text, a whole number, true, false, or a band {from, below}"
)]
pub enum Condition {
    /// Exactly this text.
    Text(String),
    /// This number. Among bands, it is the band up to the next whole number.
    Number(i64),
    /// The text `true` or `false`.
    Flag(bool),
    /// A range of numbers; either end may be open.
    Band {
        /// The least number in the band.
        #[serde(skip_serializing_if = "Option::is_none")]
        from: Option<Rate>,
        /// The least number above the band.
        #[serde(skip_serializing_if = "Option::is_none")]
        below: Option<Rate>,
    },
}

impl std::fmt::Display for Condition {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Text(text) => f.write_str(text),
            Self::Number(number) => number.fmt(f),
            Self::Flag(flag) => flag.fmt(f),
            Self::Band {
                from: Some(from),
                below: Some(below),
            } => write!(f, "from {from} to below {below}"),
            Self::Band {
                from: Some(from),
                below: None,
            } => write!(f, "from {from}"),
            Self::Band {
                from: None,
                below: Some(below),
            } => write!(f, "below {below}"),
            Self::Band {
                from: None,
                below: None,
            } => f.write_str("of any size"),
        }
    }
}

impl Condition {
    /// Among bands, a whole number stands for the band up to the next one.
    pub(super) fn ends(&self) -> Option<[Option<Decimal>; 2]> {
        match *self {
            Self::Band { from, below } => Some([from, below].map(|end| end.map(Rate::value))),
            Self::Number(number) => Some([
                Some(number.into()),
                Some(Decimal::from(number) + Decimal::ONE),
            ]),
            Self::Text(_) | Self::Flag(_) => None,
        }
    }
}

impl LookupRule {
    /// The rule's rows, each with the path of its field.
    pub(super) fn rows(&self) -> Vec<(String, RateRow)> {
        let row = |condition, rate| RateRow {
            when: [(self.attribute.clone(), condition)].into(),
            rate,
        };
        let mut rows = Vec::new();
        for (i, &LookupBand { from, below, value }) in self.bands.iter().enumerate() {
            let condition = Condition::Band { from, below };
            rows.push((format!("bands[{i}]"), row(condition, value)));
        }
        for (key, value) in &self.values {
            let condition = Condition::Text(key.clone());
            rows.push((format!("values.{key}"), row(condition, *value)));
        }
        rows
    }
}
