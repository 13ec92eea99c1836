//! What an import does to money.

use std::collections::BTreeMap;

use anyhow::Result;
use cedent_contract::Amounts;
use cedent_money::Currency;
use cedent_runtime::Book;
use cedent_settlement::{PositionQuery, Scope};

/// Gross figures, or changes in them, by currency.
#[derive(Clone, Default)]
pub struct Gross(BTreeMap<Currency, Amounts>);

impl Gross {
    /// The book's figures, once all that it has been sent is booked.
    pub fn of(book: &Book) -> Result<Self> {
        book.settle()?;
        let rows = book.query(&PositionQuery::default())?;
        Ok(Self(
            rows.iter()
                .filter(|row| row.scope == Scope::Gross)
                .map(|row| (row.currency, row.amounts()))
                .collect(),
        ))
    }

    /// Adds a change in one currency.
    pub fn add(&mut self, currency: Currency, change: Amounts) {
        *self.0.entry(currency).or_default() += change;
    }

    /// Adds changes in several.
    pub fn add_all(&mut self, changes: &Self) {
        changes
            .0
            .iter()
            .for_each(|(currency, change)| self.add(*currency, *change));
    }

    /// Premium, paid and outstanding before and after, in each currency, as the lines of a table.
    pub fn compare(&self, after: &Self) -> Vec<String> {
        let mut rows = vec![["Gross", "Before", "After", "Change"].map(str::to_owned)];
        for (currency, after) in &after.0 {
            let before = self.0.get(currency).copied().unwrap_or_default();
            for (figure, before, after) in [
                ("premium", before.premium, after.premium),
                ("paid", before.paid, after.paid),
                ("outstanding", before.outstanding, after.outstanding),
            ] {
                let [before, after, change] =
                    [before, after, after - before].map(|it| currency.exact(it).grouped());
                rows.push([format!("{currency} {figure}"), before, after, change]);
            }
        }
        let width = 2 + rows
            .iter()
            .flat_map(|row| &row[1..])
            .map(String::len)
            .max()
            .unwrap_or(0);
        let line = |[label, before, after, change]: [String; 4]| {
            format!("{label:15}{before:>width$}{after:>width$}{change:>width$}")
        };
        rows.into_iter().map(line).collect()
    }
}
