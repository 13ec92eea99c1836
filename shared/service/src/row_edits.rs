//! Recording which rows a piece of work changes, so that a later command can take it back.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::changes::Change;
use crate::key::RowKey;
use crate::{Error, Key, Result, State, Step, Table};

/// A row of any table as it was before some work, and as the work left it.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct RowEdit {
    /// The table's number and the row's key.
    key: Vec<u8>,
    /// The row's JSON; none if there was no such row.
    before: Option<String>,
    after: Option<String>,
}

impl RowEdit {
    /// A text that tells this row from every other.
    pub fn row_name(&self) -> String {
        self.key.escape_ascii().to_string()
    }

    /// Whether it is a row of the table with this number.
    pub fn is_in_table(&self, number: u8) -> bool {
        self.key.first() == Some(&number)
    }

    /// The row as it was, if it is of this table and existed.
    pub fn before<K: Key, V: DeserializeOwned>(&self, table: &Table<K, V>) -> Result<Option<V>> {
        self.read(table, self.before.as_deref())
    }

    /// The row as it was left, if it is of this table and was not removed.
    pub fn after<K: Key, V: DeserializeOwned>(&self, table: &Table<K, V>) -> Result<Option<V>> {
        self.read(table, self.after.as_deref())
    }

    /// Takes in a later edit of the same row.
    pub fn extend(&mut self, later: Self) {
        self.after = later.after;
    }

    /// Whether the row is still as the work left it.
    pub fn is_latest(&self, state: &State) -> Result<bool> {
        let key = RowKey::from_bytes(&self.key);
        Ok(state.json_under(&key, state.changes.get(&key))? == self.after)
    }

    /// Puts the row back as it was.
    pub fn undo(self, state: &mut State) {
        let change = self.before.map_or(Change::Removed, Change::Encoded);
        state.changes.set(RowKey::from_bytes(&self.key), change);
    }

    fn read<K: Key, V: DeserializeOwned>(
        &self,
        table: &Table<K, V>,
        json: Option<&str>,
    ) -> Result<Option<V>> {
        match json {
            Some(json) if self.is_in_table(table.number()) => Ok(Some(serde_json::from_str(json)?)),
            _ => Ok(None),
        }
    }
}

impl Step<'_> {
    /// Does some work, and gives each row that it changed, in the order of their keys.
    pub fn record_edits(
        &mut self,
        work: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<Vec<RowEdit>> {
        let mark = self.state.changes.mark();
        work(self)?;
        let state = &*self.state;
        let mut edits = Vec::new();
        for (key, replaced) in state.changes.replaced_since(&mark) {
            let before = state.json_under(key, replaced)?;
            let after = state.json_under(key, state.changes.get(key))?;
            if before != after {
                let key = key.to_vec();
                edits.push(RowEdit { key, before, after });
            }
        }
        self.state.changes.release(mark);
        Ok(edits)
    }
}

impl State {
    /// A row's JSON, given the uncommitted change that lies over it, if one does.
    fn json_under(&self, key: &RowKey, change: Option<&Change>) -> Result<Option<String>> {
        match change {
            Some(Change::Encoded(json)) => Ok(Some(json.clone())),
            Some(Change::Typed(row)) => row.as_ref().encode().map(Some),
            Some(Change::Removed) => Ok(None),
            None => self
                .storage()
                .get(key)?
                .map(|json| String::from_utf8(json).map_err(Error::broken))
                .transpose(),
        }
    }
}
