//! The base rates of a quote, from the filed tariff.

use std::collections::BTreeSet;

use cedent_contract::Edition;
use cedent_money::{Amount, Decimal, Rate};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::facts::Facts;
use super::{CoverTerms, Terms};
use crate::calendar::{self, Term};
use crate::current::CoverDefinition;
use crate::fault::{Check, Checked, FaultCode, listed, refuse};
use crate::item::item_of;
use crate::life::{Frequency, Sex};
use crate::nonlife::RiskPremium;
use crate::product::{ClaimBasis, FiledLoad, Grid, Rater};
use crate::{Fault, Name, Product, real};

/// A quote rated by the filed tariff, before any factor.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct BaseRating {
    /// The product's key.
    pub product: Name,
    /// The product's version, counted from 1.
    pub version: u32,
    /// The load in the rates.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub load: Option<Rate>,
    /// The key of the product's plan that applies.
    pub payment_plan: Name,
    /// 1, 2, 4 or 12, or 0 for a single premium.
    pub payments_per_year: Frequency,
    /// Absent unless the product reads an age and the quote gives one.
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
    /// Absent if the quote does not give it, or the product insures no life.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sex: Option<Sex>,
}

/// One cover of a quote, with its filed rate.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct BaseCover {
    /// The cover's key in its product.
    pub cover: Name,
    /// In the first policy year.
    pub sum_insured: Amount,
    /// The filed rate.
    pub base_rate: Rate,
    /// What sum insured × rate pays for.
    pub rate_per: RatePer,
    /// The row of a rate table, or the group rate.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rule: Option<Name>,
}

/// What sum insured × rate pays for: a year of cover, or one payment.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[expect(
    missing_docs,
    reason = "a comment on a variant changes the published schema"
)]
pub enum RatePer {
    Year,
    /// One payment of the plan.
    Payment,
    /// One payment of the plan, where the rate is on one payout: the yearly amount /
    /// `payouts_per_year`.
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

