//! A product as an actuary writes it.

use std::collections::BTreeMap;

use cedent_money::{Amount, Currency, Rate};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Name;
use crate::current::{
    AttributeDefinition, ClaimTerms, FactorDefinition, FactorGroup, Fee, ItemLimits, PaymentPlan,
    Tariff, Tax, UnderwritingRule,
};
use crate::life::AgeTable;
use crate::nonlife::CurrencyFactor;

/// One version of a product, whole: its tariff, factors, terms and tables.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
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
    /// The decimals to which a rate is filed, as a fraction: 4 is 0.01%. It is 6 unless given.
    #[serde(default = "default_rate_digits")]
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
    /// The days after its start for which an offer can still be bound; without it, any number.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub backdating_days: Option<u32>,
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
    /// The limits on the multiple of the table's mortality that a quote may state for one life.
    /// Without them it may state none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub mortality_multiple: Option<FactorLimits>,
    /// The type, label and range of attributes, by name.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub attributes: BTreeMap<String, AttributeDefinition>,
    /// Groups of factors with a floor or a cap, by key.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub factor_groups: BTreeMap<Name, FactorGroup>,
    /// The risks that are referred or declined.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub rules: Vec<UnderwritingRule>,
    /// Lets a policy insure several things, each with its own attributes and covers.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub items: Option<ItemLimits>,
    /// Charged beside the premium, and never shared, ceded or commissioned.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub fees: Vec<Fee>,
    /// Charged on the premium, and likewise never shared.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub taxes: Vec<Tax>,
}

fn default_rate_digits() -> u32 {
    6
}

pub(super) fn default_offer_valid_days() -> u32 {
    30
}

impl ProductDefinition {
    /// Each table that a cover names, with the path of the field that names it.
    pub fn table_names(&self) -> Vec<(String, &str)> {
        let covers = self.covers.iter().enumerate();
        let names = covers.flat_map(|(i, cover)| {
            let path = move |field| format!("covers[{i}].tariff.{}.{field}", cover.tariff.method());
            cover
                .tariff
                .table_names()
                .into_iter()
                .map(move |(field, name)| (path(field), name))
        });
        names.collect()
    }
}

/// A way of selling the product, with its own load.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct SalesStructure {
    /// The key that a quote gives as `sales_structure`.
    pub structure: Name,
    /// The share of the gross premium that goes to costs, commission and profit.
    pub load: Rate,
    /// The filed decimals at this load, if they are not the product's.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rate_digits: Option<u32>,
}

/// One cover of a product: how it is rated, and how it pays.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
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
    /// Whether every policy, or every item, must have it.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub required: bool,
    /// The covers without which it cannot be bought.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub requires: Vec<Name>,
}

/// Both limits are inclusive. An attribute that is absent passes, unless it is required.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Eligible {
    /// The least value that is sold.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub min: Option<Rate>,
    /// The greatest value that is sold.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max: Option<Rate>,
    /// The only values that are sold; any, if there are none.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub one_of: Vec<String>,
    /// Whether a quote without the attribute is refused.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub required: bool,
}

/// A range that includes both its ends.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct FactorLimits {
    /// The least value allowed.
    pub min: Rate,
    /// The greatest value allowed.
    pub max: Rate,
}

/// A step of the term scale: up to so many days, or so many months begun.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct TermShare {
    /// The longest term of the step in days. Give this or `months`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub days: Option<u32>,
    /// The longest term of the step in months begun.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub months: Option<u32>,
    /// What such a term costs, as a share of a year's premium.
    pub share: Rate,
}

/// The annual factor of a currency: as a figure, or from statistics and then filed to two decimals.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum ForeignCurrency {
    /// The factor as it is filed.
    Factor(Rate),
    /// The inputs of the currency-factor method.
    Statistics(CurrencyFactor),
}

/// What comes back when a policyholder cancels after the cooling-off period, while the risk goes
/// on.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "CancellationTerms")]
pub struct Cancellation {
    /// How the refund is worked out.
    pub refund: Refund,
    /// The share of a pro rata refund that is kept for expenses.
    #[serde(default, skip_serializing_if = "Rate::is_zero")]
    pub expenses: Rate,
}

/// What a cancellation gives back: the premium of the unexpired days, nothing, or a life policy's
/// surrender value.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[expect(
    missing_docs,
    reason = "a comment on a variant changes the published schema"
)]
pub enum Refund {
    #[default]
    ProRata,
    None,
    SurrenderValue,
}
