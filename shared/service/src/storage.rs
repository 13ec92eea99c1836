//! What a runtime stores for a processor: rows and a journal.

use crate::{Entry, JournalOffset, Result};

/// Keys and values as they are stored, in key order.
pub type Rows<'a> = Box<dyn Iterator<Item = Result<(Vec<u8>, Vec<u8>)>> + 'a>;

/// A key and its new value; `None` removes the row.
pub type RowChange = (Vec<u8>, Option<Vec<u8>>);

/// What a processor has committed.
pub trait Storage: Send + Sync {
    /// The JSON of the row under `key`, whose first byte is its table's number.
    fn get(&self, key: &[u8]) -> Result<Option<Vec<u8>>>;
    /// The rows from `start` on, through all later tables.
    fn rows_from(&self, start: &[u8]) -> Rows<'_>;
    /// The journal's entries after `offset`.
    fn entries_after(&self, offset: JournalOffset) -> Box<dyn Iterator<Item = Result<Entry>> + '_>;
}

/// The storage of a processor that never commits.
pub(crate) struct EmptyStorage;

impl Storage for EmptyStorage {
    fn get(&self, _: &[u8]) -> Result<Option<Vec<u8>>> {
        Ok(None)
    }

    fn rows_from(&self, _: &[u8]) -> Rows<'_> {
        Box::new(std::iter::empty())
    }

    fn entries_after(&self, _: JournalOffset) -> Box<dyn Iterator<Item = Result<Entry>> + '_> {
        Box::new(std::iter::empty())
    }
}

/// A service's whole journal: the entries in storage, and then those that wait for the next commit.
#[derive(Clone, Copy)]
pub(crate) struct Journal<'a> {
    pub storage: &'a dyn Storage,
    pub uncommitted: &'a [Entry],
}

impl<'a> Journal<'a> {
    pub fn entries_after(
        self,
        offset: JournalOffset,
    ) -> impl Iterator<Item = Result<Entry>> + use<'a> {
        let skipped = self
            .uncommitted
            .partition_point(|entry| entry.offset <= offset);
        let uncommitted = self.uncommitted[skipped..].iter().cloned().map(Ok);
        self.storage.entries_after(offset).chain(uncommitted)
    }

    pub fn entries_of(self, command: u64) -> impl Iterator<Item = Result<Entry>> + use<'a> {
        self.entries_after(JournalOffset::before(command))
            .take_while(move |entry| match entry {
                Ok(entry) => entry.offset.command == command,
                Err(_) => true,
            })
    }
}
