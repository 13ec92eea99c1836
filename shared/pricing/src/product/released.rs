//! A product's definition as the first release had it.
//!
//! Programs build these four types in full and match on them, so they can gain no field or variant. New terms go in
//! their namesakes in [`current`], which do all the work.

use std::collections::BTreeMap;

use cedent_contract::{Command, Faults, InternalEvent, Role};
use cedent_money::{Amount, Currency, Rate};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::definition::thirty;
use super::{
    Cancellation, Catalogue, ClaimBasis, CreditDefaultTariff, CreditLifeTariff, Eligible,
    FactorDefinition, FactorLimits, ForeignCurrency, LifeTariff, OccupationalTariff, PaymentPlan,
    Product, RateRow, SalesStructure, TermShare,
};
use crate::indemnity::Deductible;
use crate::life::AgeTable;
use crate::nonlife::{Method1, Method2, TemporaryDisability};
use crate::{Checked, Name, current};

/// One version of a product, whole: its tariff, factors, terms and tables.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ProductDefinition {
    pub product: Name,
    pub name: String,
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub note: String,
    pub line: Name,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub effective_from: Option<NaiveDate>,
    pub currency: Currency,
    pub rate_digits: u32,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub load: Option<Rate>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub sales_structures: Vec<SalesStructure>,
    pub covers: Vec<CoverDefinition>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub eligibility: BTreeMap<String, Eligible>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub factors: BTreeMap<Name, FactorDefinition>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub total_factor: Option<FactorLimits>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub term_scale: Vec<TermShare>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub currencies: BTreeMap<Currency, ForeignCurrency>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub minimum_premium: BTreeMap<Currency, Amount>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub refer_above: BTreeMap<Currency, Amount>,
    #[serde(default = "PaymentPlan::yearly")]
    pub payment_plans: Vec<PaymentPlan>,
    #[serde(default = "thirty")]
    pub offer_valid_days: u32,
    #[serde(default)]
    pub cooling_off_days: u32,
    #[serde(default)]
    pub cancellation: Cancellation,
    #[serde(default)]
    pub commission: Rate,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub tables: BTreeMap<String, AgeTable>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct CoverDefinition {
    pub cover: Name,
    pub name: String,
    pub tariff: Tariff,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sum_group: Option<Name>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub excludes: Vec<Name>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub follows_loan: bool,
    #[serde(default)]
    pub claims: ClaimTerms,
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ClaimTerms {
    pub basis: ClaimBasis,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub deductible: Option<Deductible>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub aggregate: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub share: Option<Rate>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub share_by_quote: bool,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub annual_decline: Vec<Rate>,
}

/// How a cover's rate is found. The load is the product's.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Tariff {
    Rate(Rate),
    RateTable(Vec<RateRow>),
    #[serde(rename = "method-1")]
    Method1(Method1),
    #[serde(rename = "method-2")]
    Method2(Method2),
    TemporaryDisability(TemporaryDisability),
    CreditDefault(CreditDefaultTariff),
    Life(LifeTariff),
    OccupationalLife(OccupationalTariff),
    CreditLife(CreditLifeTariff),
}

impl Product {
    /// Gives every fault of the definition, each with the path of its field.
    pub fn compile(definition: ProductDefinition, version: u32) -> Checked<Self> {
        Self::compile_current(definition.into(), version)
    }

    /// The terms and covers that the first release had words for. [`Self::current_definition`] has them all.
    pub fn definition(&self) -> &ProductDefinition {
        self.released
            .get_or_init(|| ProductDefinition::part_of(self.definition.clone()))
    }
}

impl Catalogue {
    /// Compiles a definition as its product's next version. A definition with faults changes nothing.
    pub fn add(&mut self, definition: ProductDefinition) -> Checked<&Product> {
        self.add_current(definition.into())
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

    fn part_of(current: current::ProductDefinition) -> Self {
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
                .filter_map(CoverDefinition::part_of)
                .collect(),
            eligibility: current.eligibility,
            factors: current.factors,
            total_factor: current.total_factor,
            term_scale: current.term_scale,
            currencies: current.currencies,
            minimum_premium: current.minimum_premium,
            refer_above: current.refer_above,
            payment_plans: current.payment_plans,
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
            factors: released.factors,
            total_factor: released.total_factor,
            term_scale: released.term_scale,
            currencies: released.currencies,
            minimum_premium: released.minimum_premium,
            refer_above: released.refer_above,
            payment_plans: released.payment_plans,
            offer_valid_days: released.offer_valid_days,
            cooling_off_days: released.cooling_off_days,
            cancellation: released.cancellation,
            commission: released.commission,
            tables: released.tables,
            mortality_multiple: None,
        }
    }
}

impl CoverDefinition {
    fn part_of(current: current::CoverDefinition) -> Option<Self> {
        Some(Self {
            cover: current.cover,
            name: current.name,
            tariff: Tariff::part_of(current.tariff)?,
            sum_group: current.sum_group,
            excludes: current.excludes,
            follows_loan: current.follows_loan,
            claims: ClaimTerms::part_of(current.claims),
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
        }
    }
}

impl ClaimTerms {
    pub fn check(&self) -> Checked<()> {
        current::ClaimTerms::from(self.clone()).check()
    }

    fn part_of(current: current::ClaimTerms) -> Self {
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
    pub fn method(&self) -> &'static str {
        current::Tariff::from(self.clone()).method()
    }

    pub fn is_life(&self) -> bool {
        current::Tariff::from(self.clone()).is_life()
    }

    fn part_of(current: current::Tariff) -> Option<Self> {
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
