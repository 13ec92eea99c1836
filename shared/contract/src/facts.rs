//! Policies and claims as they now stand. Each note restates the whole, and its reader books the difference.

use cedent_money::{Amount, Currency};
use chrono::{NaiveDate, NaiveTime};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{Attributes, ClaimId, Coinsurance, Note, Party, PolicyId, SenderName};

/// A policy for 100% of the risk, from `policies` to the co-insurance allocator.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct PolicyFacts {
    pub policy: PolicyId,
    pub line: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub product: Option<String>,
    pub currency: Currency,
    #[serde(deserialize_with = "crate::date::read")]
    pub from: NaiveDate,
    #[serde(deserialize_with = "crate::date::read")]
    pub to: NaiveDate,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub risk: Option<String>,
    #[serde(default, skip_serializing_if = "Attributes::is_empty")]
    pub attributes: Attributes,
    /// The channel that sold it and earns its commission.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub channel: Option<SenderName>,
    /// For inward reinsurance, the insurer that cedes it to us.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub inward_from: Option<Party>,
    /// The cover booked so far, in date order and without overlaps. None is left of a policy cancelled from its start.
    pub segments: Vec<Segment>,
}

/// A stretch of one policy year over which nothing changes. An endorsement starts a new one.
///
/// Each policy year counts as a renewal would: it attaches to treaties on its own first day, and the sum insured that
/// it adds to the position is that of its last segment. An imported policy is one year, whatever its length.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Segment {
    /// The first day of its policy year.
    #[serde(deserialize_with = "crate::date::read")]
    pub year_start: NaiveDate,
    #[serde(deserialize_with = "crate::date::read")]
    pub from: NaiveDate,
    #[serde(deserialize_with = "crate::date::read")]
    pub to: NaiveDate,
    /// What treaties measure: for life cover, the sum at risk.
    pub sum_insured: Amount,
    /// The premium for these days.
    pub premium: Amount,
    /// The channel's commission on it.
    #[serde(default, skip_serializing_if = "Amount::is_zero")]
    pub commission: Amount,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub coinsurance: Option<Coinsurance>,
}

/// A claim for 100% of the risk, from `policies` to the co-insurance allocator. Amounts are to date.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct ClaimFacts {
    pub claim: ClaimId,
    pub policy: PolicyId,
    pub loss_date: NaiveDate,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub loss_time: Option<NaiveTime>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub occurrence: Option<String>,
    /// The cause, for exclusions and hours clauses.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub peril: Option<String>,
    /// Indemnity paid, less salvage and subrogation.
    pub paid: Amount,
    #[serde(default, skip_serializing_if = "Amount::is_zero")]
    pub outstanding: Amount,
    /// The salvage and subrogation that `paid` is net of.
    #[serde(default, skip_serializing_if = "Amount::is_zero")]
    pub salvage: Amount,
    /// Handling expenses paid, apart from indemnity.
    #[serde(default, skip_serializing_if = "Amount::is_zero")]
    pub expenses: Amount,
}

/// A policy at our share, from the allocator to the splitter. Its segments name no co-insurers.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct OurPolicy(pub PolicyFacts);

/// A claim at our share. Its policy has gone before it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct OurClaim(pub ClaimFacts);

impl PolicyFacts {
    /// The segment that a loss on `date` falls in. An imported claim may lie outside the cover, and takes the nearest.
    pub fn segment_on(&self, date: NaiveDate) -> Option<&Segment> {
        self.segments.iter().rfind(|segment| segment.from <= date).or(self.segments.first())
    }

    /// The segments of each policy year.
    pub fn years(&self) -> impl Iterator<Item = &[Segment]> {
        self.segments.chunk_by(|a, b| a.year_start == b.year_start)
    }
}

impl Note for PolicyFacts {
    const KIND: &'static str = "policy";
}

impl Note for ClaimFacts {
    const KIND: &'static str = "claim";
}

impl Note for OurPolicy {
    const KIND: &'static str = "our-policy";
}

impl Note for OurClaim {
    const KIND: &'static str = "our-claim";
}
