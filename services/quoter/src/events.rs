//! What the quoter announces.

use cedent_contract::Event;
use cedent_pricing::Name;
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::Serialize;

/// A product has a new version.
#[derive(Serialize, JsonSchema)]
pub(crate) struct ProductPublished {
    pub product: Name,
    pub version: u32,
    pub name: String,
    pub line: Name,
    /// The version prices policies that start on or after this date; without it, all.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub effective_from: Option<NaiveDate>,
}

impl Event for ProductPublished {
    const TYPE: &'static str = "product.published";
}
