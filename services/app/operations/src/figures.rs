//! Tables of who holds what.

use cedent_contract::Amounts;
use cedent_money::{Amount, Currency};

use crate::table::Table;

/// What one holder has in one currency.
pub struct FigureRow {
    /// The cells that go before the figures.
    pub labels: Vec<String>,
    /// It gives the figures their decimal places.
    pub currency: Currency,
    /// The figures.
    pub amounts: Amounts,
}

type Column = (&'static str, fn(&Amounts) -> Amount);

const COLUMNS: [Column; 10] = [
    ("Sum insured", |it| it.sum_insured),
    ("Premium", |it| it.premium),
    ("Commission", |it| it.commission),
    ("Paid", |it| it.paid),
    ("Outstanding", |it| it.outstanding),
    ("Reinstatement", |it| it.reinstatement_premium),
    ("Salvage", |it| it.salvage),
    ("Expenses", |it| it.expenses),
    ("Reinstatement accrued", |it| {
        it.accrued_reinstatement_premium
    }),
    ("Expenses accrued", |it| it.accrued_expenses),
];

/// A table with the headings `labels`, and a column for each figure that some row has.
pub fn table(labels: &[&str], rows: Vec<FigureRow>) -> Table {
    let used: Vec<&Column> = COLUMNS
        .iter()
        .filter(|(_, figure)| rows.iter().any(|row| !figure(&row.amounts).is_zero()))
        .collect();
    let mut header = labels.to_vec();
    header.extend(used.iter().map(|(heading, _)| *heading));
    let cells = |row: FigureRow| {
        let mut cells = row.labels;
        for (_, figure) in &used {
            cells.push(row.currency.exact(figure(&row.amounts)).grouped());
        }
        cells
    };
    Table::new(&header, rows.into_iter().map(cells))
}
