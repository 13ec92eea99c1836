//! A service's tables: what is committed, under the changes made since.

use std::any::Any;
use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::marker::PhantomData;
use std::sync::Arc;

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::{Entry, Error, Key, Position, Result};

/// Keys and values as they are stored, in key order.
pub type Rows<'a> = Box<dyn Iterator<Item = Result<(Vec<u8>, Vec<u8>)>> + 'a>;

/// A key and its new value; `None` removes the row.
pub type RowChange = (Vec<u8>, Option<Vec<u8>>);

/// What a desk has committed.
pub trait Shelf: Send + Sync {
    fn get(&self, key: &[u8]) -> Result<Option<Vec<u8>>>;
    /// The rows from `start` on.
    fn rows_from(&self, start: &[u8]) -> Rows<'_>;
    /// The journal's entries after `position`.
    fn entries_after(&self, position: Position) -> Box<dyn Iterator<Item = Result<Entry>> + '_>;
}

/// A table of rows `V` under keys `K`. Its number and its rows' JSON are part of the stored format: a number is never
/// used again, and a field that is added needs a default.
pub struct Table<K, V> {
    number: u8,
    rows: PhantomData<fn(K) -> V>,
}

impl<K: Key, V> Table<K, V> {
    /// A service numbers its tables from 1 to 249; the rest are the desk's own.
    pub const fn new(number: u8) -> Self {
        Self { number, rows: PhantomData }
    }

    fn key(&self, key: &impl Key) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(48);
        bytes.push(self.number);
        key.write(&mut bytes);
        bytes
    }
}

/// A changed row stays typed until the commit, so one that is changed often is encoded once.
trait Row: Any + Send {
    fn encode(&self) -> Result<Vec<u8>>;
}

impl<V: Serialize + Send + 'static> Row for V {
    fn encode(&self) -> Result<Vec<u8>> {
        Ok(serde_json::to_vec(self)?)
    }
}

/// `None` is a removal.
type Change = Option<Box<dyn Row>>;

pub struct State {
    shelf: Arc<dyn Shelf>,
    /// By table, so that finding a running total costs nothing for the many other rows of a batch.
    changes: Vec<BTreeMap<Vec<u8>, Change>>,
    changed_rows: usize,
    /// What `changes` held before each write of a step that may yet be refused.
    undo: Option<Vec<(Vec<u8>, Option<Change>)>>,
}

impl State {
    pub(crate) fn new(shelf: Arc<dyn Shelf>) -> Self {
        Self { shelf, changes: (0..=u8::MAX).map(|_| BTreeMap::new()).collect(), changed_rows: 0, undo: None }
    }

