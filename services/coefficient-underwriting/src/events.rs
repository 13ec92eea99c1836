//! The three answers to a quote.

use std::collections::BTreeMap;

use cedent_contract::{Coinsurance, Event, QuoteId, SenderName};
use cedent_money::{Amount, Currency};
use cedent_pricing::Price;
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::Serialize;

/// An offer that can be bound, with its working.
#[derive(Serialize, JsonSchema)]
#[schemars(rename = "QuoteOffered")]
pub struct Offered {
    pub quote: QuoteId,
    pub from: NaiveDate,
    pub to: NaiveDate,
    /// The last day on which it can be bound.
    pub valid_until: NaiveDate,
    #[serde(flatten)]
    pub price: Price,
    /// Who stated each factor that no rule gave.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub stated_by: BTreeMap<String, SenderName>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub coinsurance: Option<Coinsurance>,
    pub requested_by: SenderName,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub approved_by: Option<SenderName>,
    /// Why the underwriter approved it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
}

impl Event for Offered {
    const TYPE: &'static str = "quote.offered";
}

/// A quote goes beyond its channel's authority, and waits for an underwriter.
#[derive(Serialize, JsonSchema)]
#[schemars(rename = "QuoteReferred")]
pub struct Referred {
    pub quote: QuoteId,
    pub product: String,
    pub version: u32,
    pub currency: Currency,
    pub sum_insured: Amount,
    pub requested_by: SenderName,
    pub reasons: Vec<String>,
}

impl Event for Referred {
    const TYPE: &'static str = "quote.referred";
}

/// No offer is made: the product is not sold for the risk, or an underwriter turned it down.
#[derive(Serialize, JsonSchema)]
#[schemars(rename = "QuoteDeclined")]
pub struct Declined {
    pub quote: QuoteId,
    pub product: String,
    pub version: u32,
    pub requested_by: SenderName,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub declined_by: Option<SenderName>,
    pub reasons: Vec<String>,
}

impl Event for Declined {
    const TYPE: &'static str = "quote.declined";
}
