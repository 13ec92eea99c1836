//! A table for people to read.

/// Cells as they are to be shown. They may hold users' text, which the front end must escape.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Table {
    /// The columns' headings.
    pub header: Vec<String>,
    /// A row may stop short of the last column.
    pub rows: Vec<Vec<String>>,
}

impl Table {
    /// A table with these headings and rows.
    pub fn new(header: &[&str], rows: impl IntoIterator<Item = Vec<String>>) -> Self {
        Self {
            header: header.iter().map(|&heading| heading.to_owned()).collect(),
            rows: rows.into_iter().collect(),
        }
    }
}
