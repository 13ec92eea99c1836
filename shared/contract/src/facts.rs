//! Policies and claims as they now stand. Each internal event restates the whole, and its reader
//! books the difference.

use cedent_money::{Amount, Currency};
use chrono::{NaiveDate, NaiveTime};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{
    Amounts, Attributes, ClaimId, Coinsurance, Earning, InternalEvent, LifeSegment, Month, Monthly,
    Party, PolicyId, SenderName,
};

/// A policy for 100% of the risk, from `policies` to the co-insurance allocator.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct PolicyFacts {
    /// The policy's id.
    pub policy: PolicyId,
    /// The line of business.
    pub line: String,
    /// The product's id.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub product: Option<String>,
    /// The currency of the amounts.
    pub currency: Currency,
    /// The first day.
    pub from: NaiveDate,
    /// The last day, which is included.
    pub to: NaiveDate,
    /// The key under which policies count as one risk.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub risk: Option<String>,
    /// Facts about the risk, by name.
    #[serde(default, skip_serializing_if = "Attributes::is_empty")]
    pub attributes: Attributes,
    /// The channel that sold it and earns its commission.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub channel: Option<SenderName>,
    /// For inward reinsurance, the insurer that cedes it to us.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub inward_from: Option<Party>,
    /// The cover booked so far, in date order and without overlaps. None is left of a policy
    /// cancelled from its start.
    pub segments: Vec<Segment>,
    /// What treaties saw until an endorsement or a renewal changed it, in date order. The fields
    /// above hold for the segments after the last of these.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub described_before: Vec<Description>,
    /// The first day of each further term under the same number, in date order.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub renewed_on: Vec<NaiveDate>,
    /// The accounting date since which the policy has stood so. Without one it always has. Either
    /// way, premium is dated no earlier than the first day of its segment.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub since: Option<NaiveDate>,
    /// The policy as it stood at the end of each earlier month in which it changed, oldest first.
    /// Each has its own `since`, in a month of its own, and neither `earlier` nor `booked`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub earlier: Vec<PolicyFacts>,
    /// The accounting date of the change that this event brings.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub booked: Option<NaiveDate>,
}

/// What scopes, exclusions, retentions and risk keys see of a policy's segments up to a day.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Description {
    /// The last day of the last segment that it describes.
    pub until: NaiveDate,
    /// The line of business.
    pub line: String,
    /// The product's id.
    pub product: Option<String>,
    /// The key under which policies count as one risk.
    pub risk: Option<String>,
    /// Facts about the risk, by name.
    pub attributes: Attributes,
    /// For inward reinsurance, the insurer that cedes it to us.
    pub inward_from: Option<Party>,
}

/// A stretch of one policy year over which nothing changes. An endorsement starts a new one.
///
/// Each policy year counts as a renewal would: it attaches to treaties on its own first day, and
/// the sum insured that it adds to the position is that of its last segment. An imported policy is
/// one year, whatever its length. A life policy attaches to proportional treaties only once, and
/// adds only its first year's sum.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Segment {
    /// The first day of its policy year.
    pub year_start: NaiveDate,
    /// The first day.
    pub from: NaiveDate,
    /// The last day, which is included.
    pub to: NaiveDate,
    /// For life cover, the sum at risk.
    pub sum_insured: Amount,
    /// The premium for these days.
    pub premium: Amount,
    /// The channel's commission on it.
    #[serde(default, skip_serializing_if = "Amount::is_zero")]
    pub commission: Amount,
    /// The other insurers that carry the risk.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub coinsurance: Option<Coinsurance>,
    /// Only the internal events between services have this and `life`.
    #[serde(default, skip_serializing_if = "Earning::is_even")]
    #[schemars(skip)]
    pub earning: Earning,
    /// For a life policy, unless it stands as edition 1 booked it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(skip)]
    pub life: Option<LifeSegment>,
}