    /// The rate that an amount comes to. It is only shown: the premium is made from the amount.
    fn of_amount(amount: Decimal, sum_insured: Amount) -> Self {
        let rate = amount / sum_insured.value();
        Self::yearly(Rate::new(rate.round_dp(12).normalize()))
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
    /// Checks the terms and eligibility, and finds each cover's filed rate. Faults name the fields
    /// of the terms.
    pub fn rate(&self, terms: &Terms) -> Checked<BaseRating> {
        self.rate_over(terms, self.term(terms))
    }

    /// As [`rate`](Self::rate), for a new quote under an edition of the rules. Terms that were once
    /// accepted always pass `rate`, which prices their policy again.
    pub fn rate_quote(&self, terms: &Terms, edition: Edition) -> Checked<BaseRating> {
        if edition.is_first() {
            // Edition 1 sold every life cover for whole years.
            return self.rate_over(terms, self.term_in(terms, false));
        }
        self.refuse_unread_multiple(terms)?;
        self.refuse_unsold_items(terms)?;
        self.rate(terms)
    }

    fn rate_over(&self, terms: &Terms, term: Checked<Term>) -> Checked<BaseRating> {
        match &self.definition.items {
            Some(limits) if !terms.covers.is_empty() => self.rate_items(terms, &term, limits.max),
            _ => self.rate_item(terms, term, 1),
        }
    }

    /// Rates each item by itself, and puts their covers together under their full names.
    fn rate_items(&self, terms: &Terms, term: &Checked<Term>, most: u32) -> Checked<BaseRating> {
        let names: BTreeSet<_> = terms
            .covers
            .iter()
            .map(|asked| item_of(&asked.cover))
            .collect();
        if names.len() > most as usize {
            let count = names.len();
            let message = format_args!("there are {count} items; a policy takes at most {most}");
            return refuse(FaultCode::Ineligible, "items", message);
        }
        let mut check = Check::default();
        let items = self.items(terms);
        self.check_items(terms, &items, &mut check);
        let mut whole = None;
        let mut covers = vec![None; terms.covers.len()];
        for item in &items {
            let rated = self.rate_item(&item.terms, term.clone(), items.len());
            let Some(mut rated) = check.keep(self.in_item(item, rated)) else {
                continue;
            };
            for (cover, &place) in rated.covers.drain(..).zip(&item.cover_places) {
                covers[place] = Some(BaseCover {
                    cover: terms.covers[place].cover.as_str().into(),
                    ..cover
                });
            }
            whole = Some(rated);
        }
        let (whole, covers) = check.finish(whole.zip(covers.into_iter().collect()))?;
        Ok(BaseRating {
            covers,
            insured: None,
            ..whole
        })
    }

    /// The facts of one item's terms, or of a policy with no items, once they have been rated.
    pub(super) fn facts_of<'a>(&self, terms: &'a Terms, item_count: usize) -> Checked<Facts<'a>> {
        let age = if self.uses_age { terms.age()? } else { None };
        let payments = self.plan(terms)?.frequency();
        Ok(self.facts(terms, self.term(terms)?, age, payments, item_count))
    }

    fn facts<'a>(
        &self,
        terms: &'a Terms,
        term: Term,
        age: Option<u32>,
        payments: Frequency,
        item_count: usize,
    ) -> Facts<'a> {
        let sums = terms.covers.iter();
        Facts {
            terms,
            term,
            age,
            payments,
            sum_insured: self.policy_sum(sums.map(|cover| (&*cover.cover, cover.sum_insured))),
            item_count: self.definition.items.as_ref().map(|_| item_count as u32),
        }
    }

    /// Rates one item, or a policy with no items.
    fn rate_item(
        &self,
        terms: &Terms,
        term: Checked<Term>,
        item_count: usize,
    ) -> Checked<BaseRating> {
        let check = &mut Check::default();
        let term = check.keep(term);
        self.check_declared_attributes(terms, check);
        self.check_currency(terms, check);
        self.check_covers(terms, term, check);
        let plan = check.keep(self.plan(terms));
        let structure = check.keep(self.sales_structure(terms));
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
        let (Some(term), Some(plan), Some(structure)) = (term, plan, structure) else {
            return check.finish(None);
        };
        check.done()?;

        let facts = self.facts(terms, term, age, plan.frequency(), item_count);
        self.check_eligible(&facts, check);
        self.check_decline_rules(&facts, check);
        check.done()?;
        let covers = terms
            .covers
            .iter()
            .filter_map(|asked| check.keep(self.rate_cover(asked, &facts, sex, structure)));
        let covers = covers.collect();
        self.check_factor_tables(&facts, check);
        check.done()?;
        Ok(BaseRating {
            product: self.definition.product.clone(),
            version: self.version,
            load: self.filed_loads[structure].share,
            payment_plan: plan.plan.clone(),
            payments_per_year: plan.frequency(),
            insured: age.map(|age| Insured { age, sex }),
            covers,
        })
    }

    /// `structure` is the index of the quote's sales structure.
    fn rate_cover(
        &self,
        asked: &CoverTerms,
        facts: &Facts,
        sex: Option<Sex>,
        structure: usize,
    ) -> Checked<BaseCover> {
        let (cover, rater) = self.known_cover(&asked.cover)?;
        let terms = facts.terms;
        let digits = self.filed_loads[structure].rate_digits;
        let mut sum_insured = terms.currency.exact(asked.sum_insured);
        let mut rated = match rater {
            Rater::Flat(rate) => Rated::yearly(*rate),
            Rater::Table(grid) => table_rate(cover, grid, &facts.with_sum(sum_insured))?,
            Rater::RateLookup(table) => {
                let found = table.find(&facts.with_sum(sum_insured), &cover.cover)?;
                Rated {
                    rule: Some(found.rule),
                    ..Rated::yearly(found.value)
                }
            }
            Rater::Amount(amount) => Rated::of_amount(amount.value(), sum_insured),
            Rater::AmountLookup(table) => {
                let found = table.find(&facts.with_sum(sum_insured), &cover.cover)?;
                Rated {
                    rule: Some(found.rule),
                    ..Rated::of_amount(found.value.value(), sum_insured)
                }
            }
            Rater::Derived(rates) => Rated::filed(rates[structure].gross, digits, RatePer::Year)?,
            Rater::Disability(inputs, rates) => {
                let payment = self.monthly_payment(inputs, terms, facts.term)?;
                Rated::filed(rates[structure].gross * payment, digits, RatePer::Year)?
            }
            Rater::CreditDefault(rate) => {
                sum_insured = insured_debt(cover, sum_insured, facts)?;
                // The debt open in the n periods is n/n, (n − 1)/n, … 1/n of the whole.
                let periods = Decimal::from(facts.payments.per_year().max(1) + 1) / Decimal::TWO;
                Rated::yearly(Rate::new((rate.value() * periods).normalize()))
            }
            Rater::RiskPremium(inputs) => {
                risk_premium(inputs, sum_insured, &self.filed_loads[structure])?
            }
            _ => self.rate_life(rater, facts, sex, structure)?,
        };
        let is_yearly_rate = rated.per == RatePer::Year && !cover.tariff.is_amount();
        if cover.claims.basis == ClaimBasis::FixedBenefit && is_yearly_rate {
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
        if let Some(found) = self.cover(name) {
            return Ok(found);
        }

        let known = listed(self.definition.covers.iter().map(|cover| &cover.cover));
        refuse(
            FaultCode::Unknown,
            "cover",
            format_args!("`{name}` is not a cover; there are {known}"),
        )
    }

    /// The policy's sum insured: the greatest sum of each group of covers, plus those of the covers
    /// in none.
    pub(super) fn policy_sum<'a>(
        &self,
        sums: impl Iterator<Item = (&'a str, Amount)> + Clone,
    ) -> Amount {
        let group = |name| {
            let (cover, _) = self.cover(name)?;
            Some((self.split(name).0, cover.sum_group.as_ref()?))
        };
        // Of equal sums in a group, the first counts.
        let counted = sums.clone().enumerate().filter(|&(i, (name, sum))| {
            let own = group(name);
            let outranks = |(j, (other, other_sum))| {
                j != i && (other_sum, i) > (sum, j) && group(other) == own
            };
            own.is_none() || !sums.clone().enumerate().any(outranks)
        });
        counted.map(|(_, (_, sum))| sum).sum()
    }
}

