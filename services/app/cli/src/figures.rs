//! Tables of who holds what.

use anyhow::Result;
use cedent_contract::Amounts;
use cedent_money::{Amount, Currency};

use crate::output;

pub struct Line {
    pub labels: Vec<String>,
    pub currency: Currency,
    pub amounts: Amounts,
}

type Column = (&'static str, fn(&Amounts) -> Amount);

const COLUMNS: [Column; 8] = [
    ("Sum insured", |it| it.sum_insured),
    ("Premium", |it| it.premium),
    ("Commission", |it| it.commission),
    ("Paid", |it| it.paid),
    ("Outstanding", |it| it.outstanding),
    ("Reinstatement", |it| it.reinstatement_premium),
    ("Salvage", |it| it.salvage),
    ("Expenses", |it| it.expenses),
];

/// Leaves out the figures that no line has.
pub fn table(labels: &[&str], lines: Vec<Line>) -> Result<()> {
    let used = COLUMNS
        .iter()
        .filter(|(_, figure)| lines.iter().any(|line| !figure(&line.amounts).is_zero()));
    let used: Vec<_> = used.collect();
    let header: Vec<_> = labels
        .iter()
        .copied()
        .chain(used.iter().map(|(name, _)| *name))
        .collect();
    let cells = |Line {
                     labels,
                     currency,
                     amounts,
                 }| {
        labels
            .into_iter()
            .chain(
                used.iter()
                    .map(|(_, figure)| currency.exact(figure(&amounts)).grouped()),
            )
            .collect()
    };
    output::table(&header, lines.into_iter().map(cells))
}
