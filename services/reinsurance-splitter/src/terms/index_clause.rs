//! The index clause, which shares the inflation of a loss between us and the reinsurers.

use cedent_contract::Month;
use cedent_money::{Decimal, Rate};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// Each payment is deflated by the index of its day, and the reserve by the latest. Attachment and
/// limit are multiplied by the total over the deflated total.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct IndexClause {
    /// The index at which the treaty's amounts are stated.
    pub base: Rate,
    /// An index up to so much above the base deflates nothing. A higher one counts in full.
    #[serde(default)]
    pub franchise: Rate,
    /// Oldest first. Before the first, the index is the base. A value counts once its day has come.
    #[serde(default)]
    pub index: Vec<IndexValue>,
}

/// The index from one day until the next entry's.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct IndexValue {
    /// The first day on which it holds.
    pub from: NaiveDate,
    /// In the same unit as the base.
    pub value: Rate,
}

impl IndexClause {
    /// The index that holds on a day.
    pub(crate) fn value_on(&self, day: NaiveDate) -> Rate {
        let entry = self.index.iter().rfind(|entry| entry.from <= day);
        entry.map_or(self.base, |entry| entry.value)
    }

    /// base / index, if the index is above base × (1 + franchise), and else 1
    pub(crate) fn deflator_on(&self, day: NaiveDate) -> Decimal {
        let index = self.value_on(day);
        if index <= self.base * (Rate::ONE + self.franchise) {
            return Decimal::ONE;
        }
        self.base.value() / index.value()
    }

    /// The first day after this one from which a value holds.
    pub(crate) fn first_day_after(&self, day: NaiveDate) -> Option<NaiveDate> {
        let mut days = self.index.iter().map(|entry| entry.from);
        days.find(|from| *from > day)
    }

    /// The first month after this one in which the index changes.
    pub(crate) fn next_change(&self, after: Month) -> Option<Month> {
        let mut months = self.index.iter().map(|entry| Month::of(entry.from));
        months.find(|month| *month > after)
    }
}
