//! What a quote asks to have insured.

use std::collections::BTreeMap;

use cedent_money::{Amount, Currency, Rate};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// What is to be insured. Both dates are inclusive.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Terms {
    /// The product's key.
    pub product: String,
    /// The currency of every amount.
    pub currency: Currency,
    /// The first day of cover.
    pub from: NaiveDate,
    /// The last day of cover.
    pub to: NaiveDate,
    /// One or more, each listed once.
    pub covers: Vec<CoverTerms>,
    /// Facts about the risk. The product reads those it knows; the others travel with the policy.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub attributes: BTreeMap<String, String>,
}

/// One cover that a quote asks for.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct CoverTerms {
    /// The cover's key in its product.
    pub cover: String,
    /// For an annuity, the yearly amount; for credit default, the principal.
    pub sum_insured: Amount,
    /// The sums insured of the second and each later policy year, such as a loan's balances.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub later_sums: Vec<Amount>,
}

/// The factors that a person states, by key. Each takes the place of the product's own value for
/// it.
pub type StatedFactors = BTreeMap<String, Rate>;
