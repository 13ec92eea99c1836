//! Checking a quote's terms against the product, and finding its payment plan and sales structure.

use super::facts::Facts;
use super::{CoverTerms, Terms};
use crate::Product;
use crate::calendar::{self, Term};
use crate::current::{CoverDefinition, PaymentPlan, Tariff};
use crate::fault::{Check, Checked, FaultCode, ItemPath, listed, refuse};
use crate::product::{FiledLoad, Rater};
use cedent_money::{Amount, Rate};
use chrono::Datelike;

const LONGEST_TERM_YEARS: u32 = 151;

impl Product {
    pub(super) fn term(&self, terms: &Terms) -> Checked<Term> {
        self.term_in(terms, true)
    }

    /// Whether these are the terms of a borrower's life cover, with no cover that needs whole
    /// years.
    fn runs_for_months(&self, terms: &Terms) -> bool {
        let builds_reserve = |asked: &CoverTerms| {
            self.cover(&asked.cover)
                .is_some_and(|(cover, _)| cover.tariff.builds_reserve())
        };
        self.raters
            .iter()
            .any(|rater| matches!(rater, Rater::CreditLife { .. }))
            && !self.insures_credit()
            && !terms.covers.iter().any(builds_reserve)
    }

    /// Life and credit covers run for whole years; a borrower's may run for whole months, if
    /// `loans_in_months`.
    pub(super) fn term_in(&self, terms: &Terms, loans_in_months: bool) -> Checked<Term> {
        let mut check = Check::default();
        let from = terms.from;
        let to = terms.to;
        check.range(
            (1900..=9000).contains(&from.year()),
            "from",
            from,
            "in the years 1900 to 9000",
        );
        check.range(
            to >= from,
            "to",
            to,
            format_args!("on or after `from`, {from}"),
        );
        check.done()?;
        let term = Term::new(from, to);
        let allowed = format_args!("at most {LONGEST_TERM_YEARS} years after `from`");
        check.range(term.years <= LONGEST_TERM_YEARS, "to", to, allowed);
        if term.ends_in_part_year && loans_in_months && self.runs_for_months(terms) {
            if to < calendar::last_day(from, term.months) {
                let ends = (term.months - 1..=term.months).filter(|months| *months > 0);
                let ends = listed(ends.map(|months| calendar::last_day(from, months)));
                check.out_of_range(
                    "to",
                    to,
                    format_args!("the last day of a whole month of cover, such as {ends}"),
                );
            }
        } else if term.ends_in_part_year && (self.is_life() || self.insures_credit()) {
            let ends = (term.years - 1..=term.years).filter(|years| *years > 0);
            let ends = listed(ends.map(|years| calendar::last_day(from, 12 * years)));
            check.out_of_range(
                "to",
                to,
                format_args!("the last day of a whole policy year, such as {ends}"),
            );
        }
        if self.is_life()
            && let Some(stated) = check.keep(terms.whole_number("term_years")).flatten()
        {
            let allowed = format_args!("{}, as the dates give", term.years);
            check.range(
                stated == term.years,
                "attributes.term_years",
                stated,
                allowed,
            );
        }
        check.done().map(|()| term)
    }

    pub(super) fn check_currency(&self, terms: &Terms, check: &mut Check) {
        let home = &self.definition.currency;
        if terms.currency != *home && !self.currency_factors.contains_key(&terms.currency) {
            let sold = listed([home].into_iter().chain(self.currency_factors.keys()));
            check.out_of_range(
                "currency",
                terms.currency,
                format_args!("one that the product is sold in: {sold}"),
            );
        }
    }

    pub(super) fn check_covers(&self, terms: &Terms, term: Option<Term>, check: &mut Check) {
        let known = || listed(self.definition.covers.iter().map(|cover| &cover.cover));
        if terms.covers.is_empty() || terms.covers.len() > self.raters.len() + 10 {
            return check.missing(
                "covers",
                format_args!("ask for one or more of {}, each once", known()),
            );
        }
        let is_asked = |name: &str| terms.covers.iter().any(|asked| asked.cover == name);
        for (i, asked) in terms.covers.iter().enumerate() {
            let name = &asked.cover;
            let field = ItemPath("covers", i, "cover");
            let check_sum = |check: &mut Check, field, sum: Amount| {
                check.positive_amount(field, sum);
                let whole = sum.value().normalize().scale() <= terms.currency.minor_digits();
                check.range(
                    whole,
                    field,
                    sum,
                    format_args!("in whole minor units of {}", terms.currency),
                );
            };
            check_sum(
                check,
                ItemPath("covers", i, "sum_insured"),
                asked.sum_insured,
            );
            asked
                .later_sums
                .iter()
                .for_each(|later| check_sum(check, ItemPath("covers", i, "later_sums"), *later));
            let Some((cover, _)) =
                check.keep_under(ItemPath("covers", i, ""), self.known_cover(name))
            else {
                continue;
            };
            if terms.covers[..i]
                .iter()
                .any(|earlier| earlier.cover == *name)
            {
                check.invalid(field, format_args!("`{name}` is listed twice"));
            }
            if self.split(name).0.is_some() {
                check.invalid(field, format_args!("`{name}` names an item within an item"));
            }
            for other in cover.excludes.iter().filter(|other| is_asked(other)) {
                check.invalid(
                    field,
                    format_args!("`{name}` cannot be bought together with `{other}`"),
                );
            }
            for other in cover.requires.iter().filter(|other| !is_asked(other)) {
                check.invalid(field, format_args!("`{name}` is sold only with `{other}`"));
            }
            self.check_later_sums(i, asked, cover, term, check);
        }
        for cover in &self.definition.covers {
            if cover.required && !is_asked(&cover.cover) {
                check.missing("covers", format_args!("`{}` is required", cover.cover));
            }
        }
    }

