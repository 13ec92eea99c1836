//! The reports on who holds what.

use anyhow::Result;
use cedent_runtime::Book;
use cedent_settlement::{EarnedPremiumRow, PositionQuery, PositionRow, Scope};
use cedent_splitter::PositionWarningsQuery;

use crate::as_at::{DatedAccounts, inexact_date_warning};
use crate::figures::{self, FigureRow};
use crate::printout::Printout;
use crate::reading::WithWarnings;
use crate::table::row;

/// The position. Unlike the bare query, it answers as at a date for a book of any edition.
pub fn gather(book: &Book, query: &PositionQuery) -> Result<WithWarnings<Vec<PositionRow>>> {
    let rows = match query.as_at {
        Some(date) => DatedAccounts::open(book, date)?.query(query)?,
        None => book.query(query)?,
    };
    let mut warnings = Vec::from_iter(query.as_at.and_then(inexact_date_warning));
    warnings.extend(book.query(&PositionWarningsQuery {})?);
    Ok(WithWarnings {
        value: rows,
        warnings,
    })
}

/// Gross, each co-insurer, each treaty or reinsurer, and net.
pub fn write(out: &mut Printout, rows: &[PositionRow]) {
    let Some(first) = rows.first() else {
        out.line("Nothing is booked.");
        return;
    };
    let header: &[&str] = match first.underwriting_year {
        Some(_) => &["Year", "Holder", "Currency"],
        None => &["Holder", "Currency"],
    };
    let figure_row = |row: &PositionRow| {
        let mut labels = Vec::from_iter(row.underwriting_year.map(|year| year.to_string()));
        labels.extend([holder(row.scope, &row.name), row.currency.to_string()]);
        FigureRow {
            labels,
            currency: row.currency,
            amounts: row.amounts(),
        }
    };
    out.add(figures::table(
        header,
        rows.iter().map(figure_row).collect(),
    ));
}

/// A row's holder, for people.
pub fn holder(scope: Scope, name: &str) -> String {
    match scope {
        Scope::Gross => "Gross".to_owned(),
        Scope::Coinsurer if name.is_empty() => "  Co-insurers".to_owned(),
        Scope::Coinsurer => format!("  Co-insurer {name}"),
        Scope::Treaty => format!("  Treaty {name}"),
        Scope::Reinsurer => format!("  Reinsurer {name}"),
        Scope::Net => "Net".to_owned(),
    }
}

/// Written, earned and unearned premium of each holder.
pub fn write_earned(out: &mut Printout, premiums: &[EarnedPremiumRow]) {
    let rows = premiums.iter().map(|premium| {
        let labels = [
            holder(premium.scope, &premium.name),
            premium.currency.to_string(),
        ];
        row(labels, [premium.written, premium.earned, premium.unearned])
    });
    out.table(
        &["Holder", "Currency", "Written", "Earned", "Unearned"],
        rows,
    );
}
