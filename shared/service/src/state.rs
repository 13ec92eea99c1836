//! A service's tables: what is committed, under the changes made since.

use std::any::Any;
use std::cell::RefCell;
use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::marker::PhantomData;
use std::sync::Arc;

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::changes::{Change, Changes};
use crate::key::RowKey;
use crate::{Error, Key, Result, RowChange, Storage};

/// The most rows that [`State::inspect`] keeps decoded.
const DECODED_ROWS: usize = 4096;

/// A committed row with its type erased; none if its key has no row.
type DecodedRow = Option<Arc<dyn Any + Send + Sync>>;

/// A table of rows `V` under keys `K`. Its number and its rows' JSON are part of the stored format:
/// a number is never used again, and a field that is added needs a default.
pub struct Table<K, V> {
    number: u8,
    rows: PhantomData<fn(K) -> V>,
}

impl<K: Key, V> Table<K, V> {
    /// A service numbers its tables from 1 to 249; the rest are the processor's own.
    pub const fn new(number: u8) -> Self {
        Self {
            number,
            rows: PhantomData,
        }
    }

    /// The number that it was made with.
    pub const fn number(&self) -> u8 {
        self.number
    }

    fn key(&self, key: &impl Key) -> RowKey {
        RowKey::new(self.number, key)
    }
}

/// All of a service's tables. Reads see the writes that have yet to be committed.
pub struct State {
    storage: Arc<dyn Storage>,
    pub(crate) changes: Changes,
    /// The committed rows that were inspected since the last commit.
    decoded: RefCell<BTreeMap<RowKey, DecodedRow>>,
}

impl State {
    pub(crate) fn new(storage: Arc<dyn Storage>) -> Self {
        Self {
            storage,
            changes: Changes::new(),
            decoded: RefCell::default(),
        }
    }

    /// The same tables, whose further writes this state does not see. Only the uncommitted rows
    /// are copied.
    pub(crate) fn copy(&self) -> Result<Self> {
        Ok(Self {
            storage: self.storage.clone(),
            changes: self.changes.copy()?,
            decoded: RefCell::default(),
        })
    }

    /// Takes out all the changes for a commit, in the order of their keys.
    pub(crate) fn take_changes(&mut self) -> Result<Vec<RowChange>> {
        self.decoded.get_mut().clear();
        self.changes.take()
    }