    fn check_later_sums(
        &self,
        i: usize,
        asked: &CoverTerms,
        cover: &CoverDefinition,
        term: Option<Term>,
        check: &mut Check,
    ) {
        let name = &asked.cover;
        let count = asked.later_sums.len();
        if count == 0 {
            return;
        }
        let field = ItemPath("covers", i, "later_sums");
        if cover.tariff.is_life() || self.insures_credit() {
            check.invalid(
                field,
                format_args!("the tariff of `{name}` sets the sums of later years"),
            );
        } else if matches!(cover.tariff, Tariff::RiskPremium(_)) || cover.tariff.is_amount() {
            check.invalid(
                field,
                format_args!("the rate of `{name}` holds for one sum insured; leave these out"),
            );
        } else if let Some(term) = term
            && count + 1 != term.years as usize
        {
            let allowed = format_args!(
                "{}: one for each policy year after the first",
                term.years - 1
            );
            check.out_of_range(field, format_args!("a list of {count}"), allowed);
        }
    }

    /// The first plan that has the name and the frequency that the quote asks for.
    pub(super) fn plan(&self, terms: &Terms) -> Checked<&PaymentPlan> {
        let repayments = if self.insures_credit() {
            terms.frequency("repayments")?
        } else {
            None
        };
        let name = terms.attribute("payment_plan");
        let frequency = terms.frequency("payments_per_year")?.or(repayments);
        let plans = &self.definition.payment_plans;
        let fits = |plan: &&PaymentPlan| {
            name.is_none_or(|name| *plan.plan == *name)
                && [frequency, repayments]
                    .iter()
                    .flatten()
                    .all(|frequency| plan.payments_per_year == Some(*frequency))
        };
        if let Some(plan) = plans.iter().find(fits) {
            return Ok(plan);
        }

        let field = Facts::field(if name.is_some() {
            "payment_plan"
        } else {
            "payments_per_year"
        });
        let asked = listed(
            name.map(str::to_owned)
                .into_iter()
                .chain(frequency.map(|frequency| format!("{} a year", frequency.per_year()))),
        );
        let plans = listed(plans.iter().map(|plan| {
            let count = plan.instalments.unwrap_or(plan.frequency().per_year());
            format!("{} ({count})", plan.plan)
        }));
        refuse(
            FaultCode::Unknown,
            field,
            format_args!("no plan is {asked}; the plans, with their payments a year, are {plans}"),
        )
    }

    /// The index of the quote's sales structure, which it may name or give the load of.
    pub(crate) fn sales_structure(&self, terms: &Terms) -> Checked<usize> {
        let name = if self.definition.sales_structures.is_empty() {
            None
        } else {
            terms.attribute("sales_structure")
        };
        let sold_by_load = self.is_life() || self.filed_loads.len() > 1;
        let load = if sold_by_load {
            terms.read("load", "a rate", |text| text.parse::<Rate>().ok())?
        } else {
            None
        };
        let fits = |filed: &FiledLoad| {
            name.is_none_or(|name| filed.structure.as_deref() == Some(name))
                && (load.is_none() || filed.share == load)
        };
        if let Some(index) = self.filed_loads.iter().position(fits) {
            return Ok(index);
        }

        let field = Facts::field(if name.is_some() {
            "sales_structure"
        } else {
            "load"
        });
        let asked = listed(
            name.map(str::to_owned)
                .into_iter()
                .chain(load.map(Rate::percent)),
        );
        let filed = listed(self.filed_loads.iter().map(|filed| {
            format!(
                "{} {}",
                filed.structure.as_deref().unwrap_or("a load of"),
                filed.share.unwrap_or_default().percent()
            )
        }));
        refuse(
            FaultCode::Unknown,
            field,
            format_args!("{asked} is not filed; the product has {filed}"),
        )
    }

    /// A risk outside the product's conditions of sale is `Ineligible`, so its quote is declined
    /// and not refused.
    pub(super) fn check_eligible(&self, facts: &Facts, check: &mut Check) {
        for (name, rule) in &self.definition.eligibility {
            let field = Facts::field(name);
            let Some(fact) = facts.get(name) else {
                if rule.required {
                    check.missing(field, format_args!("the product needs to know `{name}`"));
                }
                continue;
            };
            let mut decline = |allowed: std::fmt::Arguments| {
                let message = format_args!(
                    "{name} is {}; the product is sold only if it is {allowed}",
                    fact.text()
                );
                check.fault(FaultCode::Ineligible, field, message);
            };
            if !rule.one_of.is_empty() && !rule.one_of.iter().any(|allowed| *allowed == fact.text())
            {
                decline(format_args!("one of {}", listed(&rule.one_of)));
            }
            if rule.min.or(rule.max).is_none() {
                continue;
            }
            match (fact.number(name).map(Rate::new), rule.min, rule.max) {
                (Ok(value), Some(min), Some(max)) if value < min || value > max => {
                    decline(format_args!("{min} to {max}"))
                }
                (Ok(value), Some(min), _) if value < min => decline(format_args!("at least {min}")),
                (Ok(value), _, Some(max)) if value > max => decline(format_args!("at most {max}")),
                (result, ..) => {
                    check.keep(result);
                }
            }
        }
    }
}
