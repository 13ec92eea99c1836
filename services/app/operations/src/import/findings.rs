//! What is found wrong with a listing's rows.

use std::collections::BTreeMap;
use std::fmt::{self, Display};
use std::sync::Arc;

use cedent_contract::Fault;

use super::location::Location;
use super::row::{ListedRow, State};

/// A fault of a row, or a warning about it.
pub struct Finding {
    /// The row.
    pub location: Location,
    /// The heading of the cell at fault, if it is one cell.
    pub column: Option<String>,
    /// It may quote the user's file.
    pub text: String,
}

impl Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self {
            location,
            column,
            text,
        } = self;
        match column {
            Some(column) => write!(f, "{location}, column `{column}`: {text}"),
            None => write!(f, "{location}: {text}"),
        }
    }
}

/// Gathers the findings of all the checks.
#[derive(Default)]
pub(super) struct Findings {
    found: Vec<Finding>,
    /// The heading of each field's column, on each sheet.
    headings: BTreeMap<Option<Arc<str>>, BTreeMap<String, String>>,
}

impl Findings {
    /// Learns which column fills each field of a sheet.
    pub fn add_headings(&mut self, sheet: Option<Arc<str>>, headings: BTreeMap<String, String>) {
        self.headings.insert(sheet, headings);
    }

    /// Adds a fault that is in terms of the sheet already.
    pub fn add(&mut self, location: &Location, fault: cedent_tabular::Fault) {
        self.found.push(Finding {
            location: location.clone(),
            column: fault.column,
            text: fault.message,
        });
    }

    /// Marks a row as bad, for a fault of its command.
    pub fn refuse(&mut self, row: &mut ListedRow, fault: &Fault) {
        row.state = State::Bad;
        let headings = self.headings.get(&row.location.sheet);
        let column = headings
            .and_then(|headings| headings.get(&fault.field))
            .cloned();
        let text = if column.is_some() {
            fault.message.clone()
        } else {
            fault.to_string()
        };
        self.found.push(Finding {
            location: row.location.clone(),
            column,
            text,
        });
    }

    /// Says something about a row that is no fault of its own.
    pub fn remark(&mut self, location: &Location, text: impl Display) {
        self.found.push(Finding {
            location: location.clone(),
            column: None,
            text: text.to_string(),
        });
    }

    pub fn in_file_order(mut self) -> Vec<Finding> {
        self.found
            .sort_by(|one, other| one.location.cmp(&other.location));
        self.found
    }
}
