//! The base rates of a quote, from the filed tariff.

use cedent_contract::Edition;
use cedent_money::{Amount, Decimal, Rate};
use chrono::Datelike;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::facts::Facts;
use super::{CoverTerms, Terms};
use crate::calendar::{self, Term};
use crate::current::{CoverDefinition, Tariff};
use crate::fault::{Check, Checked, FaultCode, Item, listed, refuse};
use crate::life::{Frequency, Sex};
use crate::nonlife::RiskPremium;
use crate::product::{ClaimBasis, Loading, PaymentPlan, Rater};
use crate::{Name, Product, real};

const LONGEST_TERM_YEARS: u32 = 151;

/// A quote rated by the filed tariff, before any factor.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct BaseRating {
    pub product: Name,
    pub version: u32,
    /// The load in the rates.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub load: Option<Rate>,
    pub payment_plan: Name,
    pub payments_per_year: Frequency,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub insured: Option<Insured>,
    /// In the order of the quote's covers.
    pub covers: Vec<BaseCover>,
}

/// The insured person, as rated.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct Insured {
    /// At the start of cover.
    pub age: u32,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sex: Option<Sex>,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct BaseCover {
    pub cover: Name,
    /// In the first policy year.
    pub sum_insured: Amount,
    /// The filed rate.
    pub base_rate: Rate,
    pub rate_per: RatePer,
    /// The row of a rate table, or the group rate.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rule: Option<Name>,
}

/// What sum insured × rate pays for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum RatePer {
    Year,
    /// One payment of the plan.
    Payment,
    /// One payment of the plan, where the rate is on one payout: the yearly amount / `payouts_per_year`.
    Payout,
}

/// A cover's rate, before it is set beside its sum.
pub(super) struct Rated {
    pub rate: Rate,
    pub per: RatePer,
    pub rule: Option<Name>,
}

impl Rated {
    pub fn filed(rate: f64, digits: u32, per: RatePer) -> Checked<Self> {
        match real::decimal(rate, digits) {
            Some(rate) => Ok(Self {
                rate: Rate::new(rate),
                per,
                rule: None,
            }),
            None => refuse(
                FaultCode::OutOfRange,
                "covers",
                "the tariff's rate for these terms is too large",
            ),
        }
    }

    fn yearly(rate: Rate) -> Self {
        Self {
            rate,
            per: RatePer::Year,
            rule: None,
        }
    }
}

impl Product {
    /// Checks the terms and eligibility, and finds each cover's filed rate. Faults name the fields of the terms.
    pub fn rate(&self, terms: &Terms) -> Checked<BaseRating> {
        self.rate_over(terms, self.term(terms))
    }

    /// As [`rate`](Self::rate), for a new quote under an edition of the rules. Terms that were once accepted always
    /// pass `rate`, which prices their policy again.
    pub fn rate_quote(&self, terms: &Terms, edition: Edition) -> Checked<BaseRating> {
        if edition.is_first() {
            // Edition 1 sold every life cover for whole years.
            return self.rate_over(terms, self.term_in(terms, false));
        }
        self.refuse_unread_multiple(terms)?;
        self.rate(terms)
    }

    fn rate_over(&self, terms: &Terms, term: Checked<Term>) -> Checked<BaseRating> {
        let check = &mut Check::default();
        let term = check.keep(term);
        self.check_currency(terms, check);
        self.check_covers(terms, term, check);
        let plan = check.keep(self.plan(terms));
        let loading = check.keep(self.loading(terms));
        let age = if self.uses_age {
            check.keep(terms.age()).flatten()
        } else {
            None
        };
        let sex = if self.is_life() {
            check.keep(terms.sex()).flatten()
        } else {
            None
        };
        check.keep(self.check_claim_attributes(terms));
        check.keep(self.mortality_multiple(terms));
        let ((term, plan), loading) = check.finish(term.zip(plan).zip(loading))?;

        let sum_insured = self.policy_sum(
            terms
                .covers
                .iter()
                .map(|cover| (&*cover.cover, cover.sum_insured)),
        );
        let facts = Facts {
            terms,
            term,
            age,
            payments: plan.payments_per_year,
            sum_insured,
        };
        self.check_eligible(&facts, check);
        check.done()?;
        let covers = terms
            .covers
            .iter()
            .filter_map(|asked| check.keep(self.rate_cover(asked, &facts, sex, loading)));
        let covers = covers.collect();
        check.done()?;
        Ok(BaseRating {
            product: self.definition.product.clone(),
            version: self.version,
            load: self.loadings[loading].share,
            payment_plan: plan.plan.clone(),
            payments_per_year: plan.payments_per_year,
            insured: age.map(|age| Insured { age, sex }),
            covers,
        })
    }

