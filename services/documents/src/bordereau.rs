//! Bordereaux as flat tables. Each row names its statement, so files can be stacked, and no total row spoils a sum.

use std::fmt::{self, Display};
use std::io::Write;
use std::str::FromStr;

use cedent_money::Amount;
use cedent_settlement::{ClaimLine, ClaimsBordereauQuery, PremiumBordereauQuery, PremiumLine, Statement};
use cedent_tabular::{Cell, Format, Writer};

use crate::{Documents, Result};

const HEAD: &[&str] = &["Statement", "Counterparty", "Treaty", "Underwriting year", "Period", "Currency"];
const PREMIUM: &[&str] = &["Policy", "Item", "From", "To", "Late from", "Sum insured", "Premium", "Commission"];
const CLAIMS: &[&str] = &[
    "Claim",
    "Policy",
    "Loss date",
    "Late from",
    "Paid this period",
    "Salvage this period",
    "Paid before",
    "Reserve",
    "Total incurred",
    "Expenses this period",
];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Bordereau {
    Premium,
    Claims,
}

impl Display for Bordereau {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if *self == Self::Premium { "premium" } else { "claims" })
    }
}

impl FromStr for Bordereau {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let known = [Self::Premium, Self::Claims].into_iter().find(|kind| kind.to_string() == text);
        known.ok_or_else(|| format!("a bordereau is of premium or claims, not `{text}`"))
    }
}

impl Documents<'_> {
    /// Writes one of a statement's bordereaux, and hands `out` back.
    pub fn bordereau<W: Write + Send>(&self, of: &Statement, kind: Bordereau, format: Format, out: W) -> Result<W> {
        let statement = of.statement;
        match kind {
            Bordereau::Premium => {
                let lines = self.items(|after| PremiumBordereauQuery { statement, after });
                write(of, Writer::new(format, out, &[HEAD, PREMIUM].concat())?, lines.map(|line| line.map(premium)))
            }
            Bordereau::Claims => {
                let lines = self.items(|after| ClaimsBordereauQuery { statement, after });
                write(of, Writer::new(format, out, &[HEAD, CLAIMS].concat())?, lines.map(|line| line.map(claim)))
            }
        }
    }
}

fn write<W: Write + Send, const N: usize>(
    statement: &Statement,
    mut table: Writer<W>,
    rows: impl Iterator<Item = Result<[Cell; N]>>,
) -> Result<W> {
    let mut row = vec![
        statement.statement.to_string().into(),
        statement.counterparty.as_str().into(),
        text(statement.section.treaty.as_ref()),
        Cell::Number(statement.section.underwriting_year.into()),
        statement.period.to_string().into(),
        statement.section.currency.code().into(),
    ];
    for cells in rows {
        row.truncate(HEAD.len());
        row.extend(cells?);
        table.row(&row)?;
    }
    Ok(table.finish()?)
}

fn premium(line: PremiumLine) -> [Cell; PREMIUM.len()] {
    [
        text(line.policy),
        line.item.label().into(),
        line.from.into(),
        line.to.into(),
        text(line.late_from),
        number(line.sum_insured),
        number(line.premium),
        number(line.commission),
    ]
}

fn claim(line: ClaimLine) -> [Cell; CLAIMS.len()] {
    [
        line.claim.map_or("(the treaty as a whole)".into(), |claim| claim.as_str().into()),
        text(line.policy),
        line.loss_date.into(),
        text(line.late_from),
        number(line.paid),
        number(line.salvage),
        number(line.paid_before),
        number(line.reserve),
        number(line.incurred),
        number(line.expenses),
    ]
}

fn text(value: Option<impl Display>) -> Cell {
    value.map_or(Cell::Empty, |value| value.to_string().into())
}

fn number(amount: Amount) -> Cell {
    Cell::Number(if amount.is_zero() { amount.value().abs() } else { amount.value() })
}
