//! Bordereaux as flat tables. Each row names its statement, so files can be stacked, and no total
//! row spoils a sum.

use std::fmt::{self, Display};
use std::io::Write;
use std::str::FromStr;

use cedent_contract::Party;
use cedent_money::Amount;
use cedent_settlement::{
    ClaimLine, ClaimsAsAt, ClaimsAsAtQuery, ClaimsBordereauQuery, PremiumBordereauQuery,
    PremiumLine, Section, Statement, StatementId,
};
use cedent_tabular::{Cell, Format, Writer};
use chrono::NaiveDate;

use crate::{Documents, Result};

const HEAD: &[&str] = &[
    "Statement",
    "Counterparty",
    "Treaty",
    "Underwriting year",
    "Period",
    "Currency",
];
const PREMIUM: &[&str] = &[
    "Policy",
    "Item",
    "From",
    "To",
    "Late from",
    "Sum insured",
    "Premium",
    "Commission",
];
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

/// The two lists that stand behind a statement.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Bordereau {
    /// The premium and commission of each policy.
    Premium,
    /// The payments and reserve of each claim.
    Claims,
}

impl Display for Bordereau {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if *self == Self::Premium {
            "premium"
        } else {
            "claims"
        })
    }
}

impl FromStr for Bordereau {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let known = [Self::Premium, Self::Claims]
            .into_iter()
            .find(|kind| kind.to_string() == text);
        known.ok_or_else(|| format!("a bordereau is of premium or claims, not `{text}`"))
    }
}

/// One counterparty's account, of which a claims bordereau is wanted as at a date.
pub struct ClaimsAccount {
    /// The reinsurer or co-insurer.
    pub counterparty: Party,
    /// The business that the account is for.
    pub section: Section,
    /// The statement that the rows name, if the date is the end of its period.
    pub statement: Option<Statement>,
}

impl Documents<'_> {
    /// Writes one of a statement's bordereaux, and hands `out` back.
    pub fn bordereau<W: Write + Send>(
        &self,
        of: &Statement,
        kind: Bordereau,
        format: Format,
        out: W,
    ) -> Result<W> {
        let statement = of.statement;
        let head = head(
            Some(statement),
            &of.counterparty,
            &of.section,
            of.period.to_string(),
        );
        let columns = if kind == Bordereau::Premium {
            PREMIUM
        } else {
            CLAIMS
        };
        let mut table = Writer::new(format, out, &[HEAD, columns].concat())?;
        match kind {
            Bordereau::Premium => {
                let lines = self.items(|after| PremiumBordereauQuery { statement, after });
                write(&mut table, head, lines.map(|line| line.map(premium)))?;
            }
            Bordereau::Claims => {
                let lines = self.items(|after| ClaimsBordereauQuery { statement, after });
                write(&mut table, head, lines.map(|line| line.map(claim)))?;
            }
        }
        Ok(table.finish()?)
    }

    /// Writes the claims of each account for the period that holds `as_at`, up to that date, and
    /// hands `out` back.
    pub fn claims_as_at<W: Write + Send>(
        &self,
        accounts: Vec<ClaimsAccount>,
        as_at: NaiveDate,
        format: Format,
        out: W,
    ) -> Result<W> {
        let mut table = Writer::new(format, out, &[HEAD, CLAIMS].concat())?;
        for ClaimsAccount {
            counterparty,
            section,
            statement,
        } in accounts
        {
            let statement = statement
                .filter(|it| it.period.to == as_at)
                .map(|it| it.statement);
            let mut query = ClaimsAsAtQuery {
                counterparty,
                section,
                as_at,
                after: None,
            };
            loop {
                let ClaimsAsAt {
                    period,
                    items,
                    next,
                } = self.ask(&query)?;
                let period = if period.to == as_at {
                    period.to_string()
                } else {
                    format!("{period} as at {as_at}")
                };
                let head = head(statement, &query.counterparty, &query.section, period);
                write(
                    &mut table,
                    head,
                    items.into_iter().map(|line| Ok(claim(line))),
                )?;
                if next.is_none() {
                    break;
                }
                query.after = next;
            }
        }
        Ok(table.finish()?)
    }
}

fn head(
    statement: Option<StatementId>,
    counterparty: &Party,
    section: &Section,
    period: String,
) -> [Cell; HEAD.len()] {
    [
        text(statement),
        counterparty.as_str().into(),
        text(section.treaty.as_ref()),
        Cell::Number(section.underwriting_year.into()),
        period.into(),
        section.currency.code().into(),
    ]
}

fn write<W: Write + Send, const N: usize>(
    table: &mut Writer<W>,
    head: [Cell; HEAD.len()],
    rows: impl Iterator<Item = Result<[Cell; N]>>,
) -> Result<()> {
    let mut row = Vec::from(head);
    for cells in rows {
        row.truncate(HEAD.len());
        row.extend(cells?);
        table.row(&row)?;
    }
    Ok(())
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
    let claim = match (line.claim, line.occurrence) {
        (Some(claim), _) => claim.to_string(),
        (None, Some(occurrence)) => format!("(the rest of {occurrence})"),
        (None, None) => "(the treaty as a whole)".to_owned(),
    };
    [
        claim.into(),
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
    Cell::Number(if amount.is_zero() {
        amount.value().abs()
    } else {
        amount.value()
    })
}
