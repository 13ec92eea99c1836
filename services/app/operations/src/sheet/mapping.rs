//! What the user says of a sheet's columns, in flags or in a saved file.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Context, Result};
use cedent_tabular::Options;
use serde::{Deserialize, Serialize};

use super::field::Fields;

/// Which column fills each field, where the headings do not say. Users keep it as a file.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Mapping {
    /// For an import: each row is a change, and not the figures to date.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub movements: bool,
    /// For an import of policies: a number's rows are its terms.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub renewals: bool,
    /// Without it, a column that is no field has the file refused.
    pub others: Option<Others>,
    /// The headings of columns to leave out.
    pub ignore: Vec<String>,
    /// The heading of each field's column.
    pub columns: BTreeMap<String, String>,
    /// The value of a field in the rows that give none.
    pub values: BTreeMap<String, String>,
    /// How the file writes its text, dates and numbers.
    pub file: Options,
}

/// What becomes of the columns that are no field.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Others {
    /// Each is kept as an attribute, named after its heading.
    Attributes,
    /// They are left out.
    Ignore,
}

impl Mapping {
    /// What tells the row of headings from the rows above it.
    pub(super) fn expected_headings<'a>(&'a self, fields: &'a Fields) -> Vec<&'a str> {
        let named = fields.iter().map(|field| &field.name);
        let headings = named.chain(self.columns.values());
        headings.map(String::as_str).collect()
    }

    /// Reads a mapping that was saved.
    pub fn load(path: &Path) -> Result<Self> {
        let read = || -> Result<Self> { Ok(toml::from_str(&std::fs::read_to_string(path)?)?) };
        read().with_context(|| format!("cannot read the mapping {}", path.display()))
    }

    /// Writes it as TOML, for the next file from the same source.
    pub fn save(&self, path: &Path) -> Result<()> {
        std::fs::write(path, toml::to_string(self)?)
            .with_context(|| format!("cannot write {}", path.display()))
    }
}
