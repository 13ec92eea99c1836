//! From a quote's terms to its price: first the base rates, then the factors and the payments.

mod base;
mod claim_terms;
mod factors;
pub(crate) mod facts;
mod instalments;
mod life_cover;
mod life_rate;
mod price;
mod schedule;
mod substandard;

use std::collections::BTreeMap;

pub use base::{BaseCover, BaseRating, Insured, RatePer};
use cedent_money::{Amount, Currency, Rate};
use chrono::NaiveDate;
pub use factors::{AppliedFactor, FactorSource};
pub use instalments::Instalment;
pub use life_cover::LifeCover;
pub(crate) use life_rate::{Life, LifeMethod};
pub use price::{PolicyYear, Price, PricedCover, YearCover};
pub use schedule::Payment;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
pub use substandard::MORTALITY_MULTIPLE;

/// What is to be insured. Both dates are inclusive.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Terms {
    pub product: String,
    pub currency: Currency,
    pub from: NaiveDate,
    pub to: NaiveDate,
    pub covers: Vec<CoverTerms>,
    /// Facts about the risk. The product reads those it knows; the others travel with the policy.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub attributes: BTreeMap<String, String>,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct CoverTerms {
    pub cover: String,
    /// For an annuity, the yearly amount; for credit default, the principal.
    pub sum_insured: Amount,
    /// The sums insured of the second and each later policy year, such as a loan's balances.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub later_sums: Vec<Amount>,
}

/// The factors that a person states, by key. Each takes the place of the product's own value for it.
pub type StatedFactors = BTreeMap<String, Rate>;
