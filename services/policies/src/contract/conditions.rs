//! What is insured from one endorsement to the next, and at what price.

use std::collections::BTreeMap;

use cedent_contract::{Code, Coinsurance, Fault, Faults};
use cedent_money::{Amount, Currency};
use cedent_pricing::item::item_of;
use cedent_pricing::messages::refusal;
use cedent_pricing::offer::Proposal;
use cedent_pricing::rating::{Breakdown, PolicyYear, RatePer};
use cedent_pricing::{Price, Product, StatedFactors, Terms};
use cedent_service::Result;
use chrono::NaiveDate;

use crate::policy::{Endorsement, ImportPolicy, Period, Policy, SoldPrices};

/// The covers, attributes and shares that hold from a date on, priced as if they held for the whole
/// term.
#[derive(Clone)]
pub(crate) struct Conditions<'a> {
    /// `NaiveDate::MIN` for those bound or imported.
    pub from: NaiveDate,
    pub coinsurance: Option<Coinsurance>,
    basis: Basis<'a>,
}

#[derive(Clone)]
enum Basis<'a> {
    Quoted(Box<Quoted<'a>>),
    /// An imported policy is one policy year, whatever its length.
    Imported {
        year: PolicyYear,
        attributes: BTreeMap<String, String>,
    },
}

/// Terms on one of the book's products, with their price.
#[derive(Clone)]
pub(crate) struct Quoted<'a> {
    pub product: &'a Product,
    pub terms: Terms,
    pub factors: StatedFactors,
    pub price: Price,
}

impl<'a> Conditions<'a> {
    pub(crate) fn imported(import: &ImportPolicy) -> Result<Self, Faults> {
        let ImportPolicy {
            currency, from, to, ..
        } = *import;
        let sum_insured = currency.exact(import.sum_insured);
        let premium = currency.exact(import.premium);
        let year = PolicyYear {
            from,
            to,
            sum_insured,
            premium,
            covers: Vec::new(),
            part_year_factors: Vec::new(),
        };
        Ok(Self {
            from: NaiveDate::MIN,
            coinsurance: import
                .coinsurance
                .clone()
                .map(|shares| shares.of_sum_insured(sum_insured))
                .transpose()?,
            basis: Basis::Imported {
                year,
                attributes: import.attributes.0.clone(),
            },
        })
    }

    pub(crate) fn proposed(
        product: &'a Product,
        proposal: &Proposal,
        sold: &SoldPrices,
    ) -> Result<Self, Faults> {
        product
            .check_coinsurance(proposal.coinsurance.as_ref())
            .map_err(refusal)?;
        let quoted = Quoted::new(
            product,
            proposal.terms.clone(),
            proposal.factors.clone(),
            sold.bound(),
        )?;
        Ok(Self {
            from: NaiveDate::MIN,
            coinsurance: proposal.coinsurance.clone(),
            basis: Basis::Quoted(quoted),
        })
    }

    /// The conditions that were bound, priced for the policy's length after a new end date. None if
    /// it has no such date, or is not priced by its length.
    pub(crate) fn for_new_period(&self, policy: &Policy) -> Result<Option<Self>, Faults> {
        let Some(Period { from, to }) = policy.repriced_period() else {
            return Ok(None);
        };
        let Some(bound) = self.quoted() else {
            return Ok(None);
        };
        let product = bound.product;
        let to = product.last_day_to_reprice(&bound.price, from, to);
        if !product.prices_any_term() || Period::new(from, to) == policy.priced_period() {
            return Ok(None);
        }
        let mut terms = bound.terms.clone();
        let mut factors = bound.factors.clone();
        product.change_period(&mut terms, &mut factors, &bound.price, from, to);
        let price = policy.prices.endorsed(&terms, &factors);
        Ok(Some(Self {
            from: self.from,
            coinsurance: self.coinsurance.clone(),
            basis: Basis::Quoted(Quoted::new(product, terms, factors, price)?),
        }))
    }

    /// Takes a cover out of the policy years that start after a day.
    pub(super) fn end_cover_after(&mut self, cover: &str, day: NaiveDate) {
        if let Basis::Quoted(quoted) = &mut self.basis {
            let product = quoted.product;
            product.end_cover_after(&mut quoted.price, cover, day);
        }
    }

    /// The conditions that an endorsement makes of these.
    pub(crate) fn endorsed(
        &self,
        from: NaiveDate,
        change: &Endorsement,
        currency: Currency,
        sold: &SoldPrices,
    ) -> Result<Self, Faults> {
        let basis = match &self.basis {
            Basis::Quoted(quoted) => Basis::Quoted(match change.repaid {
                Some(repaid) => Box::new(quoted.repaid(repaid, from)?),
                None => quoted.endorsed(change, sold)?,
            }),
            Basis::Imported { year, attributes } => Basis::Imported {
                year: endorsed_year(year, change, currency)?,
                attributes: attributes
                    .clone()
                    .into_iter()
                    .chain(change.attributes.0.clone())
                    .collect(),
            },
        };
        let mut conditions = Self {
            from,
            coinsurance: self.coinsurance.clone(),
            basis,
        };
        if let Some(coinsurance) = change.coinsurance.clone() {
            if let Some(quoted) = conditions.quoted() {
                let checked = quoted.product.check_coinsurance(Some(&coinsurance));
                checked.map_err(refusal)?;
            }
            let coinsurance = coinsurance.of_sum_insured(conditions.year_on(from).sum_insured)?;
            conditions.coinsurance = if coinsurance.others.is_empty() {
                None
            } else {
                Some(coinsurance)
            };
        }
        Ok(conditions)
    }

