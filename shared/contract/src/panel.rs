//! A treaty's panel of reinsurers, and the clean cut from one panel to the next.

use cedent_money::{Decimal, Rate};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{Party, TreatyId};

/// A reinsurer's share of a treaty.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct PanelShare {
    /// The reinsurer's name.
    pub reinsurer: Party,
    /// Its share of the treaty.
    pub share: Rate,
    /// The first day whose premium and losses it has; from the start if left out.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub from: Option<NaiveDate>,
    /// The last such day; until all the business has run off if left out.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub to: Option<NaiveDate>,
    /// In place of the treaty's.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub commission: Option<Rate>,
    /// The share of its premium that is withheld, and owed to the tax authority.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub tax: Option<Rate>,
    /// The broker through which its statements are sent and settled.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub broker: Option<Party>,
    /// Its own reference for the treaty, which its papers carry.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reference: Option<String>,
}

impl PanelShare {
    /// Whether it has a `from` or a `to` of its own.
    pub fn is_dated(&self) -> bool {
        self.from.is_some() || self.to.is_some()
    }

    /// Whether the day is within its own dates.
    pub fn holds(&self, day: NaiveDate) -> bool {
        self.from.is_none_or(|from| from <= day) && self.to.is_none_or(|to| day <= to)
    }

    /// Whether the two are in force together on any day.
    pub fn shares_a_day_with(&self, other: &Self) -> bool {
        let later_start = self.from.max(other.from).unwrap_or(NaiveDate::MIN);
        self.holds(later_start) && other.holds(later_start)
    }

    /// Its part of an amount for the whole of a period: share × its days / the period's days.
    pub fn average_share(&self, from: NaiveDate, to: NaiveDate) -> Rate {
        if !self.is_dated() {
            return self.share;
        }
        let days =
            |from: NaiveDate, to: NaiveDate| Decimal::from((to - from).num_days().max(-1) + 1);
        let own = days(
            self.from.unwrap_or(from).max(from),
            self.to.unwrap_or(to).min(to),
        );
        Rate::new(self.share.value() * own / days(from, to).max(Decimal::ONE))
    }
}

/// Releases a proportional treaty's panel on its last day, for a price paid to the next panel.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct CleanCut {
    /// The treaty whose panel bears all that follows.
    pub into: TreatyId,
    /// The loss portfolio, as a share of the losses outstanding on the last day.
    pub losses: Rate,
    /// The premium portfolio, as a share of the year's premium; the unearned premium if left out.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub premium: Option<Rate>,
}

/// The side of a clean cut: a `withdrawal` from the outgoing panel, or an `entry` to the incoming
/// one.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[expect(missing_docs, reason = "a doc comment on a variant changes the schema")]
pub enum Portfolio {
    Withdrawal,
    Entry,
}
