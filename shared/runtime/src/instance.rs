//! A processor with its store.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use cedent_contract::{BookName, ServiceName};
use cedent_service::{Entry, JournalOffset, MessageBatch, Pipeline, Processor};

use crate::{Disk, Result, SledDisk, Store};

/// A processor that only watches commands go by still saves its input offset now and then, so that
/// a restart has little to reread.
const UNSAVED_COMMANDS: u64 = 10_000;

/// One service of one book, ready to work and to commit.
pub struct Instance {
    /// Nothing that it does is durable before [`Instance::commit`].
    pub processor: Processor,
    /// Shared with the processor and with whoever reads the journal. Only the instance writes to
    /// it.
    pub store: Arc<Store>,
    /// The processor's `done` as the store has it.
    saved_done: u64,
}

impl Instance {
    /// Where a service of a book keeps its store.
    pub fn path(data: &Path, book: &BookName, service: ServiceName) -> PathBuf {
        data.join(book.as_str()).join(service.as_str())
    }

    /// Opens the service's sled store under `data`, making it if there is none.
    pub fn open(
        pipeline: Arc<Pipeline>,
        data: &Path,
        book: &BookName,
        service: ServiceName,
    ) -> Result<Self> {
        let disk = SledDisk::open(&Self::path(data, book, service))?;
        Self::on(pipeline, Arc::new(disk), book, service)
    }

    /// As [`Instance::open`], on any disk.
    pub fn on(
        pipeline: Arc<Pipeline>,
        disk: Arc<dyn Disk>,
        book: &BookName,
        service: ServiceName,
    ) -> Result<Self> {
        let store = Arc::new(Store::open(disk)?);
        let processor = Processor::open(pipeline, book, service, store.clone())?;
        Ok(Self {
            saved_done: processor.done(),
            processor,
            store,
        })
    }

    /// Seals the processor's new entries for the next commit, and gives them. They must not be
    /// shown before it.
    pub(crate) fn stage(&mut self) -> Result<Vec<Entry>> {
        let entries = self.processor.take_entries();
        if !entries.is_empty() {
            self.store.stage(&entries)?;
        }
        Ok(entries)
    }

    /// Makes the processor's work durable. After an error the instance must be dropped.
    pub fn commit(&mut self) -> Result<()> {
        if self.processor.has_changes()
            || self.processor.offset() > self.store.head().offset
            || self.processor.done() >= self.saved_done + UNSAVED_COMMANDS
        {
            self.save()
        } else {
            Ok(())
        }
    }

    /// Commits, and saves the processor's offset in its input even if nothing else has changed.
    pub fn checkpoint(&mut self) -> Result<()> {
        if self.processor.done() > self.saved_done {
            self.save()
        } else {
            self.commit()
        }
    }

    /// The next messages for the service after this one, which has had those up to `after`. Call it
    /// after a commit.
    pub fn batch(&self, after: JournalOffset) -> Result<MessageBatch> {
        self.store
            .batch(after, self.store.head(), self.processor.done())
    }

    fn save(&mut self) -> Result<()> {
        self.store.commit(self.processor.take_commit()?)?;
        self.saved_done = self.processor.done();
        Ok(())
    }
}
