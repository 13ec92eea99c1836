//! Rows of text that hold many lines, each an id and its fields apart by tabs.
//!
//! They are text because a step copies each row that it changes, and a query reads all of them.
//! Both cost several times as much with a list of structs.

use std::borrow::Cow;
use std::fmt::{Display, Write};
use std::str::{FromStr, Split};

use cedent_contract::fold_name;
use cedent_service::{Error, Key, Result, State, Table};
use chrono::{Datelike, NaiveDate};

use crate::history::History;

const COMMANDS_IN_A_ROW: u64 = 64;

/// The row for a policy's or claim's line: by the command that created it, which never changes.
pub(super) fn row_of(history: &History) -> Result<u64> {
    let first = history.numbers.first();
    let first = first.ok_or_else(|| Error::broken("no command created a policy or claim"))?;
    Ok(first / COMMANDS_IN_A_ROW)
}

/// A line that is being written.
pub(super) struct NewLine {
    text: String,
    /// The bytes of the id and the tab after it.
    id_length: usize,
}

impl NewLine {
    pub fn new(id: &str) -> Self {
        let mut text = String::with_capacity(128);
        text.push_str(&escape(id));
        Self {
            id_length: text.len() + 1,
            text,
        }
    }

    /// Adds a value whose text has no tab or line break.
    pub fn add(&mut self, value: impl Display) {
        write!(self.text, "\t{value}").expect("a string takes any text");
    }

    /// Adds a user's text, as [`searchable`] gives it.
    pub fn add_name(&mut self, name: Option<&str>) {
        self.add(name.map(searchable).unwrap_or_default());
    }

    /// Adds a date as its [`day_number`].
    pub fn add_date(&mut self, date: NaiveDate) {
        self.add(day_number(date));
    }

    /// Adds the line to a row, or replaces the one with its id.
    pub fn store<K: Key>(
        mut self,
        state: &mut State,
        table: &Table<K, String>,
        key: &K,
    ) -> Result<()> {
        self.text.push('\n');
        let mut row = state.get(table, key)?.unwrap_or_default();
        let mut start = 0;
        let mut length = 0;
        for line in row.split_inclusive('\n') {
            if line == self.text {
                return Ok(());
            }
            if line.starts_with(&self.text[..self.id_length]) {
                length = line.len();
                break;
            }
            start += line.len();
        }
        row.replace_range(start..start + length, &self.text);
        state.put(table, key, row);
        Ok(())
    }
}

/// The fields of a stored line, from its id on.
pub(super) struct LineFields<'a>(Split<'a, [char; 1]>);

impl<'a> LineFields<'a> {
    pub fn of(line: &'a str) -> Self {
        // For fields this short, testing each character is quicker than searching for the next tab.
        Self(line.split(['\t']))
    }

    pub fn text(&mut self) -> Result<&'a str> {
        let field = self.text_if_any();
        field.ok_or_else(|| Error::broken("a line of a list is cut short"))
    }

    pub fn text_if_any(&mut self) -> Option<&'a str> {
        self.0.next()
    }
}

/// Calls `visit` with every line of a table.
pub(super) fn each_line<K: Key>(
    state: &State,
    table: &Table<K, String>,
    mut visit: impl FnMut(&str) -> Result<()>,
) -> Result<()> {
    for row in state.scan(table, &(), None) {
        let (_, text) = row?;
        text.split_terminator('\n').try_for_each(&mut visit)?;
    }
    Ok(())
}

/// The value that a field holds.
pub(super) fn parse<T: FromStr>(field: &str) -> Result<T> {
    let unreadable = |_| Error::broken(format_args!("a list holds the unreadable `{field}`"));
    field.parse().map_err(unreadable)
}

/// A date as a number, which is quicker to read than its text.
pub(super) fn day_number(date: NaiveDate) -> i32 {
    date.num_days_from_ce()
}

/// A user's text without its letter case, and escaped.
pub(super) fn searchable(text: &str) -> String {
    escape(&fold_name(text)).into_owned()
}

/// Text with no tab or line break, which [`unescape`] gives back.
pub(super) fn escape(text: &str) -> Cow<'_, str> {
    if !text.contains(['\\', '\t', '\n']) {
        return text.into();
    }
    let escaped = text.replace('\\', "\\b");
    escaped.replace('\t', "\\t").replace('\n', "\\n").into()
}

pub(super) fn unescape(field: &str) -> String {
    let text = field.replace("\\t", "\t").replace("\\n", "\n");
    text.replace("\\b", "\\")
}

/// Whether a field that keeps its letter case has `wanted` in it, which is [`searchable`].
pub(super) fn has_in_any_case(field: &str, wanted: &str) -> bool {
    fold_name(field).contains(wanted)
}
