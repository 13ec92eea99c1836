//! A claim that was adjusted elsewhere: the row that states it, and the event that reports it.

use cedent_contract::{ClaimId, Event, PolicyId};
use cedent_money::{Amount, Currency};
use chrono::{NaiveDate, NaiveTime};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::notice::Notice;
use super::timeline::ClaimAmounts;

/// A claim adjusted elsewhere, taken as stated, for 100% of the risk. Importing it again restates
/// it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ImportClaim {
    /// Its number, which is unique in the book.
    pub claim: ClaimId,
    /// A policy that the book has, or `POLICY/ITEM` for one of its items.
    pub policy: PolicyId,
    /// The day of the loss.
    pub loss_date: NaiveDate,
    /// The time of day, for hours clauses.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub loss_time: Option<NaiveTime>,
    /// Claims that name one occurrence are one event to treaties.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub occurrence: Option<String>,
    /// The cause of the loss, such as `storm`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub peril: Option<String>,
    /// Indemnity paid to date, before salvage.
    pub paid: Amount,
    /// The reserve. The claim is open while it has one.
    #[serde(default, skip_serializing_if = "Amount::is_zero")]
    pub outstanding: Amount,
    /// Salvage and subrogation received to date.
    #[serde(default, skip_serializing_if = "Amount::is_zero")]
    pub salvage: Amount,
    /// Handling expenses paid to date.
    #[serde(default, skip_serializing_if = "Amount::is_zero")]
    pub expenses: Amount,
    /// The accounting date of the listing, on which the difference from the earlier amounts is
    /// booked.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub booked: Option<NaiveDate>,
    /// If given, it must be the policy's.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub currency: Option<Currency>,
    /// The item that had the loss. A new claim needs it if its policy has several.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub item: Option<String>,
}

/// A claim as it was imported.
#[derive(Serialize, JsonSchema)]
pub struct ClaimImported {
    /// The row as it was sent, with the policy and item that it meant.
    #[serde(flatten)]
    pub import: ImportClaim,
    /// Whether the book had it already.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub restated: bool,
    /// What the sender should check, though the row was accepted.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<String>,
}

impl Event for ClaimImported {
    const TYPE: &'static str = "claim.imported";
}

impl ImportClaim {
    /// What the row says of the loss.
    pub(crate) fn notice(&self) -> Notice {
        let Self {
            claim,
            policy,
            loss_date,
            loss_time,
            occurrence,
            peril,
            item,
            ..
        } = self.clone();
        Notice {
            claim,
            policy,
            loss_date,
            loss_time,
            occurrence,
            peril,
            item,
        }
    }

    /// The row's amounts to date.
    pub(crate) fn amounts(&self, currency: Currency) -> ClaimAmounts {
        let Self {
            paid,
            outstanding,
            salvage,
            expenses,
            ..
        } = *self;
        ClaimAmounts {
            paid,
            outstanding,
            salvage,
            expenses,
        }
        .exact(currency)
    }
}
