//! What can be wrong with a file, and with one of its rows.

use std::fmt;

/// Why a table cannot be read or written. The caller adds the name of the file.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The file system or the pipe failed.
    #[error(transparent)]
    Io(#[from] std::io::Error),
    /// Something is wrong with the file as a whole.
    #[error("{0}")]
    File(String),
    /// Every bad cell of a table that was loaded whole.
    #[error("{}", .0.iter().map(Fault::to_string).collect::<Vec<_>>().join("\n"))]
    Faults(Vec<Fault>),
}

impl From<csv::Error> for Error {
    fn from(error: csv::Error) -> Self {
        match error.into_kind() {
            csv::ErrorKind::Io(error) => Self::Io(error),
            other => Self::File(format!("not valid CSV: {other:?}")),
        }
    }
}

impl From<calamine::XlsxError> for Error {
    fn from(error: calamine::XlsxError) -> Self {
        Self::File(format!(
            "not a readable xlsx workbook ({error}); save it again as xlsx or CSV"
        ))
    }
}

impl From<rust_xlsxwriter::XlsxError> for Error {
    fn from(error: rust_xlsxwriter::XlsxError) -> Self {
        Self::File(format!("cannot write the workbook: {error}"))
    }
}

/// Something wrong in one row.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Fault {
    /// The line of the file or the row of the sheet, from 1.
    pub line: u64,
    /// The heading of the column, unless the whole row is at fault.
    pub column: Option<String>,
    /// What is wrong and how to mend it, worded to follow the line and the column.
    pub message: String,
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.column {
            Some(column) => write!(f, "line {}, column `{column}`: {}", self.line, self.message),
            None => write!(f, "line {}: {}", self.line, self.message),
        }
    }
}

/// A user's text as a message quotes it: on one line, and not too long.
pub(crate) fn quoted(text: &str) -> String {
    const SHOWN: usize = 60;
    let shown: String = text
        .chars()
        .take(SHOWN)
        .map(|c| if c.is_control() { ' ' } else { c })
        .collect();
    let is_cut = text.chars().nth(SHOWN).is_some();
    let ellipsis = if is_cut { "…" } else { "" };
    format!("`{shown}{ellipsis}`")
}
