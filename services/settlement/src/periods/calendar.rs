//! What is closed, and how the book dates its movements.

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};

use crate::periods::period::Closed;

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Calendar {
    /// The book's first day. What happened before it is history.
    pub opened: Option<NaiveDate>,
    /// How far the ledger and the co-insurers' accounts are closed.
    pub closed: Closed,
    /// The latest second at which anything was booked. Unlike the commands' times it never goes
    /// back.
    pub second: i64,
    /// For movements that state no date: the last command that changed the business as written or
    /// commuted a treaty, and the date of that change.
    pub cause: Option<(u64, NaiveDate)>,
    /// Whether totals are kept by day. They are not in a book that holds movements of edition 1.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub by_day: bool,
    /// The command of the last close that stands, unless edition 1 made it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub last_close: Option<u64>,
    /// True only within a step of a close, whose entries are logged for reopening.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_closing: bool,
}
