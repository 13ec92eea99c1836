//! The flags that say which column of a sheet fills each field.

use std::path::PathBuf;

use anyhow::Result;
use cedent_operations::sheet::{Mapping, Others};
use cedent_tabular::Options;

use crate::file_flags::FileFlags;

#[derive(Clone, Copy, clap::ValueEnum)]
enum OthersFlag {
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
    others: Option<OthersFlag>,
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
    /// The saved mapping, if one is named, with the flags laid over it.
    pub fn mapping(&self) -> Result<Mapping> {
        let mut mapping = match &self.mapping {
            Some(path) => Mapping::load(path)?,
            None => Mapping::default(),
        };
        mapping.others = match self.others {
            Some(OthersFlag::Attributes) => Some(Others::Attributes),
            Some(OthersFlag::Ignore) => Some(Others::Ignore),
            None => mapping.others,
        };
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
        match &self.save_mapping {
            Some(path) => mapping.save(path),
            None => Ok(()),
        }
    }
}

/// Parses a flag's `NAME=VALUE`.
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
