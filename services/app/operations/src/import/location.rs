//! Naming a row to the user.

use std::fmt;
use std::sync::Arc;

/// Where a row is in the user's file.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Location {
    /// Its sheet, if several are read.
    pub sheet: Option<Arc<str>>,
    /// From 1, as an editor or spreadsheet shows it.
    pub line: u64,
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.sheet {
            Some(sheet) => write!(f, "sheet `{sheet}`, line {}", self.line),
            None => write!(f, "line {}", self.line),
        }
    }
}
