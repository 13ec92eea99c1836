//! Moving in from another system, which concerns both the splitter and `settlement`.

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};

use crate::InternalEvent;

/// The type of the command that opens a book, which the splitter gets ready for.
pub const OPEN_BOOK: &str = "book.open";

/// Whatever is dated up to this day is history. It goes ahead of the first `book.open`.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct CutOverDate(pub NaiveDate);

impl InternalEvent for CutOverDate {
    const KIND: &'static str = "cut-over-date";
}
