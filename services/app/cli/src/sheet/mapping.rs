//! What the user says of a sheet's columns, in flags or in a saved file.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use cedent_tabular::Options;
use serde::{Deserialize, Serialize};

use crate::file_flags::FileFlags;

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Mapping {
    /// For an import: each row is a change, and not the figures to date.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub movements: bool,
    /// For an import of policies: a number's rows are its terms.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub renewals: bool,
    pub others: Option<Others>,
    /// The headings of columns to leave out.
    pub ignore: Vec<String>,
    /// The heading of each field's column.
    pub columns: BTreeMap<String, String>,
    /// The value of a field in the rows that give none.
    pub values: BTreeMap<String, String>,
    pub file: Options,
}

/// What becomes of the columns that are no field.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Others {
    Attributes,
    Ignore,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Columns")]
pub struct MappingFlags {
    /// Read a field from a column with another heading
    #[arg(long, value_name = "FIELD=HEADING", value_parser = pair)]
    column: Vec<(String, String)>,
    /// Give a field this value in the rows that have none
    #[arg(long, value_name = "FIELD=VALUE", value_parser = pair)]
    set: Vec<(String, String)>,
    /// Leave a column out
    #[arg(long, value_name = "HEADING")]
    ignore: Vec<String>,
    /// What becomes of the columns that are no field [default: the file is refused]
    #[arg(long, value_name = "FATE")]
    others: Option<Others>,
    /// A saved mapping, which flags add to
    #[arg(long, value_name = "FILE")]
    mapping: Option<PathBuf>,
    /// Save the mapping in use, to give as --mapping next time
    #[arg(long, value_name = "FILE")]
    save_mapping: Option<PathBuf>,
    #[command(flatten)]
    file: FileFlags,
}

impl MappingFlags {
    pub fn mapping(&self) -> Result<Mapping> {
        let load = |path: &Path| -> Result<Mapping> {
            Ok(toml::from_str(&std::fs::read_to_string(path)?)?)
        };
        let mut mapping = match &self.mapping {
            Some(path) => {
                load(path).with_context(|| format!("cannot read the mapping {}", path.display()))?
            }
            None => Mapping::default(),
        };
        mapping.others = self.others.or(mapping.others);
        mapping.ignore.extend(self.ignore.iter().cloned());
        mapping.columns.extend(self.column.iter().cloned());
        mapping.values.extend(self.set.iter().cloned());
        mapping.file = self.file.over(mapping.file);
        Ok(mapping)
    }

    pub fn is_given(&self) -> bool {
        let Self {
            column,
            set,
            ignore,
            others,
            mapping,
            save_mapping,
            file,
        } = self;
        let lists = column.len() + set.len() + ignore.len();
        lists > 0
            || others.is_some()
            || mapping.is_some()
            || save_mapping.is_some()
            || file.options() != Options::default()
    }

    /// Saves the mapping if that was asked for. Call it once the mapping is known to fit the file.
    pub fn save(&self, mapping: &Mapping) -> Result<()> {
        let Some(path) = &self.save_mapping else {
            return Ok(());
        };
        std::fs::write(path, toml::to_string(mapping)?)
            .with_context(|| format!("cannot write {}", path.display()))
    }
}

pub fn pair(text: &str) -> Result<(String, String), &'static str> {
    match text
        .split_once('=')
        .map(|(name, value)| (name.trim(), value.trim()))
    {
        Some((name, value)) if !name.is_empty() && !value.is_empty() => {
            Ok((name.to_owned(), value.to_owned()))
        }
        _ => Err("write a name, `=` and a value"),
    }
}
