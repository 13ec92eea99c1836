//! A product's definition as the first release had it.
//!
//! Programs build these types in full and match on them, so they can gain no field or variant. New
//! terms go in their namesakes in [`current`], which do all the work.

use std::collections::BTreeMap;

use cedent_contract::{Command, Faults, InternalEvent, Role};
use cedent_money::{Amount, Currency, Rate};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::definition::default_offer_valid_days;
use super::{
    Cancellation, ClaimBasis, CreditDefaultTariff, CreditLifeTariff, Eligible, FactorLimits,
    ForeignCurrency, LifeTariff, LookupRule, OccupationalTariff, RateRow, SalesStructure,
    TermShare,
};
use crate::indemnity::Deductible;
use crate::life::{AgeTable, Frequency};
use crate::nonlife::{Method1, Method2, TemporaryDisability};
use crate::{Checked, Name, current};

/// One version of a product, whole: its tariff, factors, terms and tables.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ProductDefinition {
    /// The product's key.
    pub product: Name,
    /// A title for people.
    pub name: String,
    /// Where the tariff comes from, and which of its figures are examples.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub note: String,
    /// The line of business that its policies are booked under.
    pub line: Name,
    /// The version prices policies that start on or after this date; without it, all.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub effective_from: Option<NaiveDate>,
    /// The home currency, which takes no currency factor.
    pub currency: Currency,
    /// The decimals to which a rate is filed, as a fraction: 4 is 0.01%.
    pub rate_digits: u32,
    /// The share of the gross premium that goes to costs, commission and profit.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub load: Option<Rate>,
    /// In place of one load, a load for each way of selling. The first is the default.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub sales_structures: Vec<SalesStructure>,
    /// What can be bought, each with its tariff.
    pub covers: Vec<CoverDefinition>,
    /// What an attribute must be for the product to be sold.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub eligibility: BTreeMap<String, Eligible>,
    /// The correction factors, by key.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub factors: BTreeMap<Name, FactorDefinition>,
    /// The limits on the product of all looked-up and stated factors.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub total_factor: Option<FactorLimits>,
    /// The share of a year's premium that a shorter term costs. Without a scale it is pro rata by
    /// days.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub term_scale: Vec<TermShare>,
    /// The other currencies in which the product is sold.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub currencies: BTreeMap<Currency, ForeignCurrency>,
    /// The least premium of a policy's first year.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub minimum_premium: BTreeMap<Currency, Amount>,
    /// The sum insured above which a quote goes to an underwriter.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub refer_above: BTreeMap<Currency, Amount>,
    /// The first is the default. Without any, each policy year is paid at its start.
    #[serde(default = "PaymentPlan::yearly")]
    pub payment_plans: Vec<PaymentPlan>,
    /// The days for which an offer can be bound.
    #[serde(default = "default_offer_valid_days")]
    pub offer_valid_days: u32,
    /// The days in which a policy can be cancelled for a full refund.
    #[serde(default)]
    pub cooling_off_days: u32,
    /// What is refunded after the cooling-off period.
    #[serde(default)]
    pub cancellation: Cancellation,
    /// A sales channel's share of the premium.
    #[serde(default)]
    pub commission: Rate,
    /// The tables that the covers name. In a book's folder they are files, and this is filled in
    /// from them.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub tables: BTreeMap<String, AgeTable>,
}

/// One cover of a product: how it is rated, and how it pays.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct CoverDefinition {
    /// The cover's key in its product.
    pub cover: Name,
    /// A title for people.
    pub name: String,
    /// The method and statistics of its rate.
    pub tariff: Tariff,
    /// Covers of one group insure the same thing, so only the greatest of their sums counts in the
    /// policy's.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sum_group: Option<Name>,
    /// The covers that cannot be bought together with this one.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub excludes: Vec<Name>,
    /// Whether the sum insured follows a loan's balance year by year, when a quote has a
    /// `loan_rate`.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub follows_loan: bool,
    /// How it pays; first loss with no deductible, unless given.
    #[serde(default)]
    pub claims: ClaimTerms,
}

/// How a cover pays a claim.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ClaimTerms {
    /// How the payment follows from the loss.
    pub basis: ClaimBasis,
    /// The deductible, unless a quote states its own. An amount is in the policy's currency.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub deductible: Option<Deductible>,
    /// Whether each claim uses up the sum insured.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub aggregate: bool,
    /// The share of a shortfall, or of the sum insured for a fixed benefit, that is paid; all
    /// unless given.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub share: Option<Rate>,
    /// Whether a quote may choose that share of a fixed benefit, as `benefit_share`.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub share_by_quote: bool,
    /// What the sum insured has lost by a total loss, pro rata: for a thing in its first year, its
    /// second, and so on. The last repeats.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub annual_decline: Vec<Rate>,
}

