//! The reports on who holds what.

use anyhow::Result;
use cedent_money::Amount;
use cedent_settlement::{EarnedPremiumQuery, PositionQuery, PositionRow, Scope};
use chrono::{DateTime, NaiveDate, Utc};

use crate::output;
use crate::reading::Reading;
use cedent_operations::as_at::DatedAccounts;
use cedent_operations::figures::{self, FigureRow};

#[derive(clap::Args)]
pub struct Args {
    /// As it was known at a time such as 2025-03-31T17:00:00Z, or at the end of a day in UTC
    #[arg(long, value_name = "TIME", value_parser = time)]
    as_of: Option<DateTime<Utc>>,
    /// What is dated up to the end of this day, whenever it was booked; it agrees with the statements to that date
    #[arg(long, value_name = "DATE", conflicts_with = "as_of")]
    as_at: Option<NaiveDate>,
    /// Rows for reinsurers in place of treaties, or for each underwriting year, or both
    #[arg(long, value_enum, value_delimiter = ',')]
    by: Vec<By>,
    #[command(flatten)]
    reading: Reading,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum By {
    Reinsurer,
    Year,
}

fn time(text: &str) -> Result<DateTime<Utc>, &'static str> {
    let time = text
        .parse()
        .or_else(|_| format!("{text}T23:59:59Z").parse());
    time.map_err(|_| "write a date such as 2025-03-31, or a time such as 2025-03-31T17:00:00Z")
}

pub fn run(
    Args {
        as_of,
        as_at,
        by,
        reading,
    }: Args,
) -> Result<()> {
    let query = PositionQuery {
        as_of,
        as_at,
        by_reinsurer: by.contains(&By::Reinsurer),
        by_year: by.contains(&By::Year),
    };
    let Some(date) = as_at else {
        return reading.show(&query, |rows| table(&rows));
    };
    let book = reading.open()?;
    let rows = DatedAccounts::open(&book, date)?.query(&query)?;
    cedent_operations::as_at::inexact_date_warning(date)
        .iter()
        .for_each(output::warn);
    reading.print(rows.as_slice(), table)
}

pub fn table(rows: &[PositionRow]) -> Result<()> {
    if rows.is_empty() {
        return output::line("Nothing is booked.");
    }
    let year = rows[0].underwriting_year.map(|_| "Year");
    let header: Vec<&str> = year.into_iter().chain(["Holder", "Currency"]).collect();
    let line = |row: &PositionRow| {
        let year = row.underwriting_year.map(|year| year.to_string());
        let labels = year
            .into_iter()
            .chain([holder(row.scope, &row.name), row.currency.to_string()])
            .collect();
        FigureRow {
            labels,
            currency: row.currency,
            amounts: row.amounts(),
        }
    };
    crate::output::print_table(figures::table(&header, rows.iter().map(line).collect()))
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

#[derive(clap::Args)]
pub struct EarnedArgs {
    /// The first day that counts [default: the beginning]
    #[arg(long, value_name = "DATE")]
    from: Option<NaiveDate>,
    /// The last day that counts [default: the book's date]
    #[arg(long, value_name = "DATE")]
    to: Option<NaiveDate>,
    #[command(flatten)]
    reading: Reading,
}

pub fn earned(EarnedArgs { from, to, reading }: EarnedArgs) -> Result<()> {
    reading.show(&EarnedPremiumQuery { from, to }, |rows| {
        let rows = rows.iter().map(|row| {
            let figures = [row.written, row.earned, row.unearned].map(Amount::grouped);
            [holder(row.scope, &row.name), row.currency.to_string()]
                .into_iter()
                .chain(figures)
                .collect()
        });
        output::table(
            &["Holder", "Currency", "Written", "Earned", "Unearned"],
            rows,
        )
    })
}
