//! Checking a definition, and working out all that does not depend on a quote.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Display;
use std::sync::OnceLock;

use cedent_money::{Currency, Rate};

use super::{
    CURRENCY_FACTOR, ClaimBasis, FactorDefinition, FactorLimits, ForeignCurrency, Grid,
    InsuredEvent, Loading, PLAN_FACTOR, Product, Rater, Refund, TERM_FACTOR,
};
use crate::current::{CoverDefinition, ProductDefinition, Tariff};
use crate::fault::{Check, Checked, FaultCode, Item, listed};
use crate::life::GREATEST_MULTIPLE;
use crate::{Fault, Load, Name, Worksheet, real};

const MOST_COVERS: usize = 100;

impl Product {
    /// Gives every fault of the definition, each with the path of its field.
    pub fn compile_current(definition: ProductDefinition, version: u32) -> Checked<Self> {
        let check = &mut Check::default();
        key(check, "product", &definition.product);
        key(check, "line", &definition.line);
        let loadings = definition.loadings(check);
        let (raters, warnings) = definition.raters(&loadings, check);
        let rules = definition.rules(check);
        let currency_factors = definition.currency_factors(check);
        definition.check_eligibility(check);
        definition.check_term_scale(check);
        definition.check_plans(check);
        definition.check_policy_terms(check);
        definition.check_mortality_multiple(check);
        check.done()?;

        let tables = raters.iter().filter_map(|rater| {
            if let Rater::Table(grid) = rater {
                Some(grid)
            } else {
                None
            }
        });
        let grids = tables.chain(rules.iter().map(|(_, grid)| grid));
        let uses_age = raters.iter().any(|rater| rater.life_basis().is_some())
            || grids
                .flat_map(Grid::attributes)
                .chain(definition.eligibility.keys())
                .any(|name| name == "age" || name == "age_at_end");
        let released = OnceLock::new();
        let product = Self {
            definition,
            released,
            version,
            raters,
            loadings,
            rules,
            currency_factors,
            uses_age,
            warnings,
        };
        product.check_eligible_ages().map(|()| product)
    }
}

fn key(check: &mut Check, field: impl Display, key: &str) {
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
fn keys<'a>(
    check: &mut Check,
    list: &'static str,
    field: &'static str,
    names: impl Iterator<Item = &'a Name>,
) {
    let mut seen = BTreeSet::new();
    for (i, name) in names.enumerate() {
        key(check, Item(list, i, field), name);
        if !seen.insert(name) {
            check.invalid(
                Item(list, i, field),
                format_args!("`{name}` is listed twice"),
            );
        }
    }
}

