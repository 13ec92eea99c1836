//! How a line of the premium bordereau is stored.

use cedent_contract::{Packed, PolicyId};
use chrono::NaiveDate;
use serde::{Deserialize, Serialize};

/// The policy, its first and last day, the command, the amounts by each party's place in the
/// period, and the accounting date if that is not the first day.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct StoredLine(
    pub PolicyId,
    pub NaiveDate,
    pub NaiveDate,
    pub u64,
    pub Vec<(usize, Packed)>,
    #[serde(default, skip_serializing_if = "Option::is_none")] pub Option<NaiveDate>,
);
