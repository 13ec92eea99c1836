//! What `settlement` is told about a treaty.

use cedent_money::{Amount, Currency, Rate};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{Faults, Note, Party, TreatyId};

/// The terms that decide how a treaty is accounted for, not what it cedes. They stand under its `accounts`.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct AccountTerms {
    /// The broker's share of the premium.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub brokerage: Option<Rate>,
}

impl AccountTerms {
    /// `proportional` is true of a quota share or surplus.
    pub fn check(&self, _proportional: bool, faults: &mut Faults) {
        if let Some(brokerage) = self.brokerage {
            faults.share("accounts.brokerage", brokerage);
        }
    }
}

/// A reinsurer's share of a treaty.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct PanelShare {
    pub reinsurer: Party,
    pub share: Rate,
}

/// A treaty's new version. It goes ahead of the movements that it causes.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct TreatyInForce {
    pub treaty: TreatyId,
    pub version: u32,
    pub proportional: bool,
    pub currency: Currency,
    pub from: NaiveDate,
    pub to: NaiveDate,
    pub panel: Vec<PanelShare>,
    pub accounts: AccountTerms,
}

impl Note for TreatyInForce {
    const KIND: &'static str = "treaty";
}

/// A treaty is ended for a price. It follows the movements that take the outstanding losses back.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct TreatyCommuted {
    pub treaty: TreatyId,
    pub date: NaiveDate,
    pub currency: Currency,
    /// What each reinsurer pays us to be released.
    pub prices: Vec<(Party, Amount)>,
}

impl Note for TreatyCommuted {
    const KIND: &'static str = "commutation";
}
