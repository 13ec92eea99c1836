//! A table for people to read.

use std::fmt::Display;

use cedent_money::Amount;
use serde::Serialize;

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

/// A row of labels, and then of amounts with their thousands set apart.
pub(crate) fn row(
    labels: impl IntoIterator<Item = impl Display>,
    amounts: impl IntoIterator<Item = Amount>,
) -> Vec<String> {
    let labels = labels.into_iter().map(|label| label.to_string());
    labels
        .chain(amounts.into_iter().map(Amount::grouped))
        .collect()
}

/// The value as a cell, which is empty if there is none.
pub fn or_blank(value: Option<impl Display>) -> String {
    value.map(|value| value.to_string()).unwrap_or_default()
}

/// A unit variant's name in JSON, as words: `in_force` is "in force".
pub(crate) fn words(variant: impl Serialize) -> String {
    let name = serde_json::to_value(variant).expect("a unit variant can be written");
    name.as_str().unwrap_or_default().replace('_', " ")
}
