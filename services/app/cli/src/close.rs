//! `cedent close`.

use anyhow::{Context, Result, ensure};
use cedent_contract::{Command, Envelope, TreatyId};
use cedent_settlement::{ClosePeriods, Period, StatementsQuery};
use chrono::{NaiveDate, Utc};

use crate::export::Folder;
use crate::output::{self, Format};
use crate::report::accounts::statements_table;
use crate::target::Target;

#[derive(clap::Args)]
#[command(
    after_help = "A close cannot be undone. `cedent export statements` writes its files again.

Examples:
  cedent close 2025-Q1
  cedent close 2025-03-31 --treaty QS-2025 --out outbox --bordereaux xlsx"
)]
pub struct Args {
    /// Every period that ends by then is closed: a quarter (2025-Q1), month (2025-03), year (2025) or date
    #[arg(value_name = "PERIOD", value_parser = last_day)]
    to: NaiveDate,
    /// Close this treaty only
    #[arg(long)]
    treaty: Option<TreatyId>,
    /// Close it even though it has not ended
    #[arg(long)]
    early: bool,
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
        folder,
        format,
        target,
    }: Args,
) -> Result<()> {
    let mut book = target.open()?;
    folder.check()?;
    let id = format!("close-{to}-{}", Utc::now().timestamp_micros())
        .parse()
        .map_err(anyhow::Error::msg)?;
    let data = serde_json::to_value(ClosePeriods { to, treaty, early })?;
    let outcome = book.send_one(&Envelope {
        id,
        kind: ClosePeriods::TYPE.to_owned(),
        data,
    })?;
    let reasons: Vec<String> = outcome
        .errors
        .iter()
        .map(|fault| fault.message.replace("`early`", "--early"))
        .collect();
    ensure!(
        reasons.is_empty(),
        "nothing was closed: {}",
        reasons.join("; ")
    );
    cedent_operations::reading::warnings(&outcome).for_each(output::warn);
    let command = outcome
        .command
        .context("the close did not reach the book")?;
    let statements = folder.write(
        &book,
        StatementsQuery {
            command: Some(command),
            ..StatementsQuery::default()
        },
    );
    let statements = statements
        .context("the periods are closed; `cedent export statements` writes their files")?;
    match format {
        Format::Json => output::json(&statements),
        Format::Table if statements.is_empty() => {
            output::line(format_args!("Closed to {to}. No statement was due."))
        }
        Format::Table => {
            statements_table(&statements)?;
            output::line(format_args!(
                "Closed to {to}. {}",
                folder.summary(statements.len())
            ))
        }
    }
}
