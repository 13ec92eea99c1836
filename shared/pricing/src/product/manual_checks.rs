//! Checking the terms of a rating manual, and compiling its tables and rules.

use std::collections::BTreeSet;

use cedent_money::Rate;

use super::compile::{check_key, check_keys};
use super::{KeyedTable, PLAN_FACTOR, RuleCondition, TERM_FACTOR};
use crate::Name;
use crate::current::{AttributeType, LookupTable, PaymentPlan, ProductDefinition, Tariff};
use crate::fault::{Check, Checked, FaultCode, ItemPath, listed};
use crate::item::{MOST_ITEMS, item_of};
use crate::rating::facts::{DERIVED, ITEM_COUNT};

const MOST_RULES: usize = 1000;
const MOST_CHARGES: usize = 20;
const MOST_INSTALMENTS: u32 = 52;

impl ProductDefinition {
    /// Each table of factors, rates or amounts, with the path of its field.
    pub fn lookup_tables_mut(&mut self) -> Vec<(String, &mut LookupTable)> {
        let mut tables = Vec::new();
        for (index, cover) in self.covers.iter_mut().enumerate() {
            let field = format!("covers[{index}].tariff.{}", cover.tariff.method());
            if let Tariff::AmountLookup(table) | Tariff::RateLookup(table) = &mut cover.tariff {
                tables.push((field, table));
            }
        }
        for (name, factor) in &mut self.factors {
            if let Some(table) = &mut factor.lookup {
                tables.push((format!("factors.{name}.lookup"), table));
            }
        }
        tables
    }

    /// Whether an attribute or fact is a number, so that a table or rule may give it bands.
    pub fn is_number(&self, attribute: &str) -> bool {
        match self.attributes.get(attribute) {
            Some(declared) => declared.kind.is_number(),
            None => self.is_derived(attribute) && attribute != "currency",
        }
    }

    /// Whether it follows from a quote's terms, and so is not stated.
    pub(crate) fn is_derived(&self, name: &str) -> bool {
        DERIVED.contains(&name) || (name == ITEM_COUNT && self.items.is_some())
    }

    pub(super) fn is_declared(&self, attribute: &str) -> bool {
        self.attributes.contains_key(attribute) || self.is_derived(attribute)
    }

    /// Whether each cover has factors of its own, in place of one set for the policy.
    pub(super) fn prices_by_cover(&self) -> bool {
        self.items.is_some()
            || self.covers.iter().any(|cover| cover.tariff.is_amount())
            || self
                .factors
                .values()
                .any(|factor| !factor.covers.is_empty())
    }

    pub(super) fn factor_tables(&self, check: &mut Check) -> Vec<(Name, KeyedTable)> {
        let mut tables = Vec::new();
        for (name, factor) in &self.factors {
            let path = format!("factors.{name}");
            self.check_cover_names(&format!("{path}.covers"), &factor.covers, check);
            let is_automatic = [TERM_FACTOR, PLAN_FACTOR].contains(&&**name);
            if is_automatic && (factor.lookup.is_some() || !factor.covers.is_empty()) {
                let message =
                    "this factor is set by `term_scale` or `payment_plans`, for all covers";
                check.invalid(&path, message);
            }
            let Some(table) = &factor.lookup else {
                continue;
            };
            if factor.rule.is_some() {
                check.invalid(&path, "give either `rule` or `lookup`");
            }
            let table = KeyedTable::new(table, self, |check, field, value| {
                factor.check_within_range(check, field, value);
            });
            if let Some(table) = check.keep_under(format_args!("{path}.lookup"), table) {
                tables.push((name.clone(), table));
            }
        }
        tables
    }

    /// The conditions of each rule, in the order of the rules.
    pub(super) fn rule_conditions(&self, check: &mut Check) -> Vec<Vec<RuleCondition>> {
        check_length(check, "rules", self.rules.len(), MOST_RULES);
        let rules = self.rules.iter().enumerate().take(MOST_RULES);
        rules
            .filter_map(|(index, rule)| {
                check.keep_under(ItemPath("rules", index, ""), rule.compile(self))
            })
            .collect()
    }

