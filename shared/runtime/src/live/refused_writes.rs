//! The writes that the broker is refusing, which keep a service from being ready.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::{Error, StreamKind};

/// For each stream, why the service's last write to it failed. Clones share the one list.
#[derive(Clone, Default)]
pub(super) struct RefusedWrites {
    causes: Arc<Mutex<BTreeMap<&'static str, String>>>,
}

impl RefusedWrites {
    pub fn add(&self, kind: StreamKind, cause: &Error) {
        self.causes().insert(kind.noun(), cause.to_string());
    }

    /// Call it when a write has been taken, or nothing is left to write.
    pub fn clear(&self, kind: StreamKind) {
        self.causes().remove(kind.noun());
    }

    /// One of them in words, if there is any.
    pub fn describe(&self) -> Option<String> {
        let causes = self.causes();
        let (stream, cause) = causes.first_key_value()?;
        Some(format!("cannot write to the {stream} stream: {cause}"))
    }

    fn causes(&self) -> MutexGuard<'_, BTreeMap<&'static str, String>> {
        self.causes.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
