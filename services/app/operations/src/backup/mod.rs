//! Backups. One holds only a book's record of commands, from which everything else is worked out
//! again.

mod format;
mod restore;
mod save;

pub use restore::{Restored, restore};
pub use save::{last_command, save, write};