    pub(super) fn check_manual(&self, check: &mut Check) {
        self.check_attributes(check);
        self.check_factor_groups(check);
        self.check_charges(check);
        self.check_non_life_terms(check);
        if let Some(items) = &self.items {
            check.count("items.max", items.max, MOST_ITEMS as u32);
        }
        for (index, cover) in self.covers.iter().enumerate() {
            let field = format!("covers[{index}].requires");
            self.check_cover_names(&field, &cover.requires, check);
            for name in cover
                .requires
                .iter()
                .filter(|name| cover.excludes.contains(name))
            {
                check.invalid(
                    &field,
                    format_args!("`{name}` is also among its `excludes`"),
                );
            }
        }
        for (index, plan) in self.payment_plans.iter().enumerate() {
            check.keep_under(ItemPath("payment_plans", index, ""), plan.check());
        }
    }

    pub(super) fn check_cover_names(&self, field: &str, names: &[Name], check: &mut Check) {
        let known = || self.covers.iter().map(|cover| &cover.cover);
        for name in names.iter().filter(|name| !known().any(|own| own == *name)) {
            let message = format_args!("`{name}` is not a cover; there are {}", listed(known()));
            check.fault(FaultCode::Unknown, field, message);
        }
    }

    fn check_attributes(&self, check: &mut Check) {
        for (name, declared) in &self.attributes {
            let path = format!("attributes.{name}");
            if item_of(name).is_some() {
                check.invalid(&path, "an attribute's name cannot hold `/`");
            }
            if self.is_derived(name) && name != "age" {
                check.invalid(&path, "it follows from the quote's terms; leave it out");
            }
            let is_choice = declared.kind == AttributeType::Choice;
            if is_choice && declared.choices.is_empty() {
                check.missing(format_args!("{path}.choices"), "list what is allowed");
            }
            let is_number = declared.kind.is_number();
            for (field, is_given, applies) in [
                ("min", declared.min.is_some(), is_number),
                ("max", declared.max.is_some(), is_number),
                ("counts_years", declared.counts_years, is_number),
                ("choices", !declared.choices.is_empty(), is_choice),
            ] {
                if is_given && !applies {
                    check.invalid(
                        format_args!("{path}.{field}"),
                        "it does not apply to this type",
                    );
                }
            }
            if declared.per_item && self.items.is_none() {
                let message = "the product has no `items`; give it some, or leave this out";
                check.invalid(format_args!("{path}.per_item"), message);
            }
            if let Some((min, max)) = declared.min.zip(declared.max) {
                let allowed = format_args!("at least {min}");
                check.range(min <= max, format_args!("{path}.max"), max, allowed);
            }
        }
    }

    fn check_factor_groups(&self, check: &mut Check) {
        let mut grouped = BTreeSet::new();
        for (name, group) in &self.factor_groups {
            let path = format!("factor_groups.{name}");
            check_key(check, &path, name);
            if self.factors.contains_key(name) {
                check.invalid(&path, "a factor has this key; give the group another");
            }
            let field = format!("{path}.factors");
            if group.factors.is_empty() {
                check.missing(&field, "name one or more factors");
            }
            for factor in &group.factors {
                if !self.factors.contains_key(factor) {
                    let known = listed(self.factors.keys());
                    let message = format_args!("`{factor}` is not a factor; there are {known}");
                    check.fault(FaultCode::Unknown, &field, message);
                } else if [TERM_FACTOR, PLAN_FACTOR].contains(&&**factor) {
                    check.invalid(&field, format_args!("`{factor}` cannot be in a group"));
                } else if !grouped.insert(factor) {
                    check.invalid(&field, format_args!("`{factor}` is in a group already"));
                }
            }
            if group.floor.or(group.cap).is_none() {
                check.missing(&path, "give `floor`, `cap` or both");
            }
            let most = Rate::from(1_000_000);
            let floor = group.floor.unwrap_or(Rate::ZERO);
            for (field, limit) in [("floor", group.floor), ("cap", group.cap)] {
                let Some(limit) = limit else { continue };
                let holds = limit.is_positive() && floor <= limit && limit <= most;
                let allowed = format_args!("above 0, at least the floor and at most {most}");
                check.range(holds, format_args!("{path}.{field}"), limit, allowed);
            }
        }
    }

