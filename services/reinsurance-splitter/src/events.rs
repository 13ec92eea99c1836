//! What the splitter tells the back office.

use std::fmt;

use cedent_contract::{Amounts, ClaimId, Event, Part, Party, PolicyId, Portfolio, TreatyId};
use cedent_money::{Amount, Currency};
use cedent_service::{Error, Result};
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
    HandedOver => "treaty.handed_over",
    CessionOffered => "cession.offered",
}

/// A version of a treaty is in force. What it changes follows as `cession.recorded` and
/// `treaty.adjusted`.
#[derive(Debug, Serialize, JsonSchema)]
pub struct TreatyPublished {
    /// Counts from 1.
    pub version: u32,
    /// What is doubtful about the terms, though they are accepted.
    pub warnings: Vec<String>,
    /// With names in their first spellings.
    #[serde(flatten)]
    pub terms: TreatyTerms,
}

/// What a cession or a notice is about.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[schemars(rename = "CededBusiness")]
pub struct About {
    /// Absent for a whole occurrence or treaty.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub policy: Option<PolicyId>,
    /// Absent unless it is about one claim.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub claim: Option<ClaimId>,
    /// The occurrence's name, if there is one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub occurrence: Option<String>,
}

impl About {
    /// The subject of an event about it: the claim, or else the policy, or else the occurrence.
    pub(crate) fn subject(&self) -> Result<&str> {
        let claim = self.claim.as_ref().map(ClaimId::as_str);
        let policy = self.policy.as_ref().map(PolicyId::as_str);
        claim
            .or(policy)
            .or(self.occurrence.as_deref())
            .ok_or_else(|| Error::broken("a cession is about no policy, claim or occurrence"))
    }
}

/// A change in what treaties take of a policy, of a claim, or of a large occurrence that is
/// recovered as a whole.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub struct CessionRecorded {
    /// The policy, claim or occurrence.
    #[serde(flatten)]
    pub about: About,
    /// The differences from what was booked before.
    pub cessions: Vec<Cession>,
}

/// A change in what a treaty holds as a whole: a non-proportional premium, reinstatement premium, a
/// stop loss recovery, or a share in the cost of a cover for common account.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub struct TreatyAdjusted {
    /// The differences from what was booked before.
    pub cessions: Vec<Cession>,
}

/// The difference booked to one treaty.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Cession {
    /// The treaty that takes it.
    pub treaty: TreatyId,
    /// The version in force when it was booked.
    pub version: u32,
    /// That of the policy or, for what a treaty holds as a whole, of the treaty.
    pub currency: Currency,
    /// The days of cover; for a claim, the loss date twice.
    pub from: NaiveDate,
    /// The last day of cover, which counts too.
    pub to: NaiveDate,
    /// The accounting date, where it is later than `from`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub booked: Option<NaiveDate>,
    /// For all the reinsurers together. A negative figure takes back what was ceded.
    pub amounts: Amounts,
    /// Each reinsurer's part of `amounts`.
    pub reinsurers: Vec<Part>,
    /// Given if a clean cut hands these amounts from one panel to the next.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub portfolio: Option<Portfolio>,
}

/// Treaties of one priority would have ceded more than the whole, and were cut back pro rata.
#[derive(Debug, Serialize, JsonSchema)]
pub struct CessionOverlap {
    /// The policy, claim or occurrence; empty for stop losses.
    #[serde(flatten)]
    pub about: About,
    /// Those that were cut back.
    pub treaties: Vec<TreatyId>,
}

/// A policy in a treaty's scope is left net, in whole or part, beyond what the treaty means us to
/// keep.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Gap {
    /// The policy that is left net.
    pub policy: PolicyId,
    /// The treaty that has it in scope.
    pub treaty: TreatyId,
    /// Why the treaty does not take it.
    pub reason: GapReason,
    /// The policy's currency.
    pub currency: Currency,
    /// The most sum insured that is affected at any time.
    pub sum_insured: Amount,
}

#[derive(
    Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema,
)]
/// Why a policy is left net: the treaty has no rate for its currency (`no_exchange_rate`) or no
/// retention for its class (`no_retention`), the risk is larger than the programme takes
/// (`over_capacity`), or the treaty is `commuted`.
#[serde(rename_all = "snake_case")]
#[expect(
    missing_docs,
    reason = "a comment on a variant changes the published schema"
)]
pub enum GapReason {
    NoExchangeRate,
    NoRetention,
    OverCapacity,
    Commuted,
    /// The treaty's `risk_rates` lack the age that the life has reached.
    NoRiskRate,
    /// A treaty on risk premium cannot take a life policy that edition 1 of the rules booked, until
    /// `book.rework`.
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

/// A gap has closed.
#[derive(Debug, Serialize, JsonSchema)]
pub struct GapClosed {
    /// The policy that was left net.
    pub policy: PolicyId,
    /// The treaty that had it in scope.
    pub treaty: TreatyId,
    /// Why the treaty did not take it.
    pub reason: GapReason,
}

/// A loss has reached the level at which reinsurers must be told.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct LossNotified {
    /// The treaty whose reinsurers must be told.
    pub treaty: TreatyId,
    /// The claim or occurrence; empty for a stop loss.
    #[serde(flatten)]
    pub about: About,
    /// The treaty's currency.
    pub currency: Currency,
    /// The treaty's `notification_level`.
    pub level: Amount,
    /// The treaty's share, before its attachments and limits.
    pub loss: Loss,
    /// The day of the loss, or of an occurrence's first. A stop loss has none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub loss_date: Option<NaiveDate>,
}

/// A treaty's aggregate limit is used up.
#[derive(Debug, Serialize, JsonSchema)]
pub struct TreatyExhausted {
    /// The treaty that has no cover left.
    pub treaty: TreatyId,
    /// The treaty's currency.
    pub currency: Currency,
    /// For 100% of the panel.
    pub limit: Amount,
    /// True when payments alone use it up, and false when it takes the reserves as well.
    pub paid: bool,
}

/// A treaty has ended for a price. Its outstanding losses come back to us, and nothing more is
/// booked to it.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub struct Commuted {
    /// The treaty that has ended.
    pub treaty: TreatyId,
    /// The date of the agreement.
    pub date: NaiveDate,
    /// The treaty's currency.
    pub currency: Currency,
    /// What the panel pays in all.
    pub price: Amount,
    /// The price, split by their shares.
    pub reinsurers: Vec<ReinsurerPrice>,
    /// Given if it has ended only for this reinsurer, and the rest of the panel goes on.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reinsurer: Option<Party>,
}

/// A treaty's clean cut is made. The portfolios follow as `cession.recorded`.
#[derive(Debug, Serialize, JsonSchema)]
pub struct HandedOver {
    /// The treaty whose panel is released.
    pub treaty: TreatyId,
    /// The treaty whose panel bears all that follows.
    pub into: TreatyId,
    /// The last day of the first.
    pub date: NaiveDate,
}

/// What one reinsurer pays for a commutation.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub struct ReinsurerPrice {
    /// A member of the panel.
    pub reinsurer: Party,
    /// In the treaty's currency.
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
