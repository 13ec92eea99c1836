//! A table with several keys, as a product states it.

use std::fmt;

use cedent_money::Rate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::Value;

/// Factors, rates or amounts by one or more attributes.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct LookupTable {
    /// The attributes, or facts such as `sum_insured`, that are looked up.
    pub keys: Vec<String>,
    /// A last key, whose values are the headings of a file's other columns.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub across: Option<String>,
    /// A value or band for each key, and then the result.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub rows: Vec<Vec<TableCell>>,
    /// The key along which the result follows a straight line from row to row.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub interpolate: Option<String>,
    /// The result for anything else. Without it, anything else is declined.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub otherwise: Option<Rate>,
    /// In a book's folder, the CSV or xlsx file from which `rows` is filled in.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub file: Option<String>,
    /// The sheet, if that file is a workbook with several.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sheet: Option<String>,
    /// The heading of the results, if the file has several columns beside the keys.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub column: Option<String>,
    /// `point` or `comma`, if the file does not show which is its decimal mark.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub decimal: Option<String>,
    /// In place of `rows`, those that `table.upload` has brought.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub upload: Option<UploadedRows>,
}

impl LookupTable {
    /// The key of each cell of a row but the last.
    pub fn all_keys(&self) -> impl Iterator<Item = &String> {
        self.keys.iter().chain(&self.across)
    }
}

/// The rows of a table that was too large to come with its product.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct UploadedRows {
    /// The name that they were sent under.
    pub table: String,
    /// How many parts they came in.
    pub parts: u32,
}

/// A value, a band such as `18-20`, or a result. Numbers and booleans are kept as their text.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(try_from = "Value")]
#[schemars(with = "String", extend("type" = ["string", "number", "boolean"]))]
pub struct TableCell(String);

impl TableCell {
    /// The cell as it was written.
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl From<String> for TableCell {
    fn from(text: String) -> Self {
        Self(text)
    }
}

impl TryFrom<Value> for TableCell {
    type Error = String;

    fn try_from(value: Value) -> Result<Self, String> {
        match value {
            Value::String(text) => Ok(Self(text)),
            Value::Number(_) | Value::Bool(_) => Ok(Self(value.to_string())),
            _ => Err(format!("{value} is not a text, a number or a boolean")),
        }
    }
}

impl fmt::Display for TableCell {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}
