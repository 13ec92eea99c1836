//! A cover's method and statistics, as a product states them.

use cedent_money::{Amount, Rate};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::lookup::RateRow;
use super::table_definition::LookupTable;
use crate::Real;
use crate::life::{Accrual, LifeKind};
use crate::nonlife::{Method1, Method2, RiskPremium, SafePremium, TemporaryDisability};

/// How a cover's rate is found. The load is the product's.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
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
    /// A quote's sum insured is the limit of each loss. `limit` is the greatest sum that is sold.
    RiskPremium(RiskPremium),
    /// The rate is the premium over `sum_insured`, so it is the same for any sum.
    SafePremium(SafePremium),
    /// One risk of a portfolio, which is made of all the product's covers with this tariff.
    #[serde(rename = "method-1-portfolio")]
    Method1Portfolio(Method1),
    /// For a sum that is saved up and paid on survival.
    SavingsEndowment(SavingsTariff),
    /// One gross premium for a year, whatever the sum insured.
    Amount(Amount),
    /// Gross premiums for a year, from a table.
    AmountLookup(LookupTable),
    /// Gross rates for a year, from a table.
    RateLookup(LookupTable),
}

/// The sum insured on survival, for yearly payments. A death pays nothing.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct SavingsTariff {
    /// The life tables.
    pub table: TableNames,
    /// The yearly interest.
    pub interest: Real,
    /// How interest accrues; compound unless given.
    #[serde(default)]
    pub accrual: Accrual,
}

/// A quote states the principal as its sum insured, and pays as often as the loan is repaid.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct CreditDefaultTariff {
    /// The gross rate for one period between repayments.
    pub rate: Rate,
}

/// The basis of one of the six classic life covers.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct LifeTariff {
    /// Which benefits it pays.
    pub kind: LifeKind,
    /// The insured's mortality.
    pub table: TableNames,
    /// i, the yearly interest at which payments are discounted.
    pub interest: Real,
    /// For an endowment, loads by policy year in place of the product's. The last repeats.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub loads: Vec<Real>,
}

/// The basis of cover against occupational disability.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct OccupationalTariff {
    /// The insured's mortality.
    pub table: TableNames,
    /// The table of yearly rates of disability.
    pub disability_table: String,
    /// i, the yearly interest at which payments are discounted.
    pub interest: Real,
    /// The age at which cover ends.
    pub retirement_age: u32,
    /// The share of the premiums paid that comes back at retirement.
    pub survival_refund: Rate,
    /// The share that comes back on death.
    pub death_refund: Rate,
}

/// The basis of a borrower's life cover.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct CreditLifeTariff {
    /// The insured's mortality.
    pub table: TableNames,
    /// i, the yearly interest at which payments are discounted.
    pub interest: Real,
    /// The loan's yearly interest, unless a quote states its own.
    pub loan_rate: Real,
    /// One rate for large groups, if the product has one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub group: Option<GroupTariff>,
}

/// One yearly rate for the members of a large group, whatever their age and sex.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct GroupTariff {
    /// The rate applies when a quote's `group_size` is above this.
    pub above: u32,
    /// The table of the members' shares by age and sex.
    pub age_mix: String,
    /// The one-sided confidence with which the rate covers a member's own.
    pub confidence: Real,
    /// The filed decimals of the group rate, if they are not the product's.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rate_digits: Option<u32>,
}

/// A life table for each sex, or one for any.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct TableNames {
    /// The men's table.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub male: Option<String>,
    /// The women's table.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub female: Option<String>,
    /// One table for both sexes, in place of the other two.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub any: Option<String>,
}

/// A tariff's field, and the table that it names.
type NamedTable<'a> = (&'static str, &'a str);

impl TableNames {
    pub(super) fn names(&self) -> Vec<NamedTable<'_>> {
        let fields = [
            ("table.male", &self.male),
            ("table.female", &self.female),
            ("table.any", &self.any),
        ];
        fields
            .into_iter()
            .filter_map(|(field, name)| Some((field, name.as_deref()?)))
            .collect()
    }
}

impl Tariff {
    /// The tariff's key in a product's file, such as `method-1`.
    pub fn method(&self) -> &'static str {
        match self {
            Self::Rate(_) => "rate",
            Self::RateTable(_) => "rate-table",
            Self::Method1(_) => "method-1",
            Self::Method2(_) => "method-2",
            Self::TemporaryDisability(_) => "temporary-disability",
            Self::CreditDefault(_) => "credit-default",
            Self::Life(_) => "life",
            Self::OccupationalLife(_) => "occupational-life",
            Self::CreditLife(_) => "credit-life",
            Self::RiskPremium(_) => "risk-premium",
            Self::SafePremium(_) => "safe-premium",
            Self::Method1Portfolio(_) => "method-1-portfolio",
            Self::SavingsEndowment(_) => "savings-endowment",
            Self::Amount(_) => "amount",
            Self::AmountLookup(_) => "amount-lookup",
            Self::RateLookup(_) => "rate-lookup",
        }
    }

    pub(super) fn table_names(&self) -> Vec<NamedTable<'_>> {
        match self {
            Self::Life(tariff) => tariff.table.names(),
            Self::SavingsEndowment(tariff) => tariff.table.names(),
            Self::OccupationalLife(tariff) => tariff.table_names(),
            Self::CreditLife(tariff) => tariff.table_names(),
            _ => Vec::new(),
        }
    }

    /// Whether it is priced on a life table.
    pub fn is_life(&self) -> bool {
        self.builds_reserve() || matches!(self, Self::CreditLife(_))
    }

    pub(crate) fn builds_reserve(&self) -> bool {
        matches!(
            self,
            Self::Life(_) | Self::OccupationalLife(_) | Self::SavingsEndowment(_)
        )
    }

    pub(crate) fn takes_load(&self) -> bool {
        let is_stated_gross = matches!(
            self,
            Self::Rate(_) | Self::RateTable(_) | Self::RateLookup(_) | Self::CreditDefault(_)
        );
        !(is_stated_gross || self.is_amount())
    }

    /// Whether it gives a premium, and not a rate of the sum insured.
    pub(crate) fn is_amount(&self) -> bool {
        matches!(self, Self::Amount(_) | Self::AmountLookup(_))
    }
}

impl OccupationalTariff {
    pub(super) fn table_names(&self) -> Vec<NamedTable<'_>> {
        [
            self.table.names(),
            vec![("disability_table", &self.disability_table)],
        ]
        .concat()
    }
}

impl CreditLifeTariff {
    pub(super) fn table_names(&self) -> Vec<NamedTable<'_>> {
        let age_mix = self
            .group
            .iter()
            .map(|group| ("group.age_mix", group.age_mix.as_str()));
        self.table.names().into_iter().chain(age_mix).collect()
    }
}