    pub(super) fn term(&self, terms: &Terms) -> Checked<Term> {
        self.term_in(terms, true)
    }

    /// Whether these are the terms of a borrower's life cover, with no cover that needs whole years.
    fn runs_for_months(&self, terms: &Terms) -> bool {
        let builds_reserve = |asked: &CoverTerms| {
            self.cover(&asked.cover)
                .is_some_and(|it| it.0.tariff.builds_reserve())
        };
        self.raters
            .iter()
            .any(|rater| matches!(rater, Rater::CreditLife { .. }))
            && !self.insures_credit()
            && !terms.covers.iter().any(builds_reserve)
    }

    fn term_in(&self, terms: &Terms, loans_in_months: bool) -> Checked<Term> {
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
                check.range(
                    false,
                    "to",
                    to,
                    format_args!("the last day of a whole month of cover, such as {ends}"),
                );
            }
        } else if term.ends_in_part_year && (self.is_life() || self.insures_credit()) {
            let ends = (term.years - 1..=term.years).filter(|years| *years > 0);
            let ends = listed(ends.map(|years| calendar::last_day(from, 12 * years)));
            check.range(
                false,
                "to",
                to,
                format_args!("the last day of a whole policy year, such as {ends}"),
            );
        }
        if let Some(Some(stated)) = self
            .is_life()
            .then(|| check.keep(terms.whole_number("term_years")))
            .flatten()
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

    fn check_currency(&self, terms: &Terms, check: &mut Check) {
        let home = &self.definition.currency;
        if terms.currency != *home && !self.currency_factors.contains_key(&terms.currency) {
            let sold = listed([home].into_iter().chain(self.currency_factors.keys()));
            check.range(
                false,
                "currency",
                terms.currency,
                format_args!("one that the product is sold in: {sold}"),
            );
        }
    }

    fn check_covers(&self, terms: &Terms, term: Option<Term>, check: &mut Check) {
        let known = || listed(self.definition.covers.iter().map(|cover| &cover.cover));
        if terms.covers.is_empty() || terms.covers.len() > self.raters.len() + 10 {
            return check.missing(
                "covers",
                format_args!("ask for one or more of {}, each once", known()),
            );
        }
        for (i, asked) in terms.covers.iter().enumerate() {
            let name = &asked.cover;
            let field = Item("covers", i, "cover");
            let sum = |check: &mut Check, field, sum: Amount| {
                check.positive_amount(field, sum);
                let whole = sum.value().normalize().scale() <= terms.currency.minor_digits();
                check.range(
                    whole,
                    field,
                    sum,
                    format_args!("in whole minor units of {}", terms.currency),
                );
            };
            sum(check, Item("covers", i, "sum_insured"), asked.sum_insured);
            asked
                .later_sums
                .iter()
                .for_each(|later| sum(check, Item("covers", i, "later_sums"), *later));
            let Some((cover, _)) = check.part(Item("covers", i, ""), self.known_cover(name)) else {
                continue;
            };
            if terms.covers[..i]
                .iter()
                .any(|earlier| earlier.cover == *name)
            {
                check.invalid(field, format_args!("`{name}` is listed twice"));
            }
            for other in cover
                .excludes
                .iter()
                .filter(|other| terms.covers.iter().any(|asked| *asked.cover == ***other))
            {
                check.invalid(
                    field,
                    format_args!("`{name}` cannot be bought together with `{other}`"),
                );
            }
            let count = asked.later_sums.len();
            let field = Item("covers", i, "later_sums");
            if count > 0 && (cover.tariff.is_life() || self.insures_credit()) {
                check.invalid(
                    field,
                    format_args!("the tariff of `{name}` sets the sums of later years"),
                );
            } else if count > 0 && matches!(cover.tariff, Tariff::RiskPremium(_)) {
                check.invalid(
                    field,
                    format_args!("the rate of `{name}` holds for one sum insured; leave these out"),
                );
            } else if let Some(term) =
                term.filter(|term| count > 0 && count + 1 != term.years as usize)
            {
                let allowed = format_args!(
                    "{}: one for each policy year after the first",
                    term.years - 1
                );
                check.range(false, field, format_args!("a list of {count}"), allowed);
            }
        }
    }

    fn plan(&self, terms: &Terms) -> Checked<&PaymentPlan> {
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
                    .all(|frequency| plan.payments_per_year == *frequency)
        };
        plans.iter().find(fits).map(Ok).unwrap_or_else(|| {
            let field = Facts::field(if name.is_some() {
                "payment_plan"
            } else {
                "payments_per_year"
            });
            let asked = listed(
                name.map(str::to_owned)
                    .into_iter()
                    .chain(frequency.map(|m| format!("{} a year", m.per_year()))),
            );
            let plans = listed(
                plans
                    .iter()
                    .map(|plan| format!("{} ({})", plan.plan, plan.payments_per_year.per_year())),
            );
            refuse(
                FaultCode::Unknown,
                field,
                format_args!(
                    "no plan is {asked}; the plans, with their payments a year, are {plans}"
                ),
            )
        })
    }

    /// The place of the quote's sales structure, which it may name or give the load of.
    pub(super) fn loading(&self, terms: &Terms) -> Checked<usize> {
        let name = terms
            .attribute("sales_structure")
            .filter(|_| !self.definition.sales_structures.is_empty());
        let sold_by_load = self.is_life() || self.loadings.len() > 1;
        let load = if sold_by_load {
            terms.read("load", "a rate", |text| text.parse::<Rate>().ok())?
        } else {
            None
        };
        let fits = |way: &Loading| {
            name.is_none_or(|name| way.structure.as_deref() == Some(name))
                && load.is_none_or(|_| way.share == load)
        };
        self.loadings
            .iter()
            .position(fits)
            .map(Ok)
            .unwrap_or_else(|| {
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
                let filed = listed(self.loadings.iter().map(|way| {
                    format!(
                        "{} {}",
                        way.structure.as_deref().unwrap_or("a load of"),
                        way.share.unwrap_or_default().percent()
                    )
                }));
                refuse(
                    FaultCode::Unknown,
                    field,
                    format_args!("{asked} is not filed; the product has {filed}"),
                )
            })
    }

    fn check_eligible(&self, facts: &Facts, check: &mut Check) {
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
                (result, ..) => drop(check.keep(result)),
            }
        }
    }

    fn rate_cover(
        &self,
        asked: &CoverTerms,
        facts: &Facts,
        sex: Option<Sex>,
        loading: usize,
    ) -> Checked<BaseCover> {
        let (cover, rater) = self.known_cover(&asked.cover)?;
        let terms = facts.terms;
        let digits = self.loadings[loading].rate_digits;
        let mut sum_insured = terms.currency.exact(asked.sum_insured);
        let mut rated = match rater {
            Rater::Flat(rate) => Rated::yearly(*rate),
            Rater::Table(grid) => match grid.find(&Facts {
                sum_insured,
                ..*facts
            })? {
                Some(found) => Rated {
                    rule: Some(found.rule.clone()),
                    ..Rated::yearly(found.value)
                },
                None => {
                    let absent = grid.attributes().filter(|name| facts.get(name).is_none());
                    let message = format!("the rate of `{}` depends on it", cover.cover);
                    return Err(absent
                        .map(|name| {
                            crate::Fault::new(FaultCode::Missing, Facts::field(name), &message)
                        })
                        .collect());
                }
            },
            Rater::Derived(rates) => Rated::filed(rates[loading].gross, digits, RatePer::Year)?,
            Rater::Disability(inputs, rates) => {
                let payment = self.monthly_payment(inputs, terms, facts.term)?;
                Rated::filed(rates[loading].gross * payment, digits, RatePer::Year)?
            }
            Rater::CreditDefault(rate) => {
                sum_insured = insured_debt(cover, sum_insured, facts)?;
                // The debt open in the n periods is n/n, (n − 1)/n, … 1/n of the whole.
                let periods = Decimal::from(facts.payments.per_year().max(1) + 1) / Decimal::TWO;
                Rated::yearly(Rate::new((rate.value() * periods).normalize()))
            }
            Rater::RiskPremium(inputs) => {
                risk_premium(inputs, sum_insured, &self.loadings[loading])?
            }
            _ => self.rate_life(rater, facts, sex, loading)?,
        };
        if cover.claims.basis == ClaimBasis::FixedBenefit && rated.per == RatePer::Year {
            rated.rate = rated.rate * cover.claims.share_for(terms)?;
        }
        let Rated {
            rate: base_rate,
            per: rate_per,
            rule,
        } = rated;
        Ok(BaseCover {
            cover: cover.cover.clone(),
            sum_insured,
            base_rate,
            rate_per,
            rule,
        })
    }

    pub(crate) fn known_cover(&self, name: &str) -> Checked<(&CoverDefinition, &Rater)> {
        self.cover(name).map(Ok).unwrap_or_else(|| {
            let known = listed(self.definition.covers.iter().map(|cover| &cover.cover));
            refuse(
                FaultCode::Unknown,
                "cover",
                format_args!("`{name}` is not a cover; there are {known}"),
            )
        })
    }

    /// The policy's sum insured: the greatest sum of each group of covers, plus those of the covers in none.
    pub(super) fn policy_sum<'a>(
        &self,
        sums: impl Iterator<Item = (&'a str, Amount)> + Clone,
    ) -> Amount {
        let group = |name| {
            self.cover(name)
                .and_then(|(cover, _)| cover.sum_group.as_ref())
        };
        let counted = sums.clone().enumerate().filter(|&(i, (name, sum))| {
            let outranks =
                |(j, (other, greater))| (greater, i) > (sum, j) && group(other) == group(name);
            group(name).is_none() || !sums.clone().enumerate().any(outranks)
        });
        counted.map(|(_, (_, sum))| sum).sum()
    }
}

