//! The book's rates of exchange, and what an amount counts for on a day.

use std::collections::BTreeMap;

use cedent_money::{Currency, Decimal, Rate};
use chrono::NaiveDate;
use serde::Deserialize;

use super::claims::{Claim, Loss};
use super::read;
use super::treaty::Treaty;
use crate::model::Command;

/// Random books publish their rates in the one currency that their treaties have.
#[derive(Default)]
pub struct Rates(BTreeMap<Currency, BTreeMap<NaiveDate, Decimal>>);

#[derive(Deserialize)]
struct Published {
    date: NaiveDate,
    rates: BTreeMap<Currency, Rate>,
}

/// What one unit of each of a claim's amounts counts for in a treaty's currency.
#[derive(Clone, Copy)]
pub struct Worth {
    pub converted: Loss,
    pub deflated: Loss,
}

impl Rates {
    pub fn take(&mut self, command: &Command) {
        let published: Published = read(command);
        for (currency, rate) in published.rates {
            self.0
                .entry(currency)
                .or_default()
                .insert(published.date, rate.value());
        }
    }

    /// The treaty's own rate, or the book's for the day.
    pub fn on(&self, treaty: &Treaty, currency: Currency, day: NaiveDate) -> Option<Decimal> {
        if !treaty.settles_in_own_currency(currency) {
            return Some(treaty.rate_of(currency));
        }
        let (_, rate) = self.0.get(&currency)?.range(..=day).next_back()?;
        Some(*rate)
    }

    /// Each payment counts on its day, and the reserve on `today`. None if a rate is missing.
    pub fn worth(&self, treaty: &Treaty, claim: &Claim, today: NaiveDate) -> Option<Worth> {
        let currency = claim.segment.currency;
        let latest = self.on(treaty, currency, NaiveDate::MAX)?;
        if treaty.index_clause.is_none() && !treaty.settles_in_own_currency(currency) {
            let fixed = Loss::each(|_| latest);
            return Some(Worth {
                converted: fixed,
                deflated: fixed,
            });
        }
        let mut amounts = claim.payments.clone();
        // Payments that are taken back in full count for nothing, whatever their days.
        if claim.loss.paid.is_zero() {
            for payment in amounts.values_mut() {
                payment.incurred = Decimal::ZERO;
            }
        }
        let reserve = claim.loss.incurred - claim.loss.paid;
        if !reserve.is_zero() {
            let amounts = amounts.entry(today).or_default();
            amounts.incurred += reserve;
        }
        let mut converted = Vec::new();
        let mut deflated = Vec::new();
        for (day, loss) in amounts {
            let loss = loss.times(self.on(treaty, currency, day)?);
            converted.push(loss);
            deflated.push(loss.times(treaty.deflator(day)));
        }
        let per_unit = |values: &[Loss]| {
            let total = Loss::total(values);
            Loss::each(|amount| {
                amount(&total)
                    .checked_div(amount(&claim.loss))
                    .unwrap_or_default()
            })
        };
        Some(Worth {
            converted: per_unit(&converted),
            deflated: per_unit(&deflated),
        })
    }
}
