//! `cedent export bordereau`.

use std::io::Write;
use std::path::PathBuf;

use anyhow::{Result, bail, ensure};
use cedent_contract::TreatyId;
use cedent_documents::{Bordereau, BordereauFormat};
use cedent_operations::as_at::{DatedAccounts, inexact_date_warning};
use cedent_operations::export::{ClaimsAsAt, create_file};
use cedent_runtime::Book;
use cedent_settlement::{StatementId, StatementQuery};
use cedent_tabular::Format;
use chrono::NaiveDate;

use crate::output;
use crate::target::Target;

#[derive(clap::Args)]
#[command(allow_missing_positional = true)]
pub struct Args {
    /// Such as S-000017
    #[arg(required_unless_present = "treaty")]
    statement: Option<StatementId>,
    /// `premium` or `claims`
    kind: Bordereau,
    /// The claims of the period that holds this accounting date, up to that date; the period may be
    /// open
    #[arg(long, value_name = "DATE")]
    as_at: Option<NaiveDate>,
    /// In place of a statement: every reinsurer of this treaty
    #[arg(long, requires = "as_at", conflicts_with = "statement")]
    treaty: Option<TreatyId>,
    /// A .csv, .xlsx or .html file [default: CSV on standard output]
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
            DatedAccounts::for_any_date(&book)?
                .documents()
                .bordereau(&statement, args.kind, format, out)?;
            Ok(())
        }
        (None, None) => bail!("name a statement, or give --treaty and --as-at"),
    }
}

fn claims_as_at(book: &Book, args: &Args, as_at: NaiveDate) -> Result<()> {
    let mut bordereau = ClaimsAsAt::open(book, as_at)?;
    if let Some(warning) = inexact_date_warning(as_at) {
        output::warn(warning);
    }
    if let Some(statement) = args.statement {
        bordereau.add_account_of(book.query(&StatementQuery { statement })?);
    }
    if let Some(treaty) = &args.treaty {
        bordereau.add_treaty(treaty.clone())?;
    }
    if let Some(warning) = bordereau.occurrence_warning()? {
        output::warn(warning);
    }
    let (format, out) = destination(args)?;
    bordereau.write(format, out)
}

fn destination(args: &Args) -> Result<(BordereauFormat, Box<dyn Write + Send>)> {
    let Some(path) = &args.out else {
        return Ok((Format::Csv.into(), Box::new(std::io::stdout())));
    };
    Ok((
        BordereauFormat::of(path).map_err(anyhow::Error::msg)?,
        Box::new(create_file(path)?),
    ))
}
