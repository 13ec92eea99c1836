//! The reports for the year's end, for people and as tables in files.

use std::io::Write;

use anyhow::Result;
use cedent_contract::Query;
use cedent_money::{Amount, Rate};
use cedent_runtime::Book;
use cedent_settlement::{
    Development, LossToDate, Recoverables, TechnicalResult, Triangles, TrianglesQuery,
};
use cedent_splitter::PositionWarningsQuery;
use cedent_tabular::{Cell, Format, Writer};
use chrono::NaiveDate;

use crate::as_at::DatedAccounts;
use crate::printout::Printout;
use crate::reading::WithWarnings;
use crate::table::Table;

/// The answer to one of these reports' queries, for a book of any edition.
pub fn gather<Q: Query>(book: &Book, query: &Q) -> Result<WithWarnings<Q::Answer>> {
    book.settle()?;
    let value = DatedAccounts::for_any_date(book)?.query(query)?;
    // The other reports count what statements have billed under a corridor or cap.
    let mut warnings = Vec::new();
    if Q::NAME == TrianglesQuery::NAME {
        warnings = book.query(&PositionWarningsQuery {})?;
    }
    Ok(WithWarnings { value, warnings })
}

/// A report as one flat table.
pub struct FlatReport {
    title: &'static str,
    as_at: NaiveDate,
    headings: Vec<String>,
    rows: Vec<Vec<Field>>,
}

enum Field {
    Label(String),
    Year(i32),
    Money(Amount),
    Ratio(Rate),
    Empty,
}

impl Field {
    fn label(text: impl ToString) -> Self {
        Self::Label(text.to_string())
    }

    fn for_people(&self) -> String {
        match self {
            Self::Label(text) => text.clone(),
            Self::Year(year) => year.to_string(),
            Self::Money(amount) => amount.grouped(),
            Self::Ratio(rate) => rate.percent(),
            Self::Empty => String::new(),
        }
    }

    fn cell(&self) -> Cell {
        match self {
            Self::Label(text) => text.as_str().into(),
            Self::Year(year) => Cell::Number((*year).into()),
            // A decimal's zero may have a sign.
            Self::Money(amount) if amount.is_zero() => Cell::Number(amount.value().abs()),
            Self::Money(amount) => Cell::Number(amount.value()),
            Self::Ratio(rate) => Cell::Number(rate.value()),
            Self::Empty => Cell::Empty,
        }
    }

    fn is_nothing(&self) -> bool {
        match self {
            Self::Money(amount) => amount.is_zero(),
            other => matches!(other, Self::Empty),
        }
    }
}

impl FlatReport {
    fn new(title: &'static str, as_at: NaiveDate, headings: &[&str]) -> Self {
        Self {
            title,
            as_at,
            headings: headings.iter().map(|&heading| heading.to_owned()).collect(),
            rows: Vec::new(),
        }
    }

    /// For people, under its title.
    pub fn write(&self, out: &mut Printout) {
        out.line(format_args!("{} as at {}", self.title, self.as_at));
        if self.rows.is_empty() {
            out.line("Nothing is booked.");
            return;
        }
        out.add(self.table());
    }

    /// For people. A column with nothing in it is left out.
    pub fn table(&self) -> Table {
        let is_used = |column: &usize| self.rows.iter().any(|row| !row[*column].is_nothing());
        let used: Vec<usize> = (0..self.headings.len()).filter(is_used).collect();
        let cells = |row: &Vec<Field>| {
            used.iter()
                .map(|column| row[*column].for_people())
                .collect()
        };
        Table {
            header: used
                .iter()
                .map(|column| self.headings[*column].clone())
                .collect(),
            rows: self.rows.iter().map(cells).collect(),
        }
    }

    /// As CSV or xlsx, with every column, and the date in the first.
    pub fn save(&self, format: Format, out: impl Write + Send) -> Result<()> {
        let mut headings = vec!["As at"];
        headings.extend(self.headings.iter().map(String::as_str));
        let mut table = Writer::new(format, out, &headings)?;
        for row in &self.rows {
            let mut cells = vec![Cell::Date(self.as_at)];
            cells.extend(row.iter().map(Field::cell));
            table.row(&cells)?;
        }
        Ok(table.finish()?.flush()?)
    }
}

