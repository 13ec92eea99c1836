//! The messages about a quote that underwriting hands to `policies`, which alone knows whether it
//! was bound.

use std::collections::BTreeMap;
use std::fmt;

use cedent_contract::{
    CloudEvent, Coinsurance, Command, Faults, Page, PolicyId, Query, QuoteId, Role, Sender,
    SenderName,
};
use cedent_money::{Amount, Currency};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::life::BonusOption;
use crate::rating::Breakdown;
use crate::{Price, StatedFactors, Terms};

/// What a quote proposes, and a policy is bound on.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Proposal {
    /// What is to be insured.
    pub terms: Terms,
    /// The product's version, which never changes for this quote or its policy.
    pub version: u32,
    /// The factors that people stated.
    #[serde(default, skip_serializing_if = "StatedFactors::is_empty")]
    pub factors: StatedFactors,
    /// The insurers who share the risk, if it is co-insured.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub coinsurance: Option<Coinsurance>,
    /// Policies that name one risk are one risk to treaties.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub risk: Option<String>,
    /// The sender's reference for the customer.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub customer: Option<String>,
    /// How a life policy takes its bonuses.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub bonus_option: Option<BonusOption>,
    /// The sales channel that asked for it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub channel: Option<SenderName>,
}

/// Whether a sender may see business that `channel` sold. A channel sees only its own.
pub fn is_open_to(sender: &Sender, channel: Option<&SenderName>) -> bool {
    sender.role != Role::Channel || channel == Some(&sender.sender)
}

/// Turns an offer into a policy. A quote binds once.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct BindQuote {
    /// The offer to bind.
    pub quote: QuoteId,
    /// The id that the policy is to have.
    pub policy: PolicyId,
}

impl Command for BindQuote {
    const TYPE: &'static str = "quote.bind";
    const ROLES: &'static [Role] = &[Role::Channel, Role::Underwriter];

    fn check(&self, _: &mut Faults) {}
}

/// Turns an offer into a policy. A quote binds once.
// This is the command as the book reads it. `BindQuote` cannot gain a field without breaking
// programs that build it.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "BindQuote")]
#[non_exhaustive]
pub struct DatedBindQuote {
    /// The offer to bind.
    pub quote: QuoteId,
    /// The id that the policy is to have.
    pub policy: PolicyId,
    /// The accounting date, if that is after the first day of cover.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub booked: Option<NaiveDate>,
}

impl Command for DatedBindQuote {
    const TYPE: &'static str = BindQuote::TYPE;
    const ROLES: &'static [Role] = BindQuote::ROLES;

    fn check(&self, _: &mut Faults) {}
}

/// What underwriting attaches to [`BindQuote`].
#[derive(Debug, Serialize, Deserialize)]
pub struct Offer {
    /// What was asked for, with any factors that an underwriter stated.
    pub proposal: Proposal,
    /// The last day on which it can be bound.
    pub valid_until: NaiveDate,
}

/// A quote is offered, referred to an underwriter, or declined. An offer is then bound, or expires.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[expect(
    missing_docs,
    reason = "a comment on a variant changes the published schema"
)]
pub enum QuoteStatus {
    Offered,
    Referred,
    Declined,
    Expired,
    Bound,
}

impl fmt::Display for QuoteStatus {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

/// A quote in a list.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct QuoteSummary {
    /// The id that its request gave it.
    pub quote: QuoteId,
    /// As of the day of the query.
    pub status: QuoteStatus,
    /// The product's key.
    pub product: String,
    /// The currency of every amount.
    pub currency: Currency,
    /// The first day of cover.
    pub from: NaiveDate,
    /// The last day of cover.
    pub to: NaiveDate,
    /// Absent, like the premium, if the product is not sold for the risk.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sum_insured: Option<Amount>,
    /// While the quote is referred, what it would cost if approved as it is.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub premium: Option<Amount>,
    /// The channel or underwriter that asked for it.
    pub requested_by: SenderName,
    /// The book's date when it was asked for.
    pub requested_on: NaiveDate,
    /// The last day on which the offer can be bound.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub valid_until: Option<NaiveDate>,
    /// Why it was referred, approved or declined.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub reasons: Vec<String>,
    /// The underwriter who approved or declined it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub decided_by: Option<SenderName>,
    /// The policy that it was bound as.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub policy: Option<PolicyId>,
}

/// A quote with its working.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct QuoteDetail {
    /// The quote as a list shows it.
    #[serde(flatten)]
    pub summary: QuoteSummary,
    /// What was asked for, with any factors that an underwriter stated.
    pub proposal: Proposal,
    /// Absent if the product is not sold for the risk.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub price: Option<Price>,
    /// Who stated each factor that no rule gave.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub stated_by: BTreeMap<String, SenderName>,
    /// Underwriting's events about it.
    pub history: Vec<CloudEvent>,
}

/// The later leg of the query `quote`, which adds the policy.
impl Query for QuoteDetail {
    const NAME: &'static str = "quote-binding";
    const ROLES: &'static [Role] = &[];
    const PUBLIC: bool = false;
    type Answer = Self;
}

/// A quote with its working.
// This is the answer as the book gives it. `QuoteDetail` cannot gain a field.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[schemars(rename = "QuoteDetail")]
#[non_exhaustive]
pub struct QuoteWithBreakdown {
    /// The quote and its price.
    #[serde(flatten)]
    pub detail: QuoteDetail,
    /// The price's fees, taxes and working by cover.
    #[serde(flatten)]
    pub breakdown: Breakdown,
}

impl QuoteWithBreakdown {
    /// Joins a quote to the breakdown of its price.
    pub fn new(detail: QuoteDetail, breakdown: Breakdown) -> Self {
        Self { detail, breakdown }
    }
}

impl std::ops::Deref for QuoteWithBreakdown {
    type Target = QuoteDetail;

    fn deref(&self) -> &QuoteDetail {
        &self.detail
    }
}

impl Query for QuoteWithBreakdown {
    const NAME: &'static str = QuoteDetail::NAME;
    const ROLES: &'static [Role] = QuoteDetail::ROLES;
    const PUBLIC: bool = false;
    type Answer = Self;
}

/// The later leg of the query `quotes`, which adds the policies.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub struct QuotePage(pub Page<QuoteSummary, QuoteId>);

impl Query for QuotePage {
    const NAME: &'static str = "quote-bindings";
    const ROLES: &'static [Role] = &[];
    const PUBLIC: bool = false;
    type Answer = Page<QuoteSummary, QuoteId>;
}

/// Takes back an offer that is not bound yet. It then counts as declined.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct WithdrawQuote {
    /// The offer to take back. A channel can take back only its own.
    pub quote: QuoteId,
    /// Why, for the record. The channel can read it.
    pub reason: String,
}

impl Command for WithdrawQuote {
    const TYPE: &'static str = "quote.withdraw";
    const ROLES: &'static [Role] = &[Role::Channel, Role::Underwriter];

    fn check(&self, faults: &mut Faults) {
        faults.reason(&self.reason);
    }
}
