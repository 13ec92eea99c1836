//! The sums insured of risks whose policies share one retention.

use std::collections::BTreeMap;

use cedent_contract::{Monthly, PolicyId, TreatyId};
use cedent_money::Amount;
use cedent_service::Table;
use chrono::NaiveDate;

use crate::compact_row::compact_row;

/// The sum insured of each risk that shares a retention.
pub(crate) const RISKS: Table<(TreatyId, String), Monthly<SumsByDate>> = Table::new(13);

pub(crate) const RISK_POLICIES: Table<(TreatyId, String, PolicyId), ()> = Table::new(14);

/// The names that edition 1 gave risks from their `risk_keys`, by the name that they would have
/// today.
pub(crate) const OLD_RISK_NAMES: Table<String, String> = Table::new(22);

compact_row! {
    /// What a policy adds to a risk that shares a retention, in the treaty's currency.
    struct Exposure {
        treaty: TreatyId,
        risk: String,
        from: NaiveDate,
        to: NaiveDate,
        sum_insured: Amount,
    }
}

/// The change in a sum on each day that it changes.
pub(crate) type SumsByDate = BTreeMap<NaiveDate, Amount>;

/// The highest that the sum is between two days.
pub(crate) fn peak(sums: &SumsByDate, from: NaiveDate, to: NaiveDate) -> Amount {
    let mut sum: Amount = sums.range(..=from).map(|(_, change)| *change).sum();
    let later = sums
        .range(from..)
        .filter(|(date, _)| **date > from)
        .take_while(|(date, _)| **date <= to);
    later.fold(sum, |peak, (_, change)| {
        sum += *change;
        peak.max(sum)
    })
}
