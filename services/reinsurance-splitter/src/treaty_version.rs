//! One published version of a treaty.

use cedent_contract::{Edition, Party, TreatyInForce};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::terms::definition::TreatyTerms;

/// One version of a treaty.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Treaty {
    /// As this version was published.
    pub terms: TreatyTerms,
    /// Counts from 1.
    pub version: u32,
    /// The number of the command that published this version.
    pub command: u64,
    /// The date of its commutation, after which nothing more is booked to it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub commuted: Option<NaiveDate>,
    /// The day on which it was withdrawn, since when it holds nothing.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub withdrawn: Option<NaiveDate>,
    /// The reinsurers that were commuted one by one, while the rest of the panel went on.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub commuted_reinsurers: Vec<CommutedReinsurer>,
    /// Whether its clean cut has been made.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub handed_over: bool,
}

/// A reinsurer to which nothing more is booked under a treaty.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct CommutedReinsurer {
    /// A member of the panel.
    pub reinsurer: Party,
    /// The date of the agreement.
    pub date: NaiveDate,
}

impl std::ops::Deref for Treaty {
    type Target = TreatyTerms;

    fn deref(&self) -> &TreatyTerms {
        &self.terms
    }
}

impl Treaty {
    /// What `settlement` needs of it.
    pub fn for_settlement(&self, edition: Edition) -> TreatyInForce {
        TreatyInForce {
            treaty: self.treaty.clone(),
            version: self.version,
            proportional: self.kind.is_proportional(),
            currency: self.currency,
            from: self.from,
            to: self.to,
            panel: self.panel.clone(),
            accounts: self.accounts.clone(),
            exchange_rates: if edition.is_first() {
                Default::default()
            } else {
                self.exchange_rates.clone()
            },
            handed_over: self.handed_over,
            layer_commission: if self.kind.is_proportional() {
                None
            } else {
                self.commission
            },
            withdrawn: self.withdrawn.is_some(),
        }
    }

    /// The date on which this reinsurer was commuted by itself, if it was.
    pub(crate) fn commuted_alone(&self, reinsurer: &Party) -> Option<NaiveDate> {
        let mut commuted = self.commuted_reinsurers.iter();
        let found = commuted.find(|commuted| commuted.reinsurer == *reinsurer)?;
        Some(found.date)
    }

    /// Changes whenever what is booked under the treaty has to be worked out again.
    pub(crate) fn revision(&self) -> u32 {
        self.version + u32::from(self.commuted.is_some())
    }
}