/// How a cover's rate is found. The load is the product's.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Tariff {
    /// One gross rate for a year.
    Rate(Rate),
    /// Gross rates for a year, by attributes of the risk.
    RateTable(Vec<RateRow>),
    /// From the probability and size of claims.
    #[serde(rename = "method-1")]
    Method1(Method1),
    /// From the trend of yearly loss rates.
    #[serde(rename = "method-2")]
    Method2(Method2),
    /// For a daily benefit that pays a loan's instalments.
    TemporaryDisability(TemporaryDisability),
    /// For the risk that a one-year loan is not repaid.
    CreditDefault(CreditDefaultTariff),
    /// For an endowment, term or whole-life cover, or an annuity.
    Life(LifeTariff),
    /// For disability until retirement, with premiums refunded.
    OccupationalLife(OccupationalTariff),
    /// For life cover that follows the balance of a loan.
    CreditLife(CreditLifeTariff),
}

/// A correction factor and its filed range.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct FactorDefinition {
    /// A title for people.
    pub name: String,
    /// The least value allowed.
    pub min: Rate,
    /// The greatest value allowed.
    pub max: Rate,
    /// How its value is looked up when nobody states one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rule: Option<LookupRule>,
}

/// A way of paying the premium.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct PaymentPlan {
    /// The key that a quote gives as `payment_plan`.
    pub plan: Name,
    /// 1, 2, 4 or 12, or 0 for a single premium.
    pub payments_per_year: Frequency,
    /// What the plan adds to the premium. It is applied as the factor `payment_plan`.
    #[serde(default, skip_serializing_if = "Rate::is_zero")]
    pub surcharge: Rate,
}

impl PaymentPlan {
    fn yearly() -> Vec<Self> {
        vec![Self {
            plan: "yearly".into(),
            payments_per_year: Frequency::YEARLY,
            surcharge: Rate::ZERO,
        }]
    }
}

impl Command for ProductDefinition {
    const TYPE: &'static str = current::ProductDefinition::TYPE;
    const ROLES: &'static [Role] = current::ProductDefinition::ROLES;

    fn check(&self, faults: &mut Faults) {
        current::ProductDefinition::from(self.clone()).check(faults);
    }
}

impl InternalEvent for ProductDefinition {
    const KIND: &'static str = current::ProductDefinition::KIND;
}

impl ProductDefinition {
    /// Each table that a cover names, with the path of the field that names it.
    pub fn table_names(&self) -> Vec<(String, &str)> {
        let mut names = Vec::new();
        for (index, cover) in self.covers.iter().enumerate() {
            let own = match &cover.tariff {
                Tariff::Life(tariff) => tariff.table.names(),
                Tariff::OccupationalLife(tariff) => tariff.table_names(),
                Tariff::CreditLife(tariff) => tariff.table_names(),
                _ => Vec::new(),
            };
            let path = |field| format!("covers[{index}].tariff.{}.{field}", cover.tariff.method());
            names.extend(own.into_iter().map(|(field, name)| (path(field), name)));
        }
        names
    }

    pub(super) fn released_part_of(current: current::ProductDefinition) -> Self {
        Self {
            product: current.product,
            name: current.name,
            note: current.note,
            line: current.line,
            effective_from: current.effective_from,
            currency: current.currency,
            rate_digits: current.rate_digits,
            load: current.load,
            sales_structures: current.sales_structures,
            covers: current
                .covers
                .into_iter()
                .filter_map(CoverDefinition::released_part_of)
                .collect(),
            eligibility: current.eligibility,
            factors: current
                .factors
                .into_iter()
                .map(|(key, factor)| (key, FactorDefinition::released_part_of(factor)))
                .collect(),
            total_factor: current.total_factor,
            term_scale: current.term_scale,
            currencies: current.currencies,
            minimum_premium: current.minimum_premium,
            refer_above: current.refer_above,
            payment_plans: current
                .payment_plans
                .into_iter()
                .filter_map(PaymentPlan::released_part_of)
                .collect(),
            offer_valid_days: current.offer_valid_days,
            cooling_off_days: current.cooling_off_days,
            cancellation: current.cancellation,
            commission: current.commission,
            tables: current.tables,
        }
    }
}

impl From<ProductDefinition> for current::ProductDefinition {
    fn from(released: ProductDefinition) -> Self {
        Self {
            product: released.product,
            name: released.name,
            note: released.note,
            line: released.line,
            effective_from: released.effective_from,
            currency: released.currency,
            rate_digits: released.rate_digits,
            load: released.load,
            sales_structures: released.sales_structures,
            covers: released.covers.into_iter().map(Into::into).collect(),
            eligibility: released.eligibility,
            factors: released
                .factors
                .into_iter()
                .map(|(key, factor)| (key, factor.into()))
                .collect(),
            total_factor: released.total_factor,
            term_scale: released.term_scale,
            currencies: released.currencies,
            minimum_premium: released.minimum_premium,
            refer_above: released.refer_above,
            payment_plans: released.payment_plans.into_iter().map(Into::into).collect(),
            offer_valid_days: released.offer_valid_days,
            cooling_off_days: released.cooling_off_days,
            cancellation: released.cancellation,
            commission: released.commission,
            tables: released.tables,
            mortality_multiple: None,
            backdating_days: None,
            attributes: BTreeMap::new(),
            factor_groups: BTreeMap::new(),
            rules: Vec::new(),
            items: None,
            fees: Vec::new(),
            taxes: Vec::new(),
        }
    }
}

