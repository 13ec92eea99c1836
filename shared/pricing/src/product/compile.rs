//! Checking a definition, and working out all that does not depend on a quote.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Display;
use std::sync::OnceLock;

use cedent_money::{Amount, Currency, Rate};

use super::{
    CURRENCY_FACTOR, FactorLimits, FiledLoad, ForeignCurrency, Grid, PLAN_FACTOR, Product, Rater,
    Refund, TERM_FACTOR,
};
use crate::current::{CoverDefinition, FactorDefinition, ProductDefinition};
use crate::fault::{Check, Checked, FaultCode, ItemPath};
use crate::life::GREATEST_MULTIPLE;
use crate::{Fault, Load, Name, Worksheet, real};

const MOST_COVERS: usize = 100;

impl Product {
    /// Gives every fault of the definition, each with the path of its field.
    pub fn compile(definition: super::ProductDefinition, version: u32) -> Checked<Self> {
        Self::compile_current(definition.into(), version)
    }

    /// Gives every fault of the definition, each with the path of its field.
    pub fn compile_current(definition: ProductDefinition, version: u32) -> Checked<Self> {
        let check = &mut Check::default();
        check_key(check, "product", &definition.product);
        check_key(check, "line", &definition.line);
        let filed_loads = definition.filed_loads(check);
        let (raters, warnings) = definition.raters(&filed_loads, check);
        let rules = definition.rules(check);
        let currency_factors = definition.currency_factors(check);
        definition.check_eligibility(check);
        definition.check_term_scale(check);
        definition.check_plans(check);
        definition.check_policy_terms(check);
        definition.check_mortality_multiple(check);
        let factor_tables = definition.factor_tables(check);
        let rule_conditions = definition.rule_conditions(check);
        definition.check_manual(check);
        check.done()?;

        let keyed_tables = raters
            .iter()
            .filter_map(Rater::keyed_table)
            .chain(factor_tables.iter().map(|(_, table)| table));
        let keys = keyed_tables.flat_map(|table| table.keys.iter().map(|key| &key.attribute));
        let tables = raters.iter().filter_map(|rater| match rater {
            Rater::Table(grid) => Some(grid),
            _ => None,
        });
        let grids = tables.chain(rules.iter().map(|(_, grid)| grid));
        let uses_age = raters.iter().any(|rater| rater.life_basis().is_some())
            || grids
                .flat_map(Grid::attributes)
                .chain(definition.eligibility.keys())
                .chain(keys)
                .chain(definition.rules.iter().flat_map(|rule| rule.when.keys()))
                .any(|name| name == "age" || name == "age_at_end");
        let released = OnceLock::new();
        let product = Self {
            prices_by_cover: definition.prices_by_cover(),
            is_life: definition.covers.iter().any(|cover| cover.tariff.is_life()),
            insures_credit: raters
                .iter()
                .any(|rater| matches!(rater, Rater::CreditDefault(_))),
            definition,
            released,
            version,
            raters,
            filed_loads,
            rules,
            factor_tables,
            rule_conditions,
            currency_factors,
            uses_age,
            warnings,
            vocabulary: OnceLock::new(),
        };
        product.check_eligible_ages()?;
        Ok(product)
    }
}

pub(super) fn check_key(check: &mut Check, field: impl Display, key: &str) {
    let plain = key
        .bytes()
        .all(|byte| byte.is_ascii_alphanumeric() || b"_-".contains(&byte));
    if !(plain && (1..=64).contains(&key.len())) {
        check.invalid(
            field,
            format_args!("`{key}` is not allowed; use 1 to 64 letters, digits, `_` and `-`"),
        );
    }
}

/// Checks the keys of a list, none of which may come twice.
pub(super) fn check_keys<'a>(
    check: &mut Check,
    list: &'static str,
    field: &'static str,
    names: impl Iterator<Item = &'a Name>,
) {
    let mut seen = BTreeSet::new();
    for (i, name) in names.enumerate() {
        check_key(check, ItemPath(list, i, field), name);
        if !seen.insert(name) {
            check.invalid(
                ItemPath(list, i, field),
                format_args!("`{name}` is listed twice"),
            );
        }
    }
}

