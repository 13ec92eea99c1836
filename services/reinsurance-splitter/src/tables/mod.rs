//! The splitter's tables, each beside the type of its rows.
//!
//! A table's number is stored, so it is never changed or used again. These are taken:
//!
//! | numbers | file |
//! |---|---|
//! | 1 to 3, 24 | `treaty.rs` |
//! | 4 to 6, 15 | `policy.rs` |
//! | 7 to 9, 23 | `claim.rs` |
//! | 10 to 12, 21 | `pool.rs` |
//! | 13, 14, 22 | `risk.rs` |
//! | 16 | `placement.rs` |
//! | 17 | `task.rs` |
//! | 18 to 20 | `occurrence.rs` |
//! | 25 | `booking/best_window.rs`, which alone reads it |
//! | 26 to 29 | `storm.rs` |
//! | 40 | `life/old_policies.rs`, which alone reads it |
//! | 50, 51 | `exchange/rates.rs`, which alone reads them |
//! | 52 to 54 | `rate_use.rs` |
//! | 56 | `booking/statement_working.rs`, which alone reads it |
//! | 130, 131 | `valuation_date.rs` |

pub(crate) mod booked;
pub(crate) mod claim;
pub(crate) mod keys;
pub(crate) mod notice;
pub(crate) mod occurrence;
pub(crate) mod placement;
pub(crate) mod policy;
pub(crate) mod pool;
pub(crate) mod rate_use;
pub(crate) mod restored;
pub(crate) mod risk;
pub(crate) mod storm;
pub(crate) mod task;
pub(crate) mod treaty;
pub(crate) mod valuation_date;
