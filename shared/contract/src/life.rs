//! Life policies as treaties see them, and their reserves on the way to the ledger and to reports.

use std::ops::{Add, AddAssign, Sub};

use cedent_money::{Amount, Currency};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{InternalEvent, Page, Party, PolicyId, Query, Role, TreatyId};

/// What a segment of a life policy tells treaties, beside its sum at risk.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct LifeSegment {
    /// The policy's first day, on which it attaches to proportional treaties for good.
    pub issued: NaiveDate,
    /// The policy year's sum insured; for an annuity, its yearly amount.
    pub sum_insured: Amount,
    /// The age reached in the policy year. A group has none.
    pub age: Option<u32>,
    /// The insured's sex, where the policy states it.
    pub sex: Option<Sex>,
    /// The days that a risk premium is paid for: the segment's, and after a claim the rest of the
    /// policy year.
    pub days_charged: u32,
    /// The days of a whole policy year.
    pub days_in_year: u32,
}

/// The sex of an insured life.
#[derive(
    Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema,
)]
#[serde(rename_all = "lowercase")]
#[schemars(rename = "InsuredSex")]
#[expect(
    missing_docs,
    reason = "a comment on a variant changes the published schema"
)]
pub enum Sex {
    Male,
    Female,
}

/// Life policies that edition 1 booked. Their facts do not say that they insure lives.
#[derive(Debug, Serialize, Deserialize)]
pub struct OldLifePolicies(pub Vec<PolicyId>);

impl InternalEvent for OldLifePolicies {
    const KIND: &'static str = "old-life-policies";
}

/// What is held for life policies beyond their claims, or someone's part of that.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[schemars(rename = "LifeReserve")]
pub struct Reserve {
    /// The value of the benefits to come less that of the net premiums to come, and never below
    /// zero.
    pub reserve: Amount,
    /// Bonuses declared and not yet paid.
    pub bonuses: Amount,
}

impl Reserve {
    /// The reserve and the bonuses together.
    pub fn total(self) -> Amount {
        self.reserve + self.bonuses
    }

    /// Whether nothing is held.
    pub fn is_zero(self) -> bool {
        self.reserve.is_zero() && self.bonuses.is_zero()
    }

    /// With the currency's decimals, as it is shown.
    pub fn exact(self, currency: Currency) -> Self {
        Self {
            reserve: currency.exact(self.reserve),
            bonuses: currency.exact(self.bonuses),
        }
    }
}

impl Add for Reserve {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self {
            reserve: self.reserve + other.reserve,
            bonuses: self.bonuses + other.bonuses,
        }
    }
}

impl AddAssign for Reserve {
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Sub for Reserve {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self {
            reserve: self.reserve - other.reserve,
            bonuses: self.bonuses - other.bonuses,
        }
    }
}

/// The reserves of some policies of one product and currency, ahead of a close.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Valuation {
    /// The day of the valuation.
    pub date: NaiveDate,
    /// The product's id.
    pub product: String,
    /// The currency of the amounts.
    pub currency: Currency,
    /// What is held for each policy.
    pub policies: Vec<PolicyValue>,
}

/// A policy, its reserve and its bonuses. Each close passes one for every policy, so it is written
/// as a list.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct PolicyValue(
    PolicyId,
    Amount,
    #[serde(default, skip_serializing_if = "Amount::is_zero")] Amount,
);

impl PolicyValue {
    /// What is held for a policy.
    pub fn new(policy: PolicyId, held: Reserve) -> Self {
        Self(policy, held.reserve, held.bonuses)
    }

    /// The policy that is valued.
    pub fn policy(&self) -> &PolicyId {
        &self.0
    }

    /// Its reserve and bonuses.
    pub fn held(&self) -> Reserve {
        Reserve {
            reserve: self.1,
            bonuses: self.2,
        }
    }
}

/// For 100% of the risks, from `policies` to the allocator.
#[derive(Debug, Serialize, Deserialize)]
pub struct GrossValuation(pub Valuation);

impl InternalEvent for GrossValuation {
    const KIND: &'static str = "valuation";
}

/// At our share, from the allocator to the splitter.
#[derive(Debug, Serialize, Deserialize)]
pub struct OurValuation(pub Valuation);