fn check_limits(check: &mut Check, field: impl Display, min: Rate, max: Rate) {
    check.range(
        min.is_positive(),
        format_args!("{field}.min"),
        min,
        "above 0",
    );
    let allowed = format_args!("at least min, {min}, and at most 1000000");
    check.range(
        min <= max && max <= Rate::from(1_000_000),
        format_args!("{field}.max"),
        max,
        allowed,
    );
}

impl FactorDefinition {
    pub(crate) fn check_within_range(&self, check: &mut Check, field: impl Display, value: Rate) {
        let Self { min, max, .. } = *self;
        check.range(
            min <= value && value <= max,
            field,
            value,
            format_args!("within the filed range, {min} to {max}"),
        );
    }
}

impl ProductDefinition {
    fn filed_loads(&self, check: &mut Check) -> Vec<FiledLoad> {
        check.count("rate_digits", self.rate_digits, 12);
        check_keys(
            check,
            "sales_structures",
            "structure",
            self.sales_structures
                .iter()
                .map(|structure| &structure.structure),
        );
        let mut filed_loads = Vec::new();
        for (i, structure) in self.sales_structures.iter().enumerate() {
            let load = check
                .keep_under(
                    ItemPath("sales_structures", i, "load"),
                    Load::new(structure.load.into()),
                )
                .unwrap_or_default();
            if let Some(digits) = structure.rate_digits {
                check.count(ItemPath("sales_structures", i, "rate_digits"), digits, 12);
            }
            let rate_digits = structure.rate_digits.unwrap_or(self.rate_digits);
            filed_loads.push(FiledLoad {
                structure: Some(structure.structure.clone()),
                share: Some(structure.load),
                load,
                rate_digits,
            });
        }
        if filed_loads.is_empty() {
            if self.load.is_none() && self.covers.iter().any(|cover| cover.tariff.takes_load()) {
                check.missing(
                    "load",
                    "the covers' methods need a load, or sales_structures",
                );
            }
            let load = check
                .keep_under("load", Load::new(self.load.unwrap_or_default().into()))
                .unwrap_or_default();
            filed_loads.push(FiledLoad {
                structure: None,
                share: self.load,
                load,
                rate_digits: self.rate_digits,
            });
        } else if self.load.is_some() {
            check.invalid("load", "give either load or sales_structures");
        }
        filed_loads
    }

    fn raters(&self, filed_loads: &[FiledLoad], check: &mut Check) -> (Vec<Rater>, Vec<Fault>) {
        let count = self.covers.len();
        let allowed = format_args!("1 to {MOST_COVERS} covers");
        check.range(
            (1..=MOST_COVERS).contains(&count),
            "covers",
            format_args!("a list of {count}"),
            allowed,
        );
        check_keys(
            check,
            "covers",
            "cover",
            self.covers.iter().map(|cover| &cover.cover),
        );
        let loads: Vec<Load> = filed_loads.iter().map(|loading| loading.load).collect();
        let mut raters = Vec::new();
        let mut warnings = Vec::new();
        for (i, cover) in self.covers.iter().enumerate().take(MOST_COVERS) {
            let path = format!("covers[{i}].tariff.{}", cover.tariff.method());
            let mut sheet = Worksheet::new();
            let rater = check.keep_under(&path, cover.tariff.compile(&loads, self, &mut sheet));
            if let Some(Rater::Derived(rates)) = &rater {
                for (rates, FiledLoad { rate_digits, .. }) in rates.iter().zip(filed_loads) {
                    if rates.gross > 0.0 && real::round(rates.gross, (*rate_digits).min(12)) == 0.0
                    {
                        let rate = rates.gross;
                        check.invalid(
                            &path,
                            format_args!(
                                "the rate {rate:.2e} would be filed as 0; raise rate_digits"
                            ),
                        );
                    }
                }
            }
            raters.extend(rater);
            warnings.extend(
                sheet
                    .warnings
                    .iter()
                    .map(|warning| Fault::new(FaultCode::OutOfRange, &path, warning)),
            );
            check.keep_under(ItemPath("covers", i, ""), self.check_cover(cover));
        }
        warnings.dedup();
        let named = self.table_names();
        for name in self
            .tables
            .keys()
            .filter(|name| !named.iter().any(|(_, named)| named == name))
        {
            check.invalid("tables", format_args!("no cover uses the table `{name}`"));
        }
        (raters, warnings)
    }

