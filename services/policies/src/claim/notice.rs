//! What is known of a loss, apart from its amounts.

use cedent_contract::{ClaimId, PolicyId, same_name};
use chrono::{NaiveDate, NaiveTime};
use serde::{Deserialize, Serialize};

/// What is known of a loss when its claim is opened.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Notice {
    pub claim: ClaimId,
    pub policy: PolicyId,
    pub loss_date: NaiveDate,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub loss_time: Option<NaiveTime>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub occurrence: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub peril: Option<String>,
    /// For a claim that is stated in amounts. Another has its item in the name of its cover.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub item: Option<String>,
}

impl Notice {
    /// This notice with the names that it shares with a stored one spelt as they are there.
    pub(crate) fn spelt_as(mut self, stored: &Self) -> Self {
        spell_as(&mut self.occurrence, stored.occurrence.as_ref());
        spell_as(&mut self.peril, stored.peril.as_ref());
        self
    }
}

fn spell_as(name: &mut Option<String>, stored: Option<&String>) {
    if let Some(name) = name
        && let Some(stored) = stored
        && same_name(name, stored)
    {
        name.clone_from(stored);
    }
}
