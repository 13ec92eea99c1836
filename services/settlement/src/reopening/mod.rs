//! Taking back a close.
//!
//! Nothing here knows what a close works out. While it runs, each row that it changes and each
//! entry that it posts is logged; afterwards, so is each item that it makes late. To reopen is to
//! take those items out, put the rows back, reverse the entries, and book the items again.

pub(crate) mod log;
pub(crate) mod logged_close;
pub(crate) mod refusals;
pub(crate) mod reopen;
