//! `cedent export bordereau`.

use std::io::Write;
use std::path::PathBuf;

use anyhow::{Result, bail, ensure};
use cedent_contract::TreatyId;
use cedent_documents::{Bordereau, ClaimsAccount, Documents};
use cedent_runtime::Book;
use cedent_settlement::{ClaimsAsAtQuery, HoldingsQuery, StatementId, StatementQuery};
use cedent_tabular::Format;
use chrono::NaiveDate;

use super::{create, documents};
use crate::output;
use crate::target::Target;
use cedent_operations::as_at::DatedAccounts;

#[derive(clap::Args)]
#[command(allow_missing_positional = true)]
pub struct Args {
    /// Such as S-000017
    #[arg(required_unless_present = "treaty")]
    statement: Option<StatementId>,
    /// `premium` or `claims`
    kind: Bordereau,
    /// The claims of the period that holds this accounting date, up to that date; the period may be open
    #[arg(long, value_name = "DATE")]
    as_at: Option<NaiveDate>,
    /// In place of a statement: every reinsurer of this treaty
    #[arg(long, requires = "as_at", conflicts_with = "statement")]
    treaty: Option<TreatyId>,
    /// A .csv or .xlsx file [default: CSV on standard output]
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    #[command(flatten)]
    target: Target,
}

pub fn run(args: Args) -> Result<()> {
    ensure!(
        args.as_at.is_none() || args.kind == Bordereau::Claims,
        "--as-at is for the claims bordereau; leave it out to get a statement's premium bordereau"
    );
    let book = args.target.open()?;
    match (args.as_at, args.statement) {
        (Some(date), _) => claims_as_at(&book, &args, date),
        (None, Some(statement)) => {
            let statement = book.query(&StatementQuery { statement })?;
            let (format, out) = destination(&args)?;
            Ok(documents(&book)
                .bordereau(&statement, args.kind, format, out)
                .map(drop)?)
        }
        (None, None) => bail!("name a statement, or give --treaty and --as-at"),
    }
}

/// A storm's claims get their parts at a close, so until then its own row holds more than rounding.
fn warn_of_storms_in_sums(
    dated: &DatedAccounts,
    accounts: &[ClaimsAccount],
    as_at: NaiveDate,
) -> Result<()> {
    for ClaimsAccount {
        counterparty,
        section,
        ..
    } in accounts
    {
        let query = ClaimsAsAtQuery {
            counterparty: counterparty.clone(),
            section: section.clone(),
            as_at,
            after: None,
        };
        if let Some(storm) = dated
            .query(&query)?
            .items
            .into_iter()
            .find_map(|line| line.occurrence)
        {
            output::warn(format_args!(
                "{storm} is booked in sums. What has moved since the last close is in the row `(the rest of {storm})`, \
                 and not yet in its claims' rows; `cedent explain claim` gives each claim's part today"
            ));
            break;
        }
    }
    Ok(())
}

fn claims_as_at(book: &Book, args: &Args, as_at: NaiveDate) -> Result<()> {
    let dated = DatedAccounts::open(book, as_at)?;
    cedent_operations::as_at::inexact_date_warning(as_at)
        .iter()
        .for_each(output::warn);
    let mut accounts = Vec::new();
    if let Some(statement) = args.statement {
        let statement = book.query(&StatementQuery { statement })?;
        let counterparty = statement.counterparty.clone();
        let section = statement.section.clone();
        // A cash call has no bordereau of its own.
        accounts.push(ClaimsAccount {
            counterparty,
            section,
            statement: statement.cash_call.is_none().then_some(statement),
        });
    }
    if let Some(treaty) = args.treaty.clone() {
        let holdings = dated.query(&HoldingsQuery { treaty, as_at })?.into_iter();
        accounts.extend(holdings.map(|it| ClaimsAccount {
            counterparty: it.reinsurer,
            section: it.section,
            statement: None,
        }));
    }
    warn_of_storms_in_sums(&dated, &accounts, as_at)?;
    let (format, out) = destination(args)?;
    let documents = Documents::new(|name, arguments| dated.query_json(name, arguments));
    Ok(documents
        .claims_as_at(accounts, as_at, format, out)
        .map(drop)?)
}

fn destination(args: &Args) -> Result<(Format, Box<dyn Write + Send>)> {
    let Some(path) = &args.out else {
        return Ok((Format::Csv, Box::new(std::io::stdout())));
    };
    Ok((
        Format::of(path).map_err(anyhow::Error::msg)?,
        Box::new(create(path)?),
    ))
}
