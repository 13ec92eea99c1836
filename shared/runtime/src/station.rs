//! A desk with its store.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use cedent_contract::{BookName, ServiceName};
use cedent_desk::{Desk, Entry, Line, Parcel, Position};

use crate::{Disk, Result, SledDisk, Store};

/// A desk that only watches commands go by still notes its place now and then, so that a restart has little to reread.
const UNSAVED_COMMANDS: u64 = 10_000;

pub struct Station {
    pub desk: Desk,
    pub store: Arc<Store>,
    saved_done: u64,
}

impl Station {
    /// Where a service of a book keeps its store.
    pub fn path(data: &Path, book: &BookName, service: ServiceName) -> PathBuf {
        data.join(book.as_str()).join(service.as_str())
    }

    /// Opens the service's sled store under `data`, making it if there is none.
    pub fn open(line: Arc<Line>, data: &Path, book: &BookName, service: ServiceName) -> Result<Self> {
        Self::on(line, Arc::new(SledDisk::open(&Self::path(data, book, service))?), book, service)
    }

    pub fn on(line: Arc<Line>, disk: Arc<dyn Disk>, book: &BookName, service: ServiceName) -> Result<Self> {
        let store = Arc::new(Store::open(disk)?);
        let desk = Desk::open(line, book, service, store.clone())?;
        Ok(Self { saved_done: desk.done(), desk, store })
    }

    /// Seals the desk's new entries for the next commit, and gives them. They must not be shown before it.
    pub(crate) fn stage(&mut self) -> Result<Vec<Entry>> {
        let entries = self.desk.take_entries();
        if !entries.is_empty() {
            self.store.stage(&entries)?;
        }
        Ok(entries)
    }

    /// Makes the desk's work durable. After an error the station must be dropped.
    pub fn commit(&mut self) -> Result<()> {
        if self.desk.has_changes()
            || self.desk.position() > self.store.head().position
            || self.desk.done() >= self.saved_done + UNSAVED_COMMANDS
        {
            self.save()
        } else {
            Ok(())
        }
    }

    /// Commits, and notes the desk's place in its input even if nothing else has changed.
    pub fn checkpoint(&mut self) -> Result<()> {
        if self.desk.done() > self.saved_done { self.save() } else { self.commit() }
    }

    /// The next slips for the service after this one, which has had those up to `after`. Call it after a commit.
    pub fn parcel(&self, after: Position) -> Result<Parcel> {
        self.store.parcel(after, self.store.head(), self.desk.done())
    }

    fn save(&mut self) -> Result<()> {
        self.store.commit(self.desk.take_commit()?)?;
        self.saved_done = self.desk.done();
        Ok(())
    }
}
