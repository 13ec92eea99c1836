//! Backups. One holds a book's record of commands, from which everything else is worked out again,
//! and digests of what was worked out before.

mod digests;
mod format;
mod restore;
mod save;

pub(crate) use digests::compare;
pub use digests::{Comparison, EventDigest, restored_digests};
pub use format::digests_in;
pub use restore::{Restored, restore};
pub use save::{Contents, save, write};