/// The rate of the row that the facts match. A rate table needs every attribute that it names.
fn table_rate(cover: &CoverDefinition, grid: &Grid, facts: &Facts) -> Checked<Rated> {
    if let Some(found) = grid.find(facts)? {
        return Ok(Rated {
            rule: Some(found.rule.clone()),
            ..Rated::yearly(found.value)
        });
    }
    let absent = grid.attributes().filter(|name| facts.get(name).is_none());
    let message = format!("the rate of `{}` depends on it", cover.cover);
    Err(absent
        .map(|name| Fault::new(FaultCode::Missing, Facts::field(name), &message))
        .collect())
}

/// The sum insured is the limit of each loss, so the rate depends on it.
fn risk_premium(inputs: &RiskPremium, sum_insured: Amount, filed: &FiledLoad) -> Checked<Rated> {
    let sum = real::float(sum_insured.value());
    if let Some(limit) = inputs.limit.filter(|limit| sum > limit.0) {
        let message = format_args!(
            "the sum insured is {sum_insured}; the cover is sold only up to {}",
            limit.0
        );
        return refuse(FaultCode::Ineligible, "covers", message);
    }
    let gross = inputs.net_rate(sum)? / filed.load.net_share();
    let rated = Rated::filed(gross, filed.rate_digits, RatePer::Year)?;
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
