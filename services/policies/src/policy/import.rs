//! A policy that was priced elsewhere: the row that states it, and the event that reports it.

use cedent_contract::{Attributes, Coinsurance, Event, Party, PolicyId};
use cedent_money::{Amount, Currency};
use cedent_pricing::current::ClaimTerms;
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// A policy priced elsewhere, for 100% of the risk. Importing it again restates it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ImportPolicy {
    /// Its number, which is unique in the book.
    pub policy: PolicyId,
    /// The line of business, such as `property`.
    pub line: String,
    /// For treaty scopes; it need not be one of the book's products.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub product: Option<String>,
    /// That of all its amounts, and of its claims.
    pub currency: Currency,
    /// The first day of cover.
    pub from: NaiveDate,
    /// The last day of cover.
    pub to: NaiveDate,
    /// The most that a loss pays.
    pub sum_insured: Amount,
    /// That of the whole term, before commission.
    pub premium: Amount,
    /// The commission that we allow on the premium, as an amount.
    #[serde(default, skip_serializing_if = "Amount::is_zero")]
    pub commission: Amount,
    /// Policies that name one risk are one risk to treaties.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub risk: Option<String>,
    /// Facts about the risk, which treaty scopes can select on.
    #[serde(default, skip_serializing_if = "Attributes::is_empty")]
    pub attributes: Attributes,
    /// The shares, if other insurers carry a part of the risk.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub coinsurance: Option<Coinsurance>,
    /// For inward reinsurance, the insurer that cedes it to us. The amounts are then those that we
    /// accept.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub inward_from: Option<Party>,
    /// How claims that are reported here are assessed; by default as a first loss, with no
    /// deductible.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub claim_terms: Option<ClaimTerms>,
    /// What the insured thing is worth.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub insured_value: Option<Amount>,
    /// The accounting date of the listing. Premium takes the first day of its cover if that is
    /// later.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub booked: Option<NaiveDate>,
    /// The row is one of several terms under this number, known by its `from`.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub renewal: bool,
}

/// A policy as it was imported.
#[derive(Serialize, JsonSchema)]
pub struct PolicyImported {
    /// The row as it was sent.
    #[serde(flatten)]
    pub import: ImportPolicy,
    /// Whether the book had it already.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub restated: bool,
    /// What the sender should check, though the row was accepted.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<String>,
}

impl Event for PolicyImported {
    const TYPE: &'static str = "policy.imported";
}
