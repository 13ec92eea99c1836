//! The three answers to a quote.

use std::collections::BTreeMap;

use cedent_contract::{CloudEvent, Coinsurance, Event, QuoteId, SenderName};
use cedent_money::{Amount, Currency};
use cedent_pricing::Price;
use cedent_pricing::rating::Breakdown;
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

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
    #[serde(flatten)]
    pub breakdown: Breakdown,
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
    /// What its sender should check, such as an attribute that may be misspelt.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<String>,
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

/// The sender that asked for a quote, if this offer or decline is an underwriter's decision on it.
pub fn channel_of_decision(event: &str) -> Option<SenderName> {
    #[derive(Deserialize)]
    struct Decided {
        requested_by: SenderName,
        #[serde(rename = "approved_by", alias = "declined_by")]
        _decided_by: SenderName,
    }
    // Nearly every offer is a direct answer, and searching it is much faster than parsing it.
    if !event.contains(r#""approved_by":"#) && !event.contains(r#""declined_by":"#) {
        return None;
    }
    let event: CloudEvent<Decided> = serde_json::from_str(event).ok()?;
    Some(event.data.requested_by)
}