fn limits(check: &mut Check, field: impl Display, min: Rate, max: Rate) {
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
    pub(crate) fn hold(&self, check: &mut Check, field: impl Display, value: Rate) {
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
    fn loadings(&self, check: &mut Check) -> Vec<Loading> {
        check.count("rate_digits", self.rate_digits, 12);
        keys(
            check,
            "sales_structures",
            "structure",
            self.sales_structures.iter().map(|way| &way.structure),
        );
        let mut loadings = Vec::new();
        for (i, way) in self.sales_structures.iter().enumerate() {
            let load = check
                .part(
                    Item("sales_structures", i, "load"),
                    Load::new(way.load.into()),
                )
                .unwrap_or_default();
            way.rate_digits
                .map(|digits| check.count(Item("sales_structures", i, "rate_digits"), digits, 12));
            let rate_digits = way.rate_digits.unwrap_or(self.rate_digits);
            loadings.push(Loading {
                structure: Some(way.structure.clone()),
                share: Some(way.load),
                load,
                rate_digits,
            });
        }
        if loadings.is_empty() {
            if self.load.is_none() && self.covers.iter().any(|cover| cover.tariff.takes_load()) {
                check.missing(
                    "load",
                    "the covers' methods need a load, or sales_structures",
                );
            }
            let load = check
                .part("load", Load::new(self.load.unwrap_or_default().into()))
                .unwrap_or_default();
            loadings.push(Loading {
                structure: None,
                share: self.load,
                load,
                rate_digits: self.rate_digits,
            });
        } else if self.load.is_some() {
            check.invalid("load", "give either load or sales_structures");
        }
        loadings
    }

    fn raters(&self, loadings: &[Loading], check: &mut Check) -> (Vec<Rater>, Vec<Fault>) {
        let count = self.covers.len();
        let allowed = format_args!("1 to {MOST_COVERS} covers");
        check.range(
            (1..=MOST_COVERS).contains(&count),
            "covers",
            format_args!("a list of {count}"),
            allowed,
        );
        keys(
            check,
            "covers",
            "cover",
            self.covers.iter().map(|cover| &cover.cover),
        );
        let loads: Vec<Load> = loadings.iter().map(|loading| loading.load).collect();
        let mut raters = Vec::new();
        let mut warnings = Vec::new();
        for (i, cover) in self.covers.iter().enumerate().take(MOST_COVERS) {
            let path = format!("covers[{i}].tariff.{}", cover.tariff.method());
            let mut sheet = Worksheet::new();
            let rater = check.part(&path, cover.tariff.compile(&loads, self, &mut sheet));
            if let Some(Rater::Derived(rates)) = &rater {
                for (rates, Loading { rate_digits, .. }) in rates.iter().zip(loadings) {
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
            check.part(Item("covers", i, ""), self.check_cover(cover));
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

    fn check_cover(&self, cover: &CoverDefinition) -> Checked<()> {
        let mut check = Check::default();
        check.part("claims", cover.claims.check_basis());
        check.part("claims", self.check_claim_conditions(cover));
        let others = || {
            self.covers
                .iter()
                .map(|other| &other.cover)
                .filter(|name| **name != cover.cover)
        };
        for (i, name) in cover
            .excludes
            .iter()
            .enumerate()
            .filter(|(_, name)| !others().any(|other| other == *name))
        {
            let message = format_args!(
                "`{name}` is not another cover; there are {}",
                listed(others())
            );
            check.fault(FaultCode::Unknown, Item("excludes", i, ""), message);
        }
        let needed = match cover.tariff {
            Tariff::TemporaryDisability(_) => Some((ClaimBasis::DailyBenefit, "daily-benefit")),
            Tariff::CreditDefault(_) => Some((ClaimBasis::IncomeShortfall, "income-shortfall")),
            _ if cover.tariff.is_life() => Some((ClaimBasis::FixedBenefit, "fixed-benefit")),
            _ => None,
        };
        match needed {
            Some((basis, name)) if basis != cover.claims.basis => {
                check.invalid(
                    "claims.basis",
                    format_args!("a {} cover pays as {name}", cover.tariff.method()),
                );
            }
            None if cover.claims.basis == ClaimBasis::DailyBenefit => {
                check.invalid(
                    "claims.basis",
                    "only a temporary-disability cover pays a daily benefit",
                );
            }
            _ => {}
        }
        if cover.tariff.is_life() && (cover.claims.share.is_some() || cover.claims.share_by_quote) {
            check.invalid(
                "claims",
                "a life cover pays its whole sum insured, so it takes no share",
            );
        }
        if matches!(cover.tariff, Tariff::RiskPremium(_)) {
            if !cover.claims.indemnifies() {
                check.invalid(
                    "claims.basis",
                    "a risk-premium cover pays the loss, as first-loss or proportional",
                );
            }
            if cover.follows_loan {
                check.invalid(
                    "follows_loan",
                    "the rate of a risk-premium cover holds for one sum insured",
                );
            }
        }
        if cover.follows_loan && needed.is_some() {
            check.invalid(
                "follows_loan",
                format_args!("a {} cover sets its own sums", cover.tariff.method()),
            );
        }
        check.done()
    }

    /// The claim terms that must agree with the cover's tariff, or with the other covers.
    fn check_claim_conditions(&self, cover: &CoverDefinition) -> Checked<()> {
        let mut check = Check::default();
        let claims = &cover.claims;
        if let Some(group) = &claims.after_total_loss_of {
            let others = self
                .covers
                .iter()
                .filter(|other| other.cover != cover.cover && other.claims.indemnifies());
            let groups: BTreeSet<&Name> = others
                .filter_map(|other| other.sum_group.as_ref())
                .collect();
            // A product that sells GAP alone has no such group: its machines are all insured elsewhere.
            if !groups.is_empty() && !groups.contains(group) {
                let message = format_args!(
                    "`{group}` is not another cover's sum_group; there are {}",
                    listed(groups)
                );
                check.fault(FaultCode::Unknown, "after_total_loss_of", message);
            }
            if cover.sum_group.as_ref() == Some(group) {
                let message = "the cover pays on top of that group, so it cannot be in it; take out its sum_group";
                check.invalid("after_total_loss_of", message);
            }
        }
        if let (Some(wait), Tariff::TemporaryDisability(inputs)) =
            (claims.conditional_wait_days, &cover.tariff)
        {
            let mean = inputs.mean_days.0;
            let allowed = format_args!(
                "above 0 and below mean_days, {mean}, the mean of the spells that outlast it"
            );
            check.range(
                wait > 0 && f64::from(wait) < mean,
                "conditional_wait_days",
                wait,
                allowed,
            );
            if inputs.unpaid_days > 0 {
                check.invalid(
                    "conditional_wait_days",
                    "give either this or the tariff's unpaid_days",
                );
            }
        }
        if claims.sum_falls_with_debt && !matches!(cover.tariff, Tariff::CreditDefault(_)) {
            check.invalid(
                "sum_falls_with_debt",
                "it applies only to a credit-default cover",
            );
        }
        let priced: &[InsuredEvent] = match cover.tariff {
            Tariff::Life(_) | Tariff::SavingsEndowment(_) => &[InsuredEvent::Death],
            Tariff::OccupationalLife(_) => &[InsuredEvent::Death, InsuredEvent::Disability],
            _ => &claims.events,
        };
        let as_priced = claims.events.iter().all(|event| priced.contains(event))
            && priced.iter().all(|it| claims.pays_for(*it));
        if !as_priced {
            let method = cover.tariff.method();
            check.invalid(
                "events",
                format_args!(
                    "a {method} cover is priced for {}; name just that",
                    listed(priced)
                ),
            );
        }
        check.done()
    }

    fn rules(&self, check: &mut Check) -> Vec<(Name, Grid)> {
        if let Some(total) = self.total_factor {
            limits(check, "total_factor", total.min, total.max);
        }
        let mut rules = Vec::new();
        for (name, factor) in &self.factors {
            let path = format!("factors.{name}");
            key(check, &path, name);
            limits(check, &path, factor.min, factor.max);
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
                factor.hold(check, format_args!("{path}.rule.{field}"), value);
            }
            let grid = check.part(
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
                    let factor = check.part(
                        format_args!("{path}.statistics"),
                        statistics.factor(&mut Worksheet::default()),
                    );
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
        let mut before = ((0, 0), Rate::ZERO);
        for (i, step) in self.term_scale.iter().enumerate() {
            match (step.days, step.months) {
                (Some(days), None) => {
                    check.count(Item("term_scale", i, "days"), days, 365);
                }
                (None, Some(months)) => {
                    check.count(Item("term_scale", i, "months"), months, 12);
                }
                _ => check.invalid(Item("term_scale", i, ""), "give either days or months"),
            }
            let length = (step.months.unwrap_or(0), step.days.unwrap_or(0));
            let field = Item("term_scale", i, "share");
            if length <= before.0 || step.share < before.1 {
                check.invalid(
                    Item("term_scale", i, ""),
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
                filed.hold(check, field, step.share);
            }
            before = (length, step.share);
        }
    }

    fn check_plans(&self, check: &mut Check) {
        check.range(
            !self.payment_plans.is_empty(),
            "payment_plans",
            "an empty list",
            "one plan or more",
        );
        keys(
            check,
            "payment_plans",
            "plan",
            self.payment_plans.iter().map(|plan| &plan.plan),
        );
        for (i, plan) in self.payment_plans.iter().enumerate() {
            let field = Item("payment_plans", i, "surcharge");
            check.share(field, plan.surcharge);
            if let Some(filed) = self
                .factors
                .get(PLAN_FACTOR)
                .filter(|_| plan.surcharge.is_positive())
            {
                filed.hold(check, field, Rate::ONE + plan.surcharge.min(Rate::ONE));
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
        for (field, amounts) in [
            ("minimum_premium", &self.minimum_premium),
            ("refer_above", &self.refer_above),
        ] {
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
}