/// The sum insured is the limit of each loss, so the rate depends on it.
fn risk_premium(inputs: &RiskPremium, sum_insured: Amount, loading: &Loading) -> Checked<Rated> {
    let sum = real::float(sum_insured.value());
    if let Some(limit) = inputs.limit.filter(|limit| sum > limit.0) {
        let message = format_args!(
            "the sum insured is {sum_insured}; the cover is sold only up to {}",
            limit.0
        );
        return refuse(FaultCode::Ineligible, "covers", message);
    }
    let gross = inputs.net_rate(sum)? / loading.load.rest();
    let rated = Rated::filed(gross, loading.rate_digits, RatePer::Year)?;
    if gross > 0.0 && rated.rate.is_zero() {
        let message = format_args!(
            "{sum_insured} is so far above any likely loss that its rate is 0; ask for less"
        );
        return refuse(FaultCode::OutOfRange, "covers", message);
    }
    Ok(rated)
}

/// Principal and a year's interest, in the insurer's share.
fn insured_debt(cover: &CoverDefinition, principal: Amount, facts: &Facts) -> Checked<Amount> {
    let mut check = Check::default();
    let terms = facts.terms;
    let year_end = calendar::last_day(facts.term.from, 12);
    check.range(
        facts.term.years == 1,
        "to",
        terms.to,
        format_args!("{year_end}, as the loan is for one year"),
    );
    let loan_rate = check.keep(terms.loan_rate());
    if loan_rate == Some(None) {
        check.missing(
            "attributes.loan_rate",
            "give the loan's yearly interest, such as 0.21",
        );
    }
    let loan_rate = check.finish(loan_rate.flatten())?;
    Ok(terms.currency.share_of(
        principal,
        (Rate::ONE + loan_rate) * cover.claims.share.unwrap_or(Rate::ONE),
    ))
}
