//! The rows that have changed since the last commit, and the way back from a step that is refused.

use std::any::Any;
use std::collections::BTreeMap;
use std::collections::btree_map::{Entry, Range};

use serde::Serialize;

use crate::json::to_json;
use crate::key::RowKey;
use crate::{Result, RowChange};

pub(crate) trait Row: Any + Send {
    fn encode(&self) -> Result<String>;
}

impl<V: Serialize + Send + 'static> Row for V {
    fn encode(&self) -> Result<String> {
        to_json(self)
    }
}

/// Most rows are written once, and take least memory as JSON. One that is written again stays typed until the commit.
pub(crate) enum Change {
    Encoded(String),
    Typed(Box<dyn Row>),
    Removed,
}

pub(crate) struct Changes {
    /// By table, so that finding a running total costs nothing for the many other rows of a batch.
    tables: Vec<BTreeMap<RowKey, Change>>,
    count: usize,
    /// Whether writes can be taken back, and what each of them replaced.
    undoable: bool,
    undo: Vec<(RowKey, Option<Change>)>,
}

impl Changes {
    pub fn new() -> Self {
        Self {
            tables: (0..=u8::MAX).map(|_| BTreeMap::new()).collect(),
            count: 0,
            undoable: false,
            undo: Vec::new(),
        }
    }

    pub fn count(&self) -> usize {
        self.count
    }

    pub fn get(&self, key: &RowKey) -> Option<&Change> {
        self.tables[key.table()].get(key)
    }

    /// The changes to the end of the table.
    pub fn from(&self, start: &RowKey) -> Range<'_, RowKey, Change> {
        self.tables[start.table()].range(start..)
    }

    /// The row, if it can be edited where it is.
    pub fn editable(&mut self, key: &RowKey) -> Option<&mut dyn Any> {
        match self.tables[key.table()].get_mut(key) {
            Some(Change::Typed(row)) if !self.undoable => Some(row.as_mut()),
            _ => None,
        }
    }

    pub fn put(&mut self, key: RowKey, row: impl Row) {
        // A row that cannot be encoded fails the commit.
        let first = self
            .get(&key)
            .is_none()
            .then(|| row.encode().ok())
            .flatten();
        self.set(
            key,
            first.map_or_else(|| Change::Typed(Box::new(row)), Change::Encoded),
        );
    }

    pub fn set(&mut self, key: RowKey, change: Change) {
        let undone = self.undoable.then(|| key.clone());
        let before = self.tables[key.table()].insert(key, change);
        self.count += usize::from(before.is_none());
        self.undo.extend(undone.map(|key| (key, before)));
    }

    /// From here until the step is kept or undone, writes can be taken back.
    pub fn begin_step(&mut self) {
        self.undoable = true;
    }

    pub fn keep_step(&mut self) {
        self.undoable = false;
        self.undo.clear();
    }

    pub fn undo_step(&mut self) {
        self.undoable = false;
        while let Some((key, before)) = self.undo.pop() {
            match (self.tables[key.table()].entry(key), before) {
                (slot, Some(before)) => drop(slot.insert_entry(before)),
                (Entry::Occupied(slot), None) => {
                    slot.remove();
                    self.count -= 1;
                }
                (Entry::Vacant(_), None) => {}
            }
        }
    }

    /// All of them, in the order of their keys.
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
