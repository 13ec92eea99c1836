//! What a policy with fees or taxes keeps of its endorsements, so that refund rules hold for them.

use std::collections::BTreeMap;

use cedent_money::Amount;
use cedent_pricing::rating::Payment;
use chrono::NaiveDate;
use serde::{Deserialize, Serialize};

/// What endorsements have done to the premium that had been charged, and to the charges on it.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Returns {
    /// The change in premium by all new dates together.
    #[serde(skip_serializing_if = "Amount::is_zero")]
    pub by_new_dates: Amount,
    /// The change in premium by the other endorsements, under the day from which they hold.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub by_day: BTreeMap<NaiveDate, Amount>,
    /// What the refund rules add to payments: a tax that is kept, less a fee that comes back.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub adjustments: Vec<Payment>,
}

impl Returns {
    pub(crate) fn is_empty(&self) -> bool {
        self.by_new_dates.is_zero() && self.by_day.is_empty() && self.adjustments.is_empty()
    }

    /// The premium that was charged and given back. Changes that hold from one day count together,
    /// so that undoing a mistake returns nothing.
    pub(crate) fn premium(&self) -> Amount {
        let changes = self.by_day.values().chain([&self.by_new_dates]);
        changes.map(|change| (-*change).max(Amount::ZERO)).sum()
    }
}
