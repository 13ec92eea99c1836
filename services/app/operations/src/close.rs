//! Closing periods, and writing out the statements that it issues.

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use cedent_contract::{Command, Envelope};
use cedent_runtime::Book;
use cedent_settlement::{ClosePeriods, CommissionStatementsQuery, Statement, StatementsQuery};
use chrono::Utc;

use crate::export::{StatementFolder, write_commission_statements};
use crate::reading::warnings;

/// What a close has issued.
pub struct Issued {
    /// The reinsurers' and co-insurers' statements.
    pub statements: Vec<Statement>,
    /// Where each sales channel's commission statement was written.
    pub commission_files: Vec<PathBuf>,
}

/// Closes the periods, writes their statements to `folder`, and gives them. `warn` gets the close's
/// warnings even if the files then cannot be written.
pub fn close(
    book: &mut Book,
    periods: ClosePeriods,
    folder: &StatementFolder,
    mut warn: impl FnMut(&str),
) -> Result<Issued> {
    // A close uses up statement numbers, so a folder that cannot be written must stop it first.
    folder.check()?;
    let id = format!("close-{}-{}", periods.to, Utc::now().timestamp_micros());
    let outcome = book.send_one(&Envelope {
        id: id.parse().map_err(anyhow::Error::msg)?,
        kind: ClosePeriods::TYPE.to_owned(),
        data: serde_json::to_value(periods)?,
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
    warnings(&outcome).for_each(&mut warn);
    let command = outcome
        .command
        .context("the close did not reach the book")?;
    let every_close = CommissionStatementsQuery::default();
    let commission_files =
        write_commission_statements(book, &folder.papers.path, every_close, |statement| {
            statement.command == command
        })
        .context("the periods are closed; `cedent export commission` writes the channels' files")?;
    let issued = StatementsQuery {
        command: Some(command),
        ..StatementsQuery::default()
    };
    let statements = folder
        .write(book, issued, warn)
        .context("the periods are closed; `cedent export statements` writes their files")?;
    Ok(Issued {
        statements,
        commission_files,
    })
}