    fn rules(&self, check: &mut Check) -> Vec<(Name, Grid)> {
        if let Some(total) = self.total_factor {
            check_limits(check, "total_factor", total.min, total.max);
        }
        let mut rules = Vec::new();
        for (name, factor) in &self.factors {
            let path = format!("factors.{name}");
            check_key(check, &path, name);
            check_limits(check, &path, factor.min, factor.max);
            if **name == *CURRENCY_FACTOR {
                check.invalid(&path, "this factor is set by `currencies`");
            }
            let Some(rule) = &factor.rule else { continue };
            if [TERM_FACTOR, PLAN_FACTOR].contains(&&**name) {
                check.invalid(
                    format_args!("{path}.rule"),
                    "this factor is set by `term_scale` or `payment_plans`",
                );
            }
            let rows = rule.rows();
            let values = rows.iter().map(|(field, row)| (field.as_str(), row.rate));
            for (field, value) in values.chain(rule.otherwise.map(|value| ("otherwise", value))) {
                factor.check_within_range(check, format_args!("{path}.rule.{field}"), value);
            }
            let grid = check.keep_under(
                format_args!("{path}.rule"),
                Grid::new(&rows, rule.otherwise),
            );
            rules.extend(grid.map(|grid| (name.clone(), grid)));
        }
        rules
    }

    fn currency_factors(&self, check: &mut Check) -> BTreeMap<Currency, Rate> {
        let mut factors = BTreeMap::new();
        for (currency, source) in &self.currencies {
            let path = format!("currencies.{currency}");
            if *currency == self.currency {
                check.invalid(&path, "the home currency takes no factor");
            }
            let factor = match source {
                ForeignCurrency::Factor(factor) => Some(*factor),
                ForeignCurrency::Statistics(statistics) => {
                    if statistics.term_days.is_some() {
                        check.invalid(
                            format_args!("{path}.statistics.term_days"),
                            "each quote has its own term",
                        );
                    }
                    let factor = check.keep_under(
                        format_args!("{path}.statistics"),
                        statistics.factor(&mut Worksheet::default()),
                    );
                    // A factor too large for a decimal becomes 0, which the check below refuses.
                    factor.map(|factor| Rate::new(real::decimal(factor, 2).unwrap_or_default()))
                }
            };
            if let Some(factor) = factor {
                check.range(
                    factor.is_positive() && factor <= Rate::from(100),
                    &path,
                    factor,
                    "above 0 and at most 100",
                );
                factors.insert(*currency, factor);
            }
        }
        factors
    }

    fn check_eligibility(&self, check: &mut Check) {
        for (attribute, rule) in &self.eligibility {
            if let Some((min, max)) = rule.min.zip(rule.max) {
                check.range(
                    min <= max,
                    format_args!("eligibility.{attribute}.max"),
                    max,
                    format_args!("at least {min}"),
                );
            }
        }
    }

    fn check_mortality_multiple(&self, check: &mut Check) {
        let Some(FactorLimits { min, max }) = self.mortality_multiple else {
            return;
        };
        check.range(min.is_positive(), "mortality_multiple.min", min, "above 0");
        let allowed = format_args!("at least min, {min}, and at most {GREATEST_MULTIPLE}");
        check.range(
            min <= max && max.value() <= GREATEST_MULTIPLE.into(),
            "mortality_multiple.max",
            max,
            allowed,
        );
        if !self.covers.iter().any(|cover| cover.tariff.is_life()) {
            check.invalid(
                "mortality_multiple",
                "none of the covers is priced on a life table; leave it out",
            );
        }
    }

