//! The business that counts at the book's rates of exchange or by an index, so that a new rate or
//! value finds it.

use cedent_contract::{ClaimId, PolicyId, TreatyId};
use cedent_service::Table;
use chrono::NaiveDate;
use serde::{Deserialize, Serialize};

/// By the last day whose rate they need. A rate from a later day cannot change them.
pub(crate) const POLICIES_AT_BOOK_RATES: Table<(NaiveDate, PolicyId), ()> = Table::new(52);
pub(crate) const CLAIMS_AT_BOOK_RATES: Table<(NaiveDate, ClaimId), ()> = Table::new(53);

/// The claims that recover nothing from a treaty for want of a rate. They leave their policy a gap.
pub(crate) const CLAIMS_WITHOUT_RATE: Table<(PolicyId, TreatyId, ClaimId), ()> = Table::new(54);

/// How a claim depends on the book's rates.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct RateUse {
    pub policy: PolicyId,
    /// The end of time while it has a reserve or lacks a rate.
    pub last_day: NaiveDate,
    /// The treaties under which it lacks a rate in some month.
    pub lacking: Vec<TreatyId>,
}