/// A claim for 100% of the risk, from `policies` to the co-insurance allocator. Amounts are to
/// date.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct ClaimFacts {
    /// The claim's id.
    pub claim: ClaimId,
    /// The policy's id.
    pub policy: PolicyId,
    /// The day of the loss.
    pub loss_date: NaiveDate,
    /// The time of day, for hours clauses.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub loss_time: Option<NaiveTime>,
    /// The name of the event that caused the loss.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub occurrence: Option<String>,
    /// The cause, for exclusions and hours clauses.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub peril: Option<String>,
    /// Indemnity paid, less salvage and subrogation.
    pub paid: Amount,
    /// The reserve for what is still to be paid.
    #[serde(default, skip_serializing_if = "Amount::is_zero")]
    pub outstanding: Amount,
    /// The salvage and subrogation that `paid` is net of.
    #[serde(default, skip_serializing_if = "Amount::is_zero")]
    pub salvage: Amount,
    /// Handling expenses paid, apart from indemnity.
    #[serde(default, skip_serializing_if = "Amount::is_zero")]
    pub expenses: Amount,
    /// The accounting date since which the claim has stood at these amounts. Amounts that edition 1
    /// booked have none, and count as having always stood.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub since: Option<NaiveDate>,
    /// The claim at the end of each earlier month in which it moved, oldest first. Before the
    /// first, nothing stood.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub earlier: Vec<ClaimToDate>,
    /// The accounting date of the change that this event brings.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub booked: Option<NaiveDate>,
    /// For the report on an occurrence: what the allocator has given co-insurers of a claim that
    /// names one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub coinsured: Option<Amounts>,
    /// What was paid on each day, oldest first, for treaties that value each payment on its own.
    /// They stay at 100% of the risk in [`OurClaim`] too, since only their proportions matter.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    #[schemars(skip)]
    pub payments: Vec<ClaimPayment>,
}

/// What was paid on a claim on one day. The amounts mean what they do in [`ClaimFacts`].
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct ClaimPayment {
    /// The accounting date; none for amounts that edition 1 booked.
    pub booked: Option<NaiveDate>,
    /// Indemnity paid, less salvage and subrogation.
    pub paid: Amount,
    /// The salvage and subrogation that `paid` is net of.
    #[serde(default, skip_serializing_if = "Amount::is_zero")]
    pub salvage: Amount,
    /// Handling expenses paid.
    #[serde(default, skip_serializing_if = "Amount::is_zero")]
    pub expenses: Amount,
}

/// A claim's amounts to date at the end of a month. They mean what they do in [`ClaimFacts`].
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct ClaimToDate {
    /// The day of the month's last movement; none for amounts that edition 1 booked.
    pub since: Option<NaiveDate>,
    /// Indemnity paid, less salvage and subrogation.
    pub paid: Amount,
    /// The reserve for what is still to be paid.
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
    /// The segment that a loss on `date` falls in. An imported claim may lie outside the cover, and
    /// takes the nearest.
    pub fn segment_on(&self, date: NaiveDate) -> Option<&Segment> {
        nearest_period(&self.segments, date, |segment| (segment.from, segment.to))
    }

    /// The segments of each policy year.
    pub fn years(&self) -> impl Iterator<Item = &[Segment]> {
        self.segments.chunk_by(|a, b| a.year_start == b.year_start)
    }

    /// Each state of the policy, oldest first.
    pub fn states(&self) -> impl Iterator<Item = &Self> {
        self.earlier.iter().chain([self])
    }
}

impl ClaimFacts {
    /// Each state of the claim, oldest first.
    pub fn states(&self) -> impl Iterator<Item = ClaimToDate> {
        let Self {
            since,
            paid,
            outstanding,
            salvage,
            expenses,
            ..
        } = *self;
        self.earlier.iter().copied().chain([ClaimToDate {
            since,
            paid,
            outstanding,
            salvage,
            expenses,
        }])
    }

    /// The claim's amounts at each month's end; none before it was first booked.
    pub fn by_month(&self) -> Monthly<Option<Amounts>> {
        let mut amounts = Monthly::default();
        for ClaimToDate {
            since,
            paid,
            outstanding,
            salvage,
            expenses,
        } in self.states()
        {
            amounts.set_from(
                Month::since(since),
                Some(Amounts {
                    paid,
                    outstanding,
                    salvage,
                    expenses,
                    ..Amounts::default()
                }),
            );
        }
        amounts
    }
}

/// Of periods in date order, the one that holds `date`, or else the nearest. The earlier one wins a
/// tie.
pub fn nearest_period<T>(
    periods: &[T],
    date: NaiveDate,
    days: impl Fn(&T) -> (NaiveDate, NaiveDate),
) -> Option<&T> {
    periods.iter().min_by_key(|period| {
        let (from, to) = days(period);
        (from - date).max(date - to)
    })
}

impl InternalEvent for PolicyFacts {
    const KIND: &'static str = "policy";
}

impl InternalEvent for ClaimFacts {
    const KIND: &'static str = "claim";
}

impl InternalEvent for OurPolicy {
    const KIND: &'static str = "our-policy";
}

impl InternalEvent for OurClaim {
    const KIND: &'static str = "our-claim";
}
