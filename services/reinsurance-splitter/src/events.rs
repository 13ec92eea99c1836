//! What the splitter tells the back office.

use std::fmt;

use cedent_contract::{Amounts, ClaimId, Event, Part, Party, PolicyId, TreatyId};
use cedent_money::{Amount, Currency};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::loss::Loss;
use crate::terms::definition::TreatyTerms;

macro_rules! events {
    ($($name:ident => $kind:literal,)*) => {
        $(impl Event for $name {
            const TYPE: &'static str = $kind;
        })*
    };
}

events! {
    TreatyPublished => "treaty.published",
    CessionRecorded => "cession.recorded",
    TreatyAdjusted => "treaty.adjusted",
    CessionOverlap => "cession.overlap",
    Gap => "cession.gap",
    GapClosed => "cession.gap_closed",
    LossNotified => "treaty.loss_notified",
    TreatyExhausted => "treaty.exhausted",
    Commuted => "treaty.commuted",
    CessionOffered => "cession.offered",
}

/// A version of a treaty is in force. What it changes follows as `cession.recorded` and `treaty.adjusted`.
#[derive(Debug, Serialize, JsonSchema)]
pub struct TreatyPublished {
    pub version: u32,
    pub warnings: Vec<String>,
    #[serde(flatten)]
    pub terms: TreatyTerms,
}

/// What a cession or a notice is about.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[schemars(rename = "CededBusiness")]
pub struct About {
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub policy: Option<PolicyId>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub claim: Option<ClaimId>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub occurrence: Option<String>,
}

impl About {
    pub(crate) fn subject(&self) -> Option<&str> {
        let claim = self.claim.as_ref().map(ClaimId::as_str);
        claim
            .or(self.policy.as_ref().map(PolicyId::as_str))
            .or(self.occurrence.as_deref())
    }
}

/// A change in what treaties take of a policy, of a claim, or of a large occurrence that is recovered as a whole.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub struct CessionRecorded {
    #[serde(flatten)]
    pub about: About,
    pub cessions: Vec<Cession>,
}

/// A change in what a treaty holds as a whole: a non-proportional premium, reinstatement premium, a stop loss
/// recovery, or a share in the cost of a cover for common account.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub struct TreatyAdjusted {
    pub cessions: Vec<Cession>,
}

/// The difference booked to one treaty.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Cession {
    pub treaty: TreatyId,
    pub version: u32,
    pub currency: Currency,
    /// The days of cover; for a claim, the loss date twice.
    pub from: NaiveDate,
    pub to: NaiveDate,
    /// The accounting date, where it is later than `from`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub booked: Option<NaiveDate>,
    pub amounts: Amounts,
    pub reinsurers: Vec<Part>,
}

/// Treaties of one priority would have ceded more than the whole, and were cut back pro rata.
#[derive(Debug, Serialize, JsonSchema)]
pub struct CessionOverlap {
    #[serde(flatten)]
    pub about: About,
    pub treaties: Vec<TreatyId>,
}

/// A policy in a treaty's scope is left net, in whole or part, beyond what the treaty means us to keep.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Gap {
    pub policy: PolicyId,
    pub treaty: TreatyId,
    pub reason: GapReason,
    pub currency: Currency,
    /// The most sum insured that is affected at any time.
    pub sum_insured: Amount,
}

#[derive(
    Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema,
)]
#[serde(rename_all = "snake_case")]
pub enum GapReason {
    NoExchangeRate,
    NoRetention,
    OverCapacity,
    Commuted,
    /// The treaty's `risk_rates` lack the age that the life has reached.
    NoRiskRate,
    /// A treaty on risk premium cannot take a life policy that edition 1 of the rules booked, until `book.rework`.
    NeedsRework,
}

impl fmt::Display for GapReason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::NoExchangeRate => "no rate of exchange for this currency",
            Self::NoRetention => "no retention for this class of risk",
            Self::OverCapacity => "too little capacity",
            Self::Commuted => "been commuted",
            Self::NoRiskRate => "no risk rate for the age reached",
            Self::NeedsRework => "no sum at risk for this life policy until the book is reworked",
        })
    }
}

impl fmt::Display for Gap {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self {
            treaty,
            reason,
            currency,
            sum_insured,
            ..
        } = self;
        write!(
            f,
            "{treaty} has {reason}, which leaves {} {currency} of the sum insured",
            sum_insured.grouped()
        )
    }
}

/// A gap no longer stands.
#[derive(Debug, Serialize, JsonSchema)]
pub struct GapClosed {
    pub policy: PolicyId,
    pub treaty: TreatyId,
    pub reason: GapReason,
}

/// A loss has reached the level at which reinsurers must be told.
#[derive(Debug, Serialize, JsonSchema)]
pub struct LossNotified {
    pub treaty: TreatyId,
    #[serde(flatten)]
    pub about: About,
    pub currency: Currency,
    pub level: Amount,
    /// The treaty's share, before its attachments and limits.
    pub loss: Loss,
}

/// A treaty's aggregate limit is used up.
#[derive(Debug, Serialize, JsonSchema)]
pub struct TreatyExhausted {
    pub treaty: TreatyId,
    pub currency: Currency,
    pub limit: Amount,
    /// True when payments alone use it up, and false when it takes the reserves as well.
    pub paid: bool,
}

/// A treaty has ended for a price. Its outstanding losses come back to us, and nothing more is booked to it.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub struct Commuted {
    pub treaty: TreatyId,
    pub date: NaiveDate,
    pub currency: Currency,
    pub price: Amount,
    pub reinsurers: Vec<ReinsurerPrice>,
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub struct ReinsurerPrice {
    pub reinsurer: Party,
    pub price: Amount,
}

/// A risk is offered to a treaty's panel.
#[derive(Debug, Serialize, JsonSchema)]
pub(crate) struct CessionOffered {
    pub treaty: TreatyId,
    pub policy: PolicyId,
    pub currency: Currency,
    /// Our share, at its highest.
    pub sum_insured: Amount,
    pub reinsurers: Vec<Party>,
    /// Whether the risk is covered until they answer.
    pub held_covered: bool,
}
