//! A version of a product, ready to rate.

use std::collections::BTreeMap;
use std::sync::OnceLock;

use cedent_money::{Amount, Currency, Rate};

use super::vocabulary::Vocabulary;
use super::{Grid, KeyedTable, ProductDefinition, Rater, RuleCondition};
use crate::{Fault, Load, Name, current};

/// The factor that the term scale sets.
pub(crate) const TERM_FACTOR: &str = "policy_term";

/// The factor that a foreign currency sets.
pub(crate) const CURRENCY_FACTOR: &str = "currency";

/// The factor that a payment plan's surcharge sets.
pub(crate) const PLAN_FACTOR: &str = "payment_plan";

/// A version of a product, checked and ready to rate. Compile it once and keep it.
#[derive(Debug, Clone)]
pub struct Product {
    pub(crate) definition: current::ProductDefinition,
    /// Made only for a program that asks for it.
    pub(super) released: OnceLock<ProductDefinition>,
    pub(crate) version: u32,
    /// One for each cover.
    pub(crate) raters: Vec<Rater>,
    /// One for each sales structure, or just one.
    pub(crate) filed_loads: Vec<FiledLoad>,
    pub(crate) rules: Vec<(Name, Grid)>,
    pub(crate) factor_tables: Vec<(Name, KeyedTable)>,
    /// One list for each rule that refers or declines.
    pub(crate) rule_conditions: Vec<Vec<RuleCondition>>,
    /// Whether each cover has factors of its own, in place of one set for the policy.
    pub(crate) prices_by_cover: bool,
    pub(crate) currency_factors: BTreeMap<Currency, Rate>,
    pub(crate) uses_age: bool,
    pub(super) is_life: bool,
    pub(super) insures_credit: bool,
    pub(super) warnings: Vec<Fault>,
    /// Made for the first request that has attributes.
    pub(super) vocabulary: OnceLock<Vocabulary>,
}

/// The load of one sales structure, and the decimals to which rates are filed at it.
#[derive(Debug, Clone)]
pub(crate) struct FiledLoad {
    pub structure: Option<Name>,
    /// As the product states it; absent if all its rates are stated gross.
    pub share: Option<Rate>,
    pub load: Load,
    pub rate_digits: u32,
}

impl Product {
    /// The definition that it was compiled from.
    pub fn current_definition(&self) -> &current::ProductDefinition {
        &self.definition
    }

    /// The terms and covers that the first release had words for. [`Self::current_definition`] has
    /// them all.
    pub fn definition(&self) -> &ProductDefinition {
        self.released
            .get_or_init(|| ProductDefinition::released_part_of(self.definition.clone()))
    }

    /// Counted from 1, in the order of publication.
    pub fn version(&self) -> u32 {
        self.version
    }

    /// Whether it insures lives: its terms are whole years, or whole months for a loan, and an
    /// offer's premium is the first payment.
    pub fn is_life(&self) -> bool {
        self.is_life
    }

    /// The sum insured above which a quote in this currency goes to an underwriter.
    pub fn refer_above(&self, currency: Currency) -> Option<Amount> {
        self.definition.refer_above.get(&currency).copied()
    }

    /// What an actuary should know of the statistics, though it does not stop the product being
    /// sold.
    pub fn warnings(&self) -> &[Fault] {
        &self.warnings
    }

    /// The name may be that of an item's cover.
    pub(crate) fn cover(&self, name: &str) -> Option<(&current::CoverDefinition, &Rater)> {
        let (_, name) = self.split(name);
        self.definition
            .covers
            .iter()
            .zip(&self.raters)
            .find(|(cover, _)| *cover.cover == *name)
    }

    /// Whether it has a credit-default cover.
    pub(crate) fn insures_credit(&self) -> bool {
        self.insures_credit
    }
}
