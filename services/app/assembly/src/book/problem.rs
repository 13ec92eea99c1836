//! A fault or a warning, at its line of a file.

use std::fmt;

/// Something wrong in a file.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Problem {
    /// Within the book.
    pub file: String,
    /// Counted from 1; absent if the problem is with the whole file.
    pub line: Option<u64>,
    /// The path of a field or the heading of a column; empty if there is none.
    pub field: String,
    /// What is wrong, and what is allowed.
    pub message: String,
}

impl Problem {
    pub(super) fn of_file(file: &str, message: impl fmt::Display) -> Self {
        Self {
            file: file.to_owned(),
            line: None,
            field: String::new(),
            message: message.to_string(),
        }
    }

    pub(super) fn at(file: &str, line: u64, message: impl fmt::Display) -> Self {
        Self {
            line: Some(line),
            ..Self::of_file(file, message)
        }
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.file)?;
        if let Some(line) = self.line {
            write!(f, ":{line}")?;
        }
        let separator = if self.field.is_empty() { "" } else { ": " };
        write!(f, ": {}{separator}{}", self.field, self.message)
    }
}
