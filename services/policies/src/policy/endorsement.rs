//! A change to a policy, as it is sent and stored.

use cedent_contract::{Attributes, Coinsurance, PolicyId};
use cedent_money::Amount;
use cedent_pricing::item::ItemTerms;
use cedent_pricing::{CoverTerms, StatedFactors};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// Changes a policy. What it leaves out stays as it is, and later endorsements still hold from
/// their own dates.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Endorsement {
    /// The policy to change.
    pub policy: PolicyId,
    /// The first day of the new terms; by default today, or the start of cover if that is later.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub effective: Option<NaiveDate>,
    /// Covers to add, or whose sums change, stated as in a quote.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub covers: Vec<CoverTerms>,
    /// The names of covers that end.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub remove_covers: Vec<String>,
    /// Correction factors to state, or whose values change.
    #[serde(default, skip_serializing_if = "StatedFactors::is_empty")]
    pub factors: StatedFactors,
    /// Stated factors to take back.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub remove_factors: Vec<String>,
    /// Attributes to add, or whose values change.
    #[serde(default, skip_serializing_if = "Attributes::is_empty")]
    pub attributes: Attributes,
    /// The shares from now on, in full.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub coinsurance: Option<Coinsurance>,
    /// For an imported policy, its new sum insured.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sum_insured: Option<Amount>,
    /// For an imported policy, what the whole term would cost on the new terms; by default it
    /// follows the sum insured.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub premium: Option<Amount>,
    /// A new first day of cover.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub from: Option<NaiveDate>,
    /// A new last day of cover.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub to: Option<NaiveDate>,
    /// Why it is made, for the record.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// Goes ahead even if that uncovers claims. They stay booked until they are revalued or
    /// declined.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub despite_claims: bool,
    /// The accounting date, if that is after `effective`. New dates alone take it, or else today.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub booked: Option<NaiveDate>,
    /// For a policy with several terms, the first day of the one meant; by default that of
    /// `effective`, or of today.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub term: Option<NaiveDate>,
    /// A part of the insured loan that is repaid early. The sum falls by it, and later sums and
    /// premium in proportion.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub repaid: Option<Amount>,
    /// Items to add, or whose covers, attributes or factors change, stated as in a quote.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub items: Vec<ItemTerms>,
    /// The names of items that are no longer insured.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub remove_items: Vec<String>,
}

impl Endorsement {
    /// The same change, with what `items` states named as `ITEM/NAME`. It is stored so.
    pub(crate) fn flattened(mut self) -> Self {
        for item in std::mem::take(&mut self.items) {
            item.add_to(&mut self.covers, &mut self.attributes, &mut self.factors);
        }
        self
    }

    /// Whether it changes what is insured or what that costs.
    pub(crate) fn changes_terms(&self) -> bool {
        let changes_amount = self.sum_insured.or(self.premium).or(self.repaid).is_some();
        changes_amount || self.changes_quoted_terms() || !self.attributes.is_empty()
    }

    /// Whether it changes covers or stated factors, which an imported policy lacks.
    pub(crate) fn changes_quoted_terms(&self) -> bool {
        !(self.covers.is_empty()
            && self.remove_covers.is_empty()
            && self.factors.is_empty()
            && self.remove_factors.is_empty()
            && self.items.is_empty()
            && self.remove_items.is_empty())
    }
}
