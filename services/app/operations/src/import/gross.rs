//! What an import does to money.

use std::collections::BTreeMap;

use anyhow::Result;
use cedent_contract::Amounts;
use cedent_money::{Amount, Currency};
use cedent_runtime::Book;
use cedent_settlement::{PositionQuery, Scope};

/// Gross figures, or changes in them.
#[derive(Clone, Default)]
pub struct Gross {
    by_currency: BTreeMap<Currency, Amounts>,
}

/// One gross figure of the whole book, before and after an import.
pub struct GrossChange {
    /// That of both amounts.
    pub currency: Currency,
    /// `premium`, `paid` or `outstanding`.
    pub figure: &'static str,
    /// Zero if the book had no business in the currency.
    pub before: Amount,
    /// With the rows booked.
    pub after: Amount,
}

impl Gross {
    /// The book's figures, once all that it has been sent is booked.
    pub fn of(book: &Book) -> Result<Self> {
        book.settle()?;
        let rows = book.query(&PositionQuery::default())?;
        let by_currency = rows
            .iter()
            .filter(|row| row.scope == Scope::Gross)
            .map(|row| (row.currency, row.amounts()))
            .collect();
        Ok(Self { by_currency })
    }

    /// Adds a change in one currency.
    pub fn add(&mut self, currency: Currency, change: Amounts) {
        *self.by_currency.entry(currency).or_default() += change;
    }

    /// Adds changes in several.
    pub fn add_all(&mut self, changes: &Self) {
        for (currency, change) in &changes.by_currency {
            self.add(*currency, *change);
        }
    }

    /// Premium, paid and outstanding before and after, in each currency.
    pub fn compare(&self, after: &Self) -> Vec<GrossChange> {
        let mut changes = Vec::new();
        for (&currency, after) in &after.by_currency {
            let before = self.by_currency.get(&currency).copied().unwrap_or_default();
            let change = |figure, before, after| GrossChange {
                currency,
                figure,
                before,
                after,
            };
            changes.extend([
                change("premium", before.premium, after.premium),
                change("paid", before.paid, after.paid),
                change("outstanding", before.outstanding, after.outstanding),
            ]);
        }
        changes
    }
}