    pub fn get<K: Key, V: DeserializeOwned + Clone + 'static>(
        &self,
        table: &Table<K, V>,
        key: &K,
    ) -> Result<Option<V>> {
        let key = table.key(key);
        match self.changes[table_of(&key)].get(&key) {
            Some(change) => change.as_deref().map(|row| changed(&key, row)).transpose(),
            None => self.shelf.get(&key)?.map(|bytes| stored(&key, &bytes)).transpose(),
        }
    }

    pub fn put<K: Key, V: Serialize + Send + 'static>(&mut self, table: &Table<K, V>, key: &K, row: V) {
        self.change(table.key(key), Some(Box::new(row)));
    }

    /// Edits a row, which starts as `new` if there is none. A row that is edited often is not copied each time.
    pub fn update<K: Key, V: Serialize + DeserializeOwned + Clone + Send + 'static, T>(
        &mut self,
        table: &Table<K, V>,
        key: &K,
        new: impl FnOnce() -> V,
        edit: impl FnOnce(&mut V) -> T,
    ) -> Result<T> {
        let bytes = table.key(key);
        if self.undo.is_none()
            && let Some(Some(row)) = self.changes[table_of(&bytes)].get_mut(&bytes)
            && let Some(row) = (row.as_mut() as &mut dyn Any).downcast_mut()
        {
            return Ok(edit(row));
        }
        let mut row = self.get(table, key)?.unwrap_or_else(new);
        let result = edit(&mut row);
        self.change(bytes, Some(Box::new(row)));
        Ok(result)
    }

    pub fn remove<K: Key, V>(&mut self, table: &Table<K, V>, key: &K) {
        self.change(table.key(key), None);
    }

    /// The rows whose key starts with `prefix` (`&()` for all) and is above `after`, in key order. Rows are read as
    /// they are taken.
    pub fn scan<'a, K: Key, V: DeserializeOwned + Clone + 'static, P: Key>(
        &'a self,
        table: &Table<K, V>,
        prefix: &P,
        after: Option<&K>,
    ) -> impl Iterator<Item = Result<(K, V)>> + use<'a, K, V, P> {
        let prefix = table.key(prefix);
        let past_after = after.map(|after| [table.key(after), vec![0]].concat());
        self.rows(past_after.unwrap_or_default().max(prefix.clone()), prefix)
    }

    /// The rows to the end of the table, from the first whose key starts with `start` or is above it.
    pub fn scan_from<'a, K: Key, V: DeserializeOwned + Clone + 'static, P: Key>(
        &'a self,
        table: &Table<K, V>,
        start: &P,
    ) -> impl Iterator<Item = Result<(K, V)>> + use<'a, K, V, P> {
        self.rows(table.key(start), table.key(&()))
    }

    fn rows<K: Key, V: DeserializeOwned + Clone + 'static>(
        &self,
        start: Vec<u8>,
        prefix: Vec<u8>,
    ) -> impl Iterator<Item = Result<(K, V)>> + use<'_, K, V> {
        self.merged(start, prefix).map(|found| {
            let (bytes, found) = found?;
            let row = match found {
                Found::Stored(value) => stored(&bytes, &value)?,
                Found::Changed(row) => changed(&bytes, row)?,
            };
            let key = K::read(&mut &bytes[1..]).ok_or_else(|| unreadable(&bytes, "its key is of another type"))?;
            Ok((key, row))
        })
    }

    fn merged(&self, start: Vec<u8>, prefix: Vec<u8>) -> impl Iterator<Item = Result<(Vec<u8>, Found<'_>)>> {
        let mut shelved = self.shelf.rows_from(&start).peekable();
        let mut changes = self.changes[table_of(&prefix)].range(start..).peekable();
        std::iter::from_fn(move || {
            loop {
                let order = match (shelved.peek(), changes.peek()) {
                    (None, None) => return None,
                    (Some(Ok((old, _))), Some((new, _))) => old.cmp(new),
                    (Some(_), _) => Ordering::Less,
                    (None, _) => Ordering::Greater,
                };
                if order == Ordering::Less {
                    return match shelved.next()? {
                        Ok((key, value)) => key.starts_with(&prefix).then_some(Ok((key, Found::Stored(value)))),
                        Err(error) => Some(Err(error)),
                    };
                }
                if order == Ordering::Equal {
                    shelved.next();
                }
                let (key, change) = changes.next().filter(|(key, _)| key.starts_with(&prefix))?;
                if let Some(row) = change {
                    return Some(Ok((key.clone(), Found::Changed(row.as_ref()))));
                }
            }
        })
    }

    fn change(&mut self, key: Vec<u8>, change: Change) {
        let undo = self.undo.as_mut().map(|undo| (undo, key.clone()));
        let before = self.changes[table_of(&key)].insert(key, change);
        self.changed_rows += usize::from(before.is_none());
        if let Some((undo, key)) = undo {
            undo.push((key, before));
        }
    }

    pub(crate) fn shelf(&self) -> &dyn Shelf {
        self.shelf.as_ref()
    }

    /// From here until the step is kept or undone, writes can be taken back.
    pub(crate) fn begin_step(&mut self) {
        self.undo = Some(Vec::new());
    }

    pub(crate) fn keep_step(&mut self) {
        self.undo = None;
    }

    pub(crate) fn undo_step(&mut self) {
        for (key, before) in self.undo.take().into_iter().flatten().rev() {
            let table = &mut self.changes[table_of(&key)];
            self.changed_rows -= usize::from(before.is_none());
            match before {
                Some(change) => table.insert(key, change),
                None => table.remove(&key),
            };
        }
    }

    pub(crate) fn changed_rows(&self) -> usize {
        self.changed_rows
    }

    pub(crate) fn take_changes(&mut self) -> Result<Vec<RowChange>> {
        let mut rows = Vec::with_capacity(std::mem::take(&mut self.changed_rows));
        for (key, change) in self.changes.iter_mut().flat_map(std::mem::take) {
            rows.push((key, change.map(|row| row.encode()).transpose()?));
        }
        Ok(rows)
    }
}

fn table_of(key: &[u8]) -> usize {
    key[0].into()
}

enum Found<'a> {
    Stored(Vec<u8>),
    Changed(&'a dyn Row),
}

fn stored<V: DeserializeOwned>(key: &[u8], value: &[u8]) -> Result<V> {
    serde_json::from_slice(value).map_err(|error| unreadable(key, error))
}

fn changed<V: Clone + 'static>(key: &[u8], row: &dyn Row) -> Result<V> {
    (row as &dyn Any).downcast_ref().cloned().ok_or_else(|| unreadable(key, "two tables have one number"))
}

fn unreadable(key: &[u8], cause: impl std::fmt::Display) -> Error {
    Error::broken(format_args!("the stored row `{}` cannot be read: {cause}", key.escape_ascii()))
}