impl CoverDefinition {
    fn released_part_of(current: current::CoverDefinition) -> Option<Self> {
        Some(Self {
            cover: current.cover,
            name: current.name,
            tariff: Tariff::released_part_of(current.tariff)?,
            sum_group: current.sum_group,
            excludes: current.excludes,
            follows_loan: current.follows_loan,
            claims: ClaimTerms::released_part_of(current.claims),
        })
    }
}

impl From<CoverDefinition> for current::CoverDefinition {
    fn from(released: CoverDefinition) -> Self {
        Self {
            cover: released.cover,
            name: released.name,
            tariff: released.tariff.into(),
            sum_group: released.sum_group,
            excludes: released.excludes,
            follows_loan: released.follows_loan,
            claims: released.claims.into(),
            required: false,
            requires: Vec::new(),
        }
    }
}

impl ClaimTerms {
    /// Checks terms that come without a product, as those of an imported policy do.
    pub fn check(&self) -> Checked<()> {
        current::ClaimTerms::from(self.clone()).check()
    }

    fn released_part_of(current: current::ClaimTerms) -> Self {
        Self {
            basis: current.basis,
            deductible: current.deductible,
            aggregate: current.aggregate,
            share: current.share,
            share_by_quote: current.share_by_quote,
            annual_decline: current.annual_decline,
        }
    }
}

impl From<ClaimTerms> for current::ClaimTerms {
    fn from(released: ClaimTerms) -> Self {
        Self {
            basis: released.basis,
            deductible: released.deductible,
            aggregate: released.aggregate,
            share: released.share,
            share_by_quote: released.share_by_quote,
            annual_decline: released.annual_decline,
            ..Self::default()
        }
    }
}

impl Tariff {
    /// The tariff's key in a product's file, such as `method-1`.
    pub fn method(&self) -> &'static str {
        current::Tariff::from(self.clone()).method()
    }

    /// Whether it is priced on a life table.
    pub fn is_life(&self) -> bool {
        current::Tariff::from(self.clone()).is_life()
    }

    fn released_part_of(current: current::Tariff) -> Option<Self> {
        Some(match current {
            current::Tariff::Rate(inputs) => Self::Rate(inputs),
            current::Tariff::RateTable(inputs) => Self::RateTable(inputs),
            current::Tariff::Method1(inputs) => Self::Method1(inputs),
            current::Tariff::Method2(inputs) => Self::Method2(inputs),
            current::Tariff::TemporaryDisability(inputs) => Self::TemporaryDisability(inputs),
            current::Tariff::CreditDefault(inputs) => Self::CreditDefault(inputs),
            current::Tariff::Life(inputs) => Self::Life(inputs),
            current::Tariff::OccupationalLife(inputs) => Self::OccupationalLife(inputs),
            current::Tariff::CreditLife(inputs) => Self::CreditLife(inputs),
            _ => return None,
        })
    }
}

impl From<Tariff> for current::Tariff {
    fn from(released: Tariff) -> Self {
        match released {
            Tariff::Rate(inputs) => Self::Rate(inputs),
            Tariff::RateTable(inputs) => Self::RateTable(inputs),
            Tariff::Method1(inputs) => Self::Method1(inputs),
            Tariff::Method2(inputs) => Self::Method2(inputs),
            Tariff::TemporaryDisability(inputs) => Self::TemporaryDisability(inputs),
            Tariff::CreditDefault(inputs) => Self::CreditDefault(inputs),
            Tariff::Life(inputs) => Self::Life(inputs),
            Tariff::OccupationalLife(inputs) => Self::OccupationalLife(inputs),
            Tariff::CreditLife(inputs) => Self::CreditLife(inputs),
        }
    }
}

impl FactorDefinition {
    fn released_part_of(current: current::FactorDefinition) -> Self {
        Self {
            name: current.name,
            min: current.min,
            max: current.max,
            rule: current.rule,
        }
    }
}

impl From<FactorDefinition> for current::FactorDefinition {
    fn from(released: FactorDefinition) -> Self {
        Self {
            name: released.name,
            min: released.min,
            max: released.max,
            rule: released.rule,
            lookup: None,
            covers: Vec::new(),
        }
    }
}

impl PaymentPlan {
    fn released_part_of(current: current::PaymentPlan) -> Option<Self> {
        Some(Self {
            plan: current.plan,
            payments_per_year: current.payments_per_year?,
            surcharge: current.surcharge,
        })
    }
}

impl From<PaymentPlan> for current::PaymentPlan {
    fn from(released: PaymentPlan) -> Self {
        Self {
            plan: released.plan,
            payments_per_year: Some(released.payments_per_year),
            surcharge: released.surcharge,
            discount: Rate::ZERO,
            instalments: None,
            months_apart: None,
            weeks_apart: None,
            down_payment: None,
        }
    }
}
