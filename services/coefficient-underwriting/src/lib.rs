//! Correction factors; offers, referrals and declines.
//!
//! This crate serves the `cedent` binary. Its Rust items may change in any release.

#![warn(missing_docs)]

mod edition_1;
mod events;
mod handlers;
mod letter_case;
mod preview;
mod queries;
mod quote;
mod referral;
mod request;
mod service;

pub use preview::PreviewQuote;
pub use queries::{GetQuote, GetQuoteCovers, ListQuotes, ListReferrals};
pub use referral::{ApproveQuote, DeclineQuote};
pub use request::{Indicate, Indication};
pub use service::Underwriting;
