//! Locking that does not fail.

use std::sync::{Mutex, MutexGuard, PoisonError};

/// What our locks guard is whole between any two statements, so a panic elsewhere does not spoil
/// it.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
