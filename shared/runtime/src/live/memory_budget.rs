//! A limit on the memory that waiting commands and queries take.

use std::sync::Arc;

use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use crate::{Error, Result};

const BYTES: usize = 32 << 20;
/// What even a small message costs while it waits.
const LEAST_BYTES: usize = 4096;

/// Bounds the messages from outside that are held in memory. Each keeps its permit until it has
/// been dealt with.
#[derive(Clone)]
pub(super) struct MemoryBudget {
    free_bytes: Arc<Semaphore>,
}

impl MemoryBudget {
    /// The most messages that one budget lets in.
    pub const MESSAGES: usize = BYTES / LEAST_BYTES;

    pub fn new() -> Self {
        Self {
            free_bytes: Arc::new(Semaphore::new(BYTES)),
        }
    }

    /// For a stream, which holds the rest meanwhile.
    pub async fn wait(&self, bytes: usize) -> Result<OwnedSemaphorePermit> {
        self.free_bytes
            .clone()
            .acquire_many_owned(cost(bytes))
            .await
            .map_err(Error::broken)
    }

    /// For a request, which cannot be held back at the broker.
    pub fn take(&self, bytes: usize) -> Option<OwnedSemaphorePermit> {
        self.free_bytes
            .clone()
            .try_acquire_many_owned(cost(bytes))
            .ok()
    }
}

fn cost(bytes: usize) -> u32 {
    bytes.clamp(LEAST_BYTES, BYTES) as u32
}