impl From<Recoverables> for FlatReport {
    fn from(answer: Recoverables) -> Self {
        let headings = [
            "Reinsurer",
            "Rating",
            "Currency",
            "Billed to it",
            "Of which overdue",
            "Payable to it",
            "Unbilled",
            "Outstanding",
            "Unearned",
            "Life reserves",
            "Deposits held",
            "Net",
        ];
        let mut report = Self::new("Recoverables", answer.as_at, &headings);
        for it in answer.reinsurers {
            let mut row = vec![
                Field::label(it.reinsurer),
                it.rating.map_or(Field::Empty, Field::Label),
                Field::label(it.currency),
            ];
            let amounts = [
                it.billed,
                it.overdue,
                it.payable,
                it.unbilled,
                it.outstanding,
                it.unearned,
                it.life_reserves,
                it.deposits_held,
                it.net,
            ];
            row.extend(amounts.map(Field::Money));
            report.rows.push(row);
        }
        report
    }
}

impl From<TechnicalResult> for FlatReport {
    fn from(answer: TechnicalResult) -> Self {
        let headings = [
            "Treaty",
            "Year",
            "Currency",
            "Premium",
            "Unearned",
            "Reinstatement",
            "Earned",
            "Commission",
            "Commission adjustments",
            "Paid",
            "Expenses",
            "Outstanding",
            "Life reserves",
            "Reinsurers' result",
            "Loss ratio",
        ];
        let mut report = Self::new("Technical result", answer.as_at, &headings);
        for it in answer.treaties {
            let mut row = vec![
                Field::label(it.treaty),
                Field::Year(it.underwriting_year),
                Field::label(it.currency),
            ];
            let amounts = [
                it.premium,
                it.unearned,
                it.reinstatement_premium,
                it.earned,
                it.commission,
                it.commission_adjustments,
                it.paid,
                it.expenses,
                it.outstanding,
                it.life_reserves,
                it.result,
            ];
            row.extend(amounts.map(Field::Money));
            row.push(it.loss_ratio.map_or(Field::Empty, Field::Ratio));
            report.rows.push(row);
        }
        report
    }
}

/// Whose losses a triangle shows, under its name.
pub type Basis = (&'static str, fn(&Development) -> LossToDate);
/// Which losses a triangle shows, under its name.
pub type Measure = (&'static str, fn(LossToDate) -> Amount);

/// From gross to net.
pub const BASES: [Basis; 4] = [
    ("Gross", |it| it.gross),
    ("Co-insured", |it| it.coinsured),
    ("Ceded", |it| it.ceded),
    ("Net", |it| it.net),
];
/// Paid and incurred.
pub const MEASURES: [Measure; 2] = [("Paid", |it| it.paid), ("Incurred", |it| it.incurred)];

impl From<Triangles> for FlatReport {
    fn from(answer: Triangles) -> Self {
        let headings = ["Currency", "Basis", "Losses", "Accident year"];
        let mut report = Self::new("Triangles by development year", answer.as_at, &headings);
        let width = answer
            .years
            .iter()
            .map(|year| year.development.len())
            .max()
            .unwrap_or(0);
        report
            .headings
            .extend((1..=width).map(|year| format!("Year {year}")));
        for years in answer
            .years
            .chunk_by(|one, next| one.currency == next.currency)
        {
            for (basis, losses) in BASES {
                let mut all = years.iter().flat_map(|year| &year.development).map(losses);
                if all.all(|it| it.paid.is_zero() && it.incurred.is_zero()) {
                    continue;
                }
                for (measure, amount) in MEASURES {
                    for year in years {
                        let mut row = vec![
                            Field::label(year.currency),
                            Field::label(basis),
                            Field::label(measure),
                            Field::Year(year.accident_year),
                        ];
                        row.extend(
                            year.development
                                .iter()
                                .map(losses)
                                .map(amount)
                                .map(Field::Money),
                        );
                        row.resize_with(report.headings.len(), || Field::Empty);
                        report.rows.push(row);
                    }
                }
            }
        }
        report
    }
}
