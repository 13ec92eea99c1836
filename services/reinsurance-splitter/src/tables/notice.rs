//! The loss notices that have been given.

use cedent_contract::ClaimId;
use cedent_service::Table;
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::events::LossNotified;

/// By their numbers.
pub(crate) const NOTICES: Table<u64, LossNotice> = Table::new(101);
pub(crate) const LAST_NOTICE: Table<(), u64> = Table::new(103);

/// A notice that a loss has reached a treaty's `notification_level`.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct LossNotice {
    /// Its number. Numbers run through the book from 1.
    pub notice: u64,
    /// The book's date when the loss reached the level.
    pub issued: NaiveDate,
    /// For a risk or an occurrence, the claim of its first loss, unless that is booked in a sum.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub first_claim: Option<ClaimId>,
    /// For a window of an hours clause, the occurrence or else the peril whose claims it joins.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub window_of: Option<String>,
    /// The loss as it was then.
    #[serde(flatten)]
    pub notified: LossNotified,
}