    fn check_term_scale(&self, check: &mut Check) {
        // A length is months and then days, so every step in days comes before those in months.
        let mut previous_length = (0, 0);
        let mut previous_share = Rate::ZERO;
        for (i, step) in self.term_scale.iter().enumerate() {
            match (step.days, step.months) {
                (Some(days), None) => {
                    check.count(ItemPath("term_scale", i, "days"), days, 365);
                }
                (None, Some(months)) => {
                    check.count(ItemPath("term_scale", i, "months"), months, 12);
                }
                _ => check.invalid(ItemPath("term_scale", i, ""), "give either days or months"),
            }
            let length = (step.months.unwrap_or(0), step.days.unwrap_or(0));
            let field = ItemPath("term_scale", i, "share");
            if length <= previous_length || step.share < previous_share {
                check.invalid(
                    ItemPath("term_scale", i, ""),
                    "each step must be longer than the last, and cost no less",
                );
            }
            check.range(
                step.share.is_positive() && step.share <= Rate::ONE,
                field,
                step.share,
                "above 0 and at most 1",
            );
            if let Some(filed) = self.factors.get(TERM_FACTOR) {
                filed.check_within_range(check, field, step.share);
            }
            previous_length = length;
            previous_share = step.share;
        }
    }

    fn check_plans(&self, check: &mut Check) {
        check.range(
            !self.payment_plans.is_empty(),
            "payment_plans",
            "an empty list",
            "one plan or more",
        );
        check_keys(
            check,
            "payment_plans",
            "plan",
            self.payment_plans.iter().map(|plan| &plan.plan),
        );
        for (i, plan) in self.payment_plans.iter().enumerate() {
            let field = ItemPath("payment_plans", i, "surcharge");
            check.share(field, plan.surcharge);
            if let Some(filed) = self.factors.get(PLAN_FACTOR)
                && plan.surcharge.is_positive()
            {
                filed.check_within_range(check, field, Rate::ONE + plan.surcharge.min(Rate::ONE));
            }
            if let Some(filed) = self.factors.get(PLAN_FACTOR)
                && plan.discount.is_positive()
            {
                let field = ItemPath("payment_plans", i, "discount");
                filed.check_within_range(check, field, Rate::ONE - plan.discount.min(Rate::ONE));
            }
        }
    }

    fn check_policy_terms(&self, check: &mut Check) {
        check.count("offer_valid_days", self.offer_valid_days, 366);
        check.range(
            self.cooling_off_days <= 366,
            "cooling_off_days",
            self.cooling_off_days,
            "at most 366",
        );
        check.share("commission", self.commission);
        check.share("cancellation.expenses", self.cancellation.expenses);
        if self.cancellation.refund != Refund::ProRata && !self.cancellation.expenses.is_zero() {
            check.invalid(
                "cancellation.expenses",
                "it applies only to a pro-rata refund",
            );
        }
        let builds_reserve = |cover: &CoverDefinition| cover.tariff.builds_reserve();
        if self.cancellation.refund == Refund::SurrenderValue
            && !self.covers.iter().any(builds_reserve)
        {
            check.invalid(
                "cancellation.refund",
                "only life and occupational-life covers have a surrender value",
            );
        }
        self.check_amount_by_currency("minimum_premium", &self.minimum_premium, check);
        self.check_amount_by_currency("refer_above", &self.refer_above, check);
    }

    pub(super) fn check_amount_by_currency(
        &self,
        field: &str,
        amounts: &BTreeMap<Currency, Amount>,
        check: &mut Check,
    ) {
        for (currency, amount) in amounts {
            check.amount(format_args!("{field}.{currency}"), *amount);
            if *currency != self.currency && !self.currencies.contains_key(currency) {
                check.invalid(
                    format_args!("{field}.{currency}"),
                    "the product is not sold in this currency",
                );
            }
        }
        // Otherwise a quote would escape the limit by changing its currency.
        let sold = self.currencies.keys().chain([&self.currency]);
        for currency in
            sold.filter(|currency| !amounts.is_empty() && !amounts.contains_key(currency))
        {
            check.missing(field, format_args!("give an amount in {currency} too"));
        }
    }
}
