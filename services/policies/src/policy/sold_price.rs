//! The prices that a policy was sold at. They are stored, so that no later pricing code can change
//! them.

use cedent_contract::{day_after, day_before};
use cedent_pricing::rating::{Payment, PolicyYear};
use cedent_pricing::{Price, StatedFactors, Terms};
use chrono::{Months, NaiveDate};
use serde::{Deserialize, Serialize};

/// Roughly what a price takes without its years, and what each cover adds to a year.
const PRICE_BYTES: usize = 600;
const YEAR_COVER_BYTES: usize = 150;

/// A policy's prices. It is empty for an imported policy, and for one that only edition 1 has
/// touched.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct SoldPrices {
    #[serde(skip_serializing_if = "Option::is_none")]
    bound: Option<PackedPrice>,
    /// One for each set of terms that endorsements have made, now or at the end of an earlier
    /// month.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    endorsed: Vec<EndorsedPrice>,
}

/// The price of one set of terms and stated factors.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct EndorsedPrice {
    terms: Terms,
    #[serde(default, skip_serializing_if = "StatedFactors::is_empty")]
    factors: StatedFactors,
    price: PackedPrice,
}

/// A price whose repeated years and payments are stored once. A long monthly policy has hundreds of
/// them.
#[derive(Clone, Serialize, Deserialize)]
struct PackedPrice {
    /// With no years and no schedule.
    rates: Price,
    years: Vec<Run<PolicyYear>>,
    payments: Vec<Run<Payment>>,
}

/// Items that differ from the first only by their dates.
#[derive(Clone, Serialize, Deserialize)]
struct Run<T> {
    first: T,
    count: u32,
}

impl SoldPrices {
    /// Whether no price is stored.
    pub(crate) fn is_empty(&self) -> bool {
        self.bound.is_none()
    }

    /// The price that the policy was bound at.
    pub(crate) fn bound(&self) -> Option<Price> {
        self.bound.as_ref().map(PackedPrice::unpack)
    }

    /// The price that an endorsement gave these terms.
    pub(crate) fn endorsed(&self, terms: &Terms, factors: &StatedFactors) -> Option<Price> {
        self.endorsed
            .iter()
            .find(|sold| sold.is_for(terms, factors))
            .map(|sold| sold.price.unpack())
    }

    /// Stores the price that the policy was bound at, unless it is stored already.
    pub(crate) fn keep_bound(&mut self, price: &Price) {
        if self.bound.is_none() {
            self.bound = Some(PackedPrice::pack(price));
        }
    }

    /// Replaces the prices that endorsements have made.
    pub(crate) fn set_endorsed(&mut self, endorsed: Vec<EndorsedPrice>) {
        self.endorsed = endorsed;
    }

    /// Roughly what the endorsements' prices take in the row.
    pub(crate) fn endorsed_bytes(&self) -> usize {
        let bytes = |price: &PackedPrice| {
            PRICE_BYTES + price.years.len() * price.rates.covers.len() * YEAR_COVER_BYTES
        };
        self.endorsed.iter().map(|sold| bytes(&sold.price)).sum()
    }
}

impl EndorsedPrice {
    pub(crate) fn new(terms: &Terms, factors: &StatedFactors, price: &Price) -> Self {
        Self {
            terms: terms.clone(),
            factors: factors.clone(),
            price: PackedPrice::pack(price),
        }
    }

    /// Whether these are the terms and stated factors that it prices.
    pub(crate) fn is_for(&self, terms: &Terms, factors: &StatedFactors) -> bool {
        self.factors == *factors && self.terms == *terms
    }
}

impl PackedPrice {
    fn pack(price: &Price) -> Self {
        let mut rates = price.clone();
        let months_apart = months_between_payments(price);
        let years = pack(std::mem::take(&mut rates.years), later_year);
        let schedule = std::mem::take(&mut rates.schedule);
        let payments = pack(schedule, |first, number| {
            later_payment(first, number * months_apart)
        });
        Self {
            rates,
            years,
            payments,
        }
    }

    fn unpack(&self) -> Price {
        let months_apart = months_between_payments(&self.rates);
        Price {
            years: unpack(&self.years, later_year),
            schedule: unpack(&self.payments, |first, number| {
                later_payment(first, number * months_apart)
            }),
            ..self.rates.clone()
        }
    }
}

/// An item joins a run only if `later` gives it back exactly, so nothing is lost.
fn pack<T: PartialEq>(items: Vec<T>, later: impl Fn(&T, u32) -> T) -> Vec<Run<T>> {
    let mut runs: Vec<Run<T>> = Vec::new();
    for item in items {
        match runs.last_mut() {
            Some(run) if later(&run.first, run.count) == item => run.count += 1,
            _ => runs.push(Run {
                first: item,
                count: 1,
            }),
        }
    }
    runs
}

fn unpack<T: Clone>(runs: &[Run<T>], later: impl Fn(&T, u32) -> T) -> Vec<T> {
    let mut items = Vec::with_capacity(runs.iter().map(|run| run.count as usize).sum());
    for run in runs {
        items.push(run.first.clone());
        items.extend((1..run.count).map(|number| later(&run.first, number)));
    }
    items
}

fn months_between_payments(price: &Price) -> u32 {
    12 / price.payments_per_year.per_year().max(1)
}

fn later_payment(first: &Payment, months: u32) -> Payment {
    Payment {
        due: months_after(first.due, months),
        amount: first.amount,
    }
}

fn later_year(first: &PolicyYear, years: u32) -> PolicyYear {
    let to = day_before(months_after(day_after(first.to), 12 * years));
    PolicyYear {
        from: months_after(first.from, 12 * years),
        to,
        ..first.clone()
    }
}

/// Stored rows rest on this, so it is not the pricing code's calendar.
fn months_after(date: NaiveDate, months: u32) -> NaiveDate {
    date.checked_add_months(Months::new(months))
        .unwrap_or(NaiveDate::MAX)
}
