//! `cedent close`.

use anyhow::Result;
use cedent_contract::{DraftCloseQuery, TreatyId};
use cedent_operations::close::{Issued, close};
use cedent_operations::draft_close;
use cedent_operations::export::StatementFolder;
use cedent_operations::report::accounts::write_statements;
use cedent_runtime::Book;
use cedent_settlement::{ClosePeriods, Period};
use chrono::NaiveDate;

use crate::export::Folder;
use crate::output::{self, Format};

use crate::target::Target;

#[derive(clap::Args)]
#[command(
    after_help = "`cedent reopen` takes a close back. `cedent export statements` writes its files again.

Examples:
  cedent close 2025-Q1 --dry-run
  cedent close 2025-Q1
  cedent close 2025-03-31 --treaty QS-2025 --out outbox --bordereaux xlsx"
)]
pub struct Args {
    /// Every period that ends by then is closed: a quarter (2025-Q1), month (2025-03), year (2025)
    /// or date
    #[arg(value_name = "PERIOD", value_parser = last_day)]
    to: NaiveDate,
    /// Close this treaty only
    #[arg(long)]
    treaty: Option<TreatyId>,
    /// Close it even though it has not ended
    #[arg(long)]
    early: bool,
    /// Book nothing, but show the draft statements and a checklist
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    folder: Folder,
    /// How to print the statements issued
    #[arg(long, value_enum, default_value = "table")]
    format: Format,
    #[command(flatten)]
    target: Target,
}

fn last_day(text: &str) -> Result<NaiveDate, String> {
    text.parse()
        .or_else(|_| text.parse().map(|period: Period| period.to))
}

pub fn run(
    Args {
        to,
        treaty,
        early,
        dry_run,
        folder,
        format,
        target,
    }: Args,
) -> Result<()> {
    let mut book = target.open()?;
    if dry_run {
        return print_draft(&book, &DraftCloseQuery { to, treaty }, format);
    }
    let folder = StatementFolder::from(folder);
    let periods = ClosePeriods { to, treaty, early };
    let Issued {
        statements,
        commission_files,
    } = close(&mut book, periods, &folder, |warning| output::warn(warning))?;
    if matches!(format, Format::Table) {
        for path in &commission_files {
            output::line(format_args!("Wrote {}", path.display()))?;
        }
    }
    match format {
        Format::Json => output::json(&statements),
        Format::Table if statements.is_empty() && !commission_files.is_empty() => {
            output::line(format_args!("Closed to {to}. No other statement was due."))
        }
        Format::Table if statements.is_empty() => {
            output::line(format_args!("Closed to {to}. No statement was due."))
        }
        Format::Table => {
            output::write(|out| write_statements(out, &statements))?;
            output::line(format_args!(
                "Closed to {to}. {}",
                folder.summary(statements.len())
            ))
        }
    }
}

fn print_draft(book: &Book, query: &DraftCloseQuery, format: Format) -> Result<()> {
    let draft = draft_close::gather(book, query)?;
    draft.warnings.iter().for_each(output::warn);
    match format {
        Format::Json => output::json(&draft),
        Format::Table => output::try_write(|out| draft_close::write(out, &draft)),
    }
}