impl InternalEvent for OurValuation {
    const KIND: &'static str = "our-valuation";
}

/// Whose reserve it is.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum ReserveHolder {
    /// All who carry the risk, together.
    Gross,
    /// One co-insurer.
    Coinsurer(Party),
    /// One reinsurer under one treaty.
    Reinsurer {
        /// The treaty's id.
        treaty: TreatyId,
        /// The reinsurer's name.
        reinsurer: Party,
    },
}

/// What a valuation comes to for each holder, to `settlement`. A close posts the sum of those that
/// came ahead of it.
#[derive(Debug, Serialize, Deserialize)]
pub struct ValuationTotals {
    /// The product's id.
    pub product: String,
    /// The currency of the amounts.
    pub currency: Currency,
    /// What each holder holds.
    pub totals: Vec<(ReserveHolder, Reserve)>,
}

impl InternalEvent for ValuationTotals {
    const KIND: &'static str = "valuation-totals";
}

/// How many policies a valuation has left out, because they still stand as edition 1 booked them.
#[derive(Debug, Serialize, Deserialize)]
pub struct NotValued(pub u64);

impl InternalEvent for NotValued {
    const KIND: &'static str = "not-valued";
}

/// What is held for one life policy at the end of a day.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct PolicyReserve {
    /// The policy's id.
    pub policy: PolicyId,
    /// The product's id.
    pub product: String,
    /// The currency of the amounts.
    pub currency: Currency,
    /// For 100% of the risk.
    pub gross: Reserve,
    /// The co-insurers' part.
    pub coinsured: Reserve,
    /// Under treaties on original terms.
    pub ceded: Reserve,
    /// Given a date to roll forward from.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub roll_forward: Option<RollForward>,
    /// It stands as edition 1 of the rules booked it, with unearned premium and no reserve, until
    /// `book.rework`.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub needs_rework: bool,
}

/// How gross reserves and bonuses together have moved. The figures add up to what is held at the
/// end.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[schemars(rename = "ReserveRollForward")]
pub struct RollForward {
    /// What was held at the start.
    pub opening: Amount,
    /// The premiums that fell due.
    pub premiums: Amount,
    /// The bonuses declared since.
    pub bonuses_declared: Amount,
    /// Annuities paid, and what was held on the last day of a policy that ended. It is negative.
    pub released: Amount,
    /// The rest: interest earned, less the load and the cost of cover.
    pub interest_less_charges: Amount,
}

impl RollForward {
    /// With the currency's decimals, as it is shown.
    pub fn exact(self, currency: Currency) -> Self {
        Self {
            opening: currency.exact(self.opening),
            premiums: currency.exact(self.premiums),
            bonuses_declared: currency.exact(self.bonuses_declared),
            released: currency.exact(self.released),
            interest_less_charges: currency.exact(self.interest_less_charges),
        }
    }
}

impl AddAssign for RollForward {
    fn add_assign(&mut self, other: Self) {
        self.opening += other.opening;
        self.premiums += other.premiums;
        self.bonuses_declared += other.bonuses_declared;
        self.released += other.released;
        self.interest_less_charges += other.interest_less_charges;
    }
}

/// The middle leg of the query `reserves`, from `policies` to the allocator.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub struct ShareReserves {
    /// The day of the valuation.
    pub date: NaiveDate,
    /// The reserves so far, for this service to add its figures to.
    pub page: Page<PolicyReserve, PolicyId>,
}

impl Query for ShareReserves {
    const NAME: &'static str = "share-reserves";
    const ROLES: &'static [Role] = Role::STAFF;
    const PUBLIC: bool = false;
    type Answer = Page<PolicyReserve, PolicyId>;
}

/// The last leg of the query `reserves`, from the allocator to the splitter.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub struct CedeReserves {
    /// The day of the valuation.
    pub date: NaiveDate,
    /// The reserves so far, for this service to add its figures to.
    pub page: Page<PolicyReserve, PolicyId>,
}

impl Query for CedeReserves {
    const NAME: &'static str = "cede-reserves";
    const ROLES: &'static [Role] = Role::STAFF;
    const PUBLIC: bool = false;
    type Answer = Page<PolicyReserve, PolicyId>;
}