    /// A copy of the row, if there is one.
    pub fn get<K: Key, V: DeserializeOwned + Clone + 'static>(
        &self,
        table: &Table<K, V>,
        key: &K,
    ) -> Result<Option<V>> {
        self.read(&table.key(key))
    }

    /// Shows the row to `look` without copying it. This is for rows that are read often: a
    /// committed one is decoded only once between two commits.
    pub fn inspect<K: Key, V: DeserializeOwned + Send + Sync + 'static, T>(
        &self,
        table: &Table<K, V>,
        key: &K,
        look: impl FnOnce(Option<&V>) -> T,
    ) -> Result<T> {
        let key = table.key(key);
        Ok(match self.changes.get(&key) {
            Some(Change::Typed(row)) => look(Some(typed(&key, row.as_ref())?)),
            Some(Change::Encoded(json)) => look(Some(&decode(&key, json.as_bytes())?)),
            Some(Change::Removed) => look(None),
            None => match self.decoded_row::<V>(&key)? {
                Some(row) => look(Some(typed(&key, row.as_ref())?)),
                None => look(None),
            },
        })
    }

    /// Adds the row, or replaces the one under its key.
    pub fn put<K: Key, V: Serialize + Send + 'static>(
        &mut self,
        table: &Table<K, V>,
        key: &K,
        row: V,
    ) {
        let key = table.key(key);
        match self.changes.editable(&key) {
            Some(existing) => *existing = row,
            None => self.changes.put(key, row),
        }
    }

    /// Edits a row, which starts as `new` if there is none. A row that is edited often is not
    /// copied each time.
    pub fn update<K: Key, V: Serialize + DeserializeOwned + Clone + Send + 'static, T>(
        &mut self,
        table: &Table<K, V>,
        key: &K,
        new: impl FnOnce() -> V,
        edit: impl FnOnce(&mut V) -> T,
    ) -> Result<T> {
        let key = table.key(key);
        if let Some(row) = self.changes.editable(&key) {
            return Ok(edit(row));
        }
        let mut row = self.read(&key)?.unwrap_or_else(new);
        let result = edit(&mut row);
        self.changes.set(key, Change::Typed(Box::new(row)));
        Ok(result)
    }

    /// Removes the row, if there is one.
    pub fn remove<K: Key, V>(&mut self, table: &Table<K, V>, key: &K) {
        self.changes.set(table.key(key), Change::Removed);
    }

    /// The rows whose key starts with `prefix` (`&()` for all) and is above `after`, in key order.
    /// Rows are read as they are taken.
    pub fn scan<'a, K: Key, V: DeserializeOwned + Clone + 'static, P: Key>(
        &'a self,
        table: &Table<K, V>,
        prefix: &P,
        after: Option<&K>,
    ) -> impl Iterator<Item = Result<(K, V)>> + use<'a, K, V, P> {
        let prefix = table.key(prefix);
        let start = match after {
            Some(after) => table.key(after).successor().max(prefix.clone()),
            None => prefix.clone(),
        };
        self.rows(start, prefix)
    }

    /// The rows to the end of the table, from the first whose key starts with `start` or is above
    /// it.
    pub fn scan_from<'a, K: Key, V: DeserializeOwned + Clone + 'static, P: Key>(
        &'a self,
        table: &Table<K, V>,
        start: &P,
    ) -> impl Iterator<Item = Result<(K, V)>> + use<'a, K, V, P> {
        self.rows(table.key(start), table.key(&()))
    }

    pub(crate) fn storage(&self) -> &dyn Storage {
        self.storage.as_ref()
    }

    fn read<V: DeserializeOwned + Clone + 'static>(&self, key: &RowKey) -> Result<Option<V>> {
        match self.changes.get(key) {
            Some(change) => changed_row(key, change),
            None => self
                .storage
                .get(key)?
                .map(|json| decode(key, &json))
                .transpose(),
        }
    }

    fn decoded_row<V: DeserializeOwned + Send + Sync + 'static>(
        &self,
        key: &RowKey,
    ) -> Result<DecodedRow> {
        let mut decoded = self.decoded.borrow_mut();
        if let Some(row) = decoded.get(key) {
            return Ok(row.clone());
        }
        let row: DecodedRow = match self.storage.get(key)? {
            Some(json) => Some(Arc::new(decode::<V>(key, &json)?)),
            None => None,
        };
        if decoded.len() == DECODED_ROWS {
            decoded.clear();
        }
        decoded.insert(key.clone(), row.clone());
        Ok(row)
    }

    fn rows<K: Key, V: DeserializeOwned + Clone + 'static>(
        &self,
        start: RowKey,
        prefix: RowKey,
    ) -> impl Iterator<Item = Result<(K, V)>> + use<'_, K, V> {
        let with_types = |found: Result<Found>| {
            let (bytes, row) = match &found? {
                Found::Stored(key, json) => (key.clone(), Some(decode(key, json)?)),
                Found::Changed(key, change) => (key.to_vec(), changed_row(key, change)?),
            };
            let key = K::read(&mut &bytes[1..])
                .ok_or_else(|| unreadable(&bytes, "its key is of another type"))?;
            Ok(row.map(|row| (key, row)))
        };
        let is_removed =
            |found: &Result<Found>| matches!(found, Ok(Found::Changed(_, Change::Removed)));
        self.merged(start, prefix)
            .filter(move |found| !is_removed(found))
            .map(with_types)
            .filter_map(Result::transpose)
    }

    /// The stored rows and the changes in one key order. A change hides the stored row under its
    /// key.
    fn merged(&self, start: RowKey, prefix: RowKey) -> impl Iterator<Item = Result<Found<'_>>> {
        let mut stored = self.storage.rows_from(&start).peekable();
        let mut changes = self.changes.starting_at(&start).peekable();
        std::iter::from_fn(move || {
            let order = match (stored.peek(), changes.peek()) {
                (None, None) => return None,
                (Some(Ok((stored_key, _))), Some((changed_key, _))) => {
                    stored_key[..].cmp(changed_key)
                }
                (Some(_), _) => Ordering::Less,
                (None, _) => Ordering::Greater,
            };
            if order == Ordering::Less {
                return match stored.next()? {
                    Ok((key, json)) if key.starts_with(&prefix) => {
                        Some(Ok(Found::Stored(key, json)))
                    }
                    Ok(_) => None,
                    Err(error) => Some(Err(error)),
                };
            }
            if order == Ordering::Equal {
                stored.next();
            }
            let (key, change) = changes.next().filter(|(key, _)| key.starts_with(&prefix))?;
            Some(Ok(Found::Changed(key, change)))
        })
    }
}

/// A key, with its stored JSON or its uncommitted change.
enum Found<'a> {
    Stored(Vec<u8>, Vec<u8>),
    Changed(&'a RowKey, &'a Change),
}

fn decode<V: DeserializeOwned>(key: &[u8], json: &[u8]) -> Result<V> {
    let json = std::str::from_utf8(json).map_err(|error| unreadable(key, error))?;
    serde_json::from_str(json).map_err(|error| unreadable(key, error))
}

fn changed_row<V: DeserializeOwned + Clone + 'static>(
    key: &[u8],
    change: &Change,
) -> Result<Option<V>> {
    match change {
        Change::Encoded(json) => decode(key, json.as_bytes()).map(Some),
        Change::Typed(row) => typed::<V>(key, row.as_ref()).cloned().map(Some),
        Change::Removed => Ok(None),
    }
}

fn typed<'a, V: 'static>(key: &[u8], row: &'a dyn Any) -> Result<&'a V> {
    row.downcast_ref()
        .ok_or_else(|| unreadable(key, "two tables have one number"))
}

fn unreadable(key: &[u8], cause: impl std::fmt::Display) -> Error {
    Error::broken(format_args!(
        "the stored row `{}` cannot be read: {cause}",
        key.escape_ascii()
    ))
}