    fn check_charges(&self, check: &mut Check) {
        check_length(check, "fees", self.fees.len(), MOST_CHARGES);
        check_length(check, "taxes", self.taxes.len(), MOST_CHARGES);
        check_keys(check, "fees", "fee", self.fees.iter().map(|fee| &fee.fee));
        check_keys(check, "taxes", "tax", self.taxes.iter().map(|tax| &tax.tax));
        for (index, fee) in self.fees.iter().enumerate() {
            let field = format!("fees[{index}].amount");
            if fee.amount.is_empty() {
                check.missing(&field, format_args!("give an amount in {}", self.currency));
            }
            self.check_amount_by_currency(&field, &fee.amount, check);
        }
        for (index, tax) in self.taxes.iter().enumerate() {
            check.share(ItemPath("taxes", index, "rate"), tax.rate);
        }
    }

    /// Reserves and a loan's instalments rest on one rate, one set of factors and equal payments.
    fn check_non_life_terms(&self, check: &mut Check) {
        let Some(cover) = self.covers.iter().find(|cover| {
            cover.tariff.is_life() || matches!(cover.tariff, Tariff::CreditDefault(_))
        }) else {
            return;
        };
        let has_instalments = |plan: &PaymentPlan| plan.instalments.is_some();
        for (field, term, is_given) in [
            ("items", "items", self.items.is_some()),
            ("fees", "fees", !self.fees.is_empty()),
            ("taxes", "taxes", !self.taxes.is_empty()),
            (
                "covers",
                "amounts, or factors for some covers",
                self.items.is_none() && self.prices_by_cover(),
            ),
            (
                "payment_plans",
                "`instalments`",
                self.payment_plans.iter().any(has_instalments),
            ),
        ] {
            if is_given {
                let method = cover.tariff.method();
                let message = format_args!("a product with a {method} cover cannot have {term}");
                check.invalid(field, message);
            }
        }
    }
}

fn check_length(check: &mut Check, field: &str, length: usize, most: usize) {
    let list = format_args!("a list of {length}");
    check.range(length <= most, field, list, format_args!("at most {most}"));
}

impl PaymentPlan {
    fn check(&self) -> Checked<()> {
        let mut check = Check::default();
        let is_share = !self.discount.is_negative() && self.discount < Rate::ONE;
        check.range(
            is_share,
            "discount",
            self.discount,
            "at least 0 and below 1",
        );
        if !self.discount.is_zero() && !self.surcharge.is_zero() {
            check.invalid("discount", "give either `surcharge` or `discount`");
        }
        if self.payments_per_year.is_some() == self.instalments.is_some() {
            check.invalid("", "give either `payments_per_year` or `instalments`");
        }
        let count = self.instalments.unwrap_or(1);
        check.count("instalments", count, MOST_INSTALMENTS);
        for (field, is_given) in [
            ("months_apart", self.months_apart.is_some()),
            ("weeks_apart", self.weeks_apart.is_some()),
            ("down_payment", self.down_payment.is_some()),
        ] {
            if is_given && count < 2 {
                check.invalid(field, "it applies only to two or more `instalments`");
            }
        }
        if let Some(share) = self.down_payment {
            let is_part = share.is_positive() && share < Rate::ONE;
            check.range(is_part, "down_payment", share, "above 0 and below 1");
        }
        if self.months_apart.is_some() && self.weeks_apart.is_some() {
            check.invalid("weeks_apart", "give either `months_apart` or `weeks_apart`");
        }
        let (apart, in_a_year) = match self.weeks_apart {
            Some(weeks) => (weeks, 52),
            None => (self.months_between_instalments(), 12),
        };
        if apart == 0 || apart.saturating_mul(count.saturating_sub(1)) >= in_a_year {
            let message = "they must fall on different days of one year; give fewer, or set \
                 `months_apart` or `weeks_apart`";
            check.invalid("instalments", message);
        }
        check.done()
    }
}
