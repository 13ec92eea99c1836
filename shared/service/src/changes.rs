//! The rows that have changed since the last commit, and how to undo the writes of a step that is
//! refused.

use std::any::Any;
use std::collections::BTreeMap;
use std::collections::btree_map::Range;

use serde::Serialize;

use crate::json::to_json;
use crate::key::RowKey;
use crate::{Result, RowChange};

/// A table's row with its type erased.
pub(crate) trait Row: Any + Send {
    fn encode(&self) -> Result<String>;
}

impl<V: Serialize + Send + 'static> Row for V {
    fn encode(&self) -> Result<String> {
        to_json(self)
    }
}

/// Most rows are written once, and take least memory as JSON. One that is written again stays typed
/// until the commit.
pub(crate) enum Change {
    Encoded(String),
    Typed(Box<dyn Row>),
    Removed,
}

pub(crate) struct Changes {
    /// By table, so that finding a running total costs nothing for the many other rows of a batch.
    tables: Vec<BTreeMap<RowKey, Change>>,
    count: usize,
    /// The writes of all the steps that might have been refused, and were kept.
    kept_writes: usize,
    /// Whether writes can be taken back.
    undoable: bool,
    undo: Vec<Undo>,
}

/// One write that can be taken back.
struct Undo {
    key: RowKey,
    /// The uncommitted change that the write replaced, if there was one.
    replaced: Option<Change>,
}

/// A point in a step, from which its writes can be listed.
pub(crate) struct Mark {
    writes: usize,
    was_undoable: bool,
}

impl Changes {
    pub fn new() -> Self {
        Self {
            tables: (0..=u8::MAX).map(|_| BTreeMap::new()).collect(),
            count: 0,
            kept_writes: 0,
            undoable: false,
            undo: Vec::new(),
        }
    }

    /// The same changes, with nothing to undo.
    pub fn copy(&self) -> Result<Self> {
        let mut copy = Self::new();
        for (key, change) in self.tables.iter().flatten() {
            let change = match change {
                Change::Encoded(json) => Change::Encoded(json.clone()),
                Change::Typed(row) => Change::Encoded(row.as_ref().encode()?),
                Change::Removed => Change::Removed,
            };
            copy.set(key.clone(), change);
        }
        Ok(copy)
    }

    pub fn count(&self) -> usize {
        self.count
    }

    pub fn kept_writes(&self) -> usize {
        self.kept_writes
    }

    pub fn get(&self, key: &RowKey) -> Option<&Change> {
        self.tables[key.table()].get(key)
    }

    /// The changes from `start` to the end of the table.
    pub fn starting_at(&self, start: &RowKey) -> Range<'_, RowKey, Change> {
        self.tables[start.table()].range(start..)
    }

    /// The row, if it is held as a `V` and can be edited in place because no undo needs its old
    /// value.
    pub fn editable<V: 'static>(&mut self, key: &RowKey) -> Option<&mut V> {
        match self.tables[key.table()].get_mut(key) {
            Some(Change::Typed(row)) if !self.undoable => {
                (row.as_mut() as &mut dyn Any).downcast_mut()
            }
            _ => None,
        }
    }

    pub fn put(&mut self, key: RowKey, row: impl Row) {
        let is_first_write = self.get(&key).is_none();
        // A row that cannot be encoded stays typed, and fails the commit.
        if is_first_write && let Ok(json) = row.encode() {
            self.set(key, Change::Encoded(json));
        } else {
            self.set(key, Change::Typed(Box::new(row)));
        }
    }

    pub fn set(&mut self, key: RowKey, change: Change) {
        let table = &mut self.tables[key.table()];
        if self.undoable {
            let replaced = table.insert(key.clone(), change);
            self.count += usize::from(replaced.is_none());
            self.undo.push(Undo { key, replaced });
        } else {
            let replaced = table.insert(key, change);
            self.count += usize::from(replaced.is_none());
        }
    }

    /// From here until the step is kept or undone, writes can be taken back.
    pub fn begin_step(&mut self) {
        self.undoable = true;
    }

    pub fn keep_step(&mut self) {
        self.undoable = false;
        self.kept_writes += self.undo.len();
        self.undo.clear();
    }

    pub fn undo_step(&mut self) {
        self.undoable = false;
        while let Some(Undo { key, replaced }) = self.undo.pop() {
            let table = &mut self.tables[key.table()];
            if let Some(replaced) = replaced {
                table.insert(key, replaced);
            } else if table.remove(&key).is_some() {
                self.count -= 1;
            }
        }
    }

    /// Keeps what each write replaces, until the mark is released.
    pub fn mark(&mut self) -> Mark {
        Mark {
            writes: self.undo.len(),
            was_undoable: std::mem::replace(&mut self.undoable, true),
        }
    }

    /// Each row written since the mark, with the uncommitted change that it had then.
    pub fn replaced_since(&self, mark: &Mark) -> BTreeMap<&RowKey, Option<&Change>> {
        let mut rows = BTreeMap::new();
        for Undo { key, replaced } in &self.undo[mark.writes..] {
            rows.entry(key).or_insert(replaced.as_ref());
        }
        rows
    }

    pub fn release(&mut self, mark: Mark) {
        if !mark.was_undoable {
            self.keep_step();
        }
    }

    /// Takes out all the changes, in the order of their keys.
    pub fn take(&mut self) -> Result<Vec<RowChange>> {
        let mut rows = Vec::with_capacity(std::mem::take(&mut self.count));
        for (key, change) in self.tables.iter_mut().flat_map(std::mem::take) {
            let json = match change {
                Change::Encoded(json) => Some(json),
                Change::Typed(row) => Some(row.as_ref().encode()?),
                Change::Removed => None,
            };
            rows.push((key.to_vec(), json.map(String::into_bytes)));
        }
        Ok(rows)
    }
}