    pub(crate) fn quoted(&self) -> Option<&Quoted<'a>> {
        if let Basis::Quoted(quoted) = &self.basis {
            Some(quoted)
        } else {
            None
        }
    }

    pub(crate) fn attributes(&self) -> &BTreeMap<String, String> {
        match &self.basis {
            Basis::Quoted(quoted) => &quoted.terms.attributes,
            Basis::Imported { attributes, .. } => attributes,
        }
    }

    /// Never empty, and with the same dates in all conditions of a policy.
    pub(crate) fn years(&self) -> &[PolicyYear] {
        match &self.basis {
            Basis::Quoted(quoted) => &quoted.price.years,
            Basis::Imported { year, .. } => std::slice::from_ref(year),
        }
    }

    /// The policy year of a date, from 0. Days added by endorsement belong to the nearest.
    pub(crate) fn year_number(&self, date: NaiveDate) -> usize {
        self.years()
            .iter()
            .rposition(|year| year.from <= date)
            .unwrap_or(0)
    }

    pub(crate) fn year_on(&self, date: NaiveDate) -> &PolicyYear {
        &self.years()[self.year_number(date)]
    }

    /// The sum insured on a date, of one cover or of the whole policy. `None` if there is no such
    /// cover.
    pub(crate) fn sum_insured(&self, cover: Option<&str>, date: NaiveDate) -> Option<Amount> {
        let year = self.year_on(date);
        match cover {
            Some(name) => year
                .covers
                .iter()
                .find(|cover| *cover.cover == *name)
                .map(|cover| cover.sum_insured),
            None => Some(year.sum_insured),
        }
    }

    /// The part of the first year's premium that pays for the whole term: the single premiums of
    /// life covers.
    pub(crate) fn prepaid(&self) -> Amount {
        let Some(quoted) = self.quoted() else {
            return Amount::ZERO;
        };
        if !quoted.price.payments_per_year.is_single() {
            return Amount::ZERO;
        }
        quoted
            .price
            .covers
            .iter()
            .filter(|cover| cover.rate_per != RatePer::Year)
            .map(|cover| cover.premium)
            .sum()
    }
}

impl<'a> Quoted<'a> {
    /// Terms are rated only if they have not been sold yet.
    fn new(
        product: &'a Product,
        terms: Terms,
        factors: StatedFactors,
        sold: Option<Price>,
    ) -> Result<Box<Self>, Faults> {
        let price = match sold {
            Some(price) => price,
            None => product.rate_and_price(&terms, &factors).map_err(refusal)?,
        };
        Ok(Box::new(Self {
            product,
            terms,
            factors,
            price,
        }))
    }

    /// The fees, taxes and working by cover of its price.
    pub(crate) fn breakdown(&self) -> Result<Breakdown, Faults> {
        self.product
            .breakdown(&self.terms, &self.factors, &self.price)
            .map_err(refusal)
    }

    /// Whether these are the terms and stated factors that it prices.
    pub(super) fn is_for(&self, terms: &Terms, factors: &StatedFactors) -> bool {
        self.factors == *factors && self.terms == *terms
    }

    fn endorsed(&self, change: &Endorsement, sold: &SoldPrices) -> Result<Box<Self>, Faults> {
        let mut terms = self.terms.clone();
        let mut factors = self.factors.clone();
        // The endorsement's covers go first, so that a fault gives their index in the command.
        terms
            .covers
            .retain(|held| change.covers.iter().all(|new| new.cover != held.cover));
        terms
            .covers
            .retain(|held| !change.remove_covers.contains(&held.cover));
        terms.covers.retain(|held| {
            let item = item_of(&held.cover);
            change
                .remove_items
                .iter()
                .all(|removed| Some(&**removed) != item)
        });
        terms.covers.splice(..0, change.covers.iter().cloned());
        self.product
            .forget_items_without_covers(&mut terms, &mut factors);
        terms.attributes.extend(change.attributes.0.clone());
        factors.retain(|factor, _| !change.remove_factors.contains(factor));
        factors.extend(change.factors.clone());
        // Terms that stay as they are keep the price that they were sold at.
        if !sold.is_empty() && self.is_for(&terms, &factors) {
            return Ok(Box::new(self.clone()));
        }
        let price = sold.endorsed(&terms, &factors);
        Self::new(self.product, terms, factors, price)
    }
}

/// An imported policy's year after an endorsement. Unless it is stated,
/// `premium = old premium × new sum insured / old sum insured`.
fn endorsed_year(
    year: &PolicyYear,
    change: &Endorsement,
    currency: Currency,
) -> Result<PolicyYear, Fault> {
    let sum_insured = change
        .sum_insured
        .map_or(year.sum_insured, |sum| currency.exact(sum));
    let ratio = sum_insured.value().checked_div(year.sum_insured.value());
    let estimate = ratio.and_then(|ratio| ratio.checked_mul(year.premium.value()));
    let premium = match change.premium {
        Some(premium) => currency.exact(premium),
        None if sum_insured == year.sum_insured => year.premium,
        None if estimate.is_some_and(|premium| premium <= Amount::LIMIT.value()) => {
            currency.pro_rata(year.premium, sum_insured.value(), year.sum_insured.value())
        }
        None => {
            let message = format_args!(
                "cannot be scaled from a sum insured of {}; state it",
                year.sum_insured
            );
            return Err(Fault::new(Code::MissingField, "premium", message));
        }
    };
    Ok(PolicyYear {
        sum_insured,
        premium,
        ..year.clone()
    })
}
