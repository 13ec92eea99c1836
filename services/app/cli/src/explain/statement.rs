//! From a line of a statement back to the business behind it.

use std::cmp::Reverse;

use anyhow::{Context, Result};
use cedent_contract::{ClaimId, Explain, Explanation, PolicyId};
use cedent_money::Amount;
use cedent_runtime::Book;
use cedent_settlement::{
    ClaimsBordereauQuery, Item, PremiumBordereauQuery, Statement, StatementId, StatementLine,
    StatementQuery,
};
use cedent_splitter::{TreatyQuery, TreatyReport};
use serde::Serialize;

use super::{cause, heading, print, print_treaty_working, say};
use crate::output;
use crate::reading::Reading;
use cedent_operations::reading::all_pages;

#[derive(clap::Args)]
pub struct Args {
    statement: StatementId,
    /// The number of the line, from 1
    #[arg(long, value_name = "N")]
    line: Option<usize>,
    /// How many of its policies or claims to follow from gross to net, the largest first
    #[arg(long, default_value = "3", value_name = "N", requires = "line")]
    largest: usize,
    #[command(flatten)]
    reading: Reading,
}

/// The rows of a table for people; the bordereau has them all.
const MOST_ROWS: usize = 20;

#[derive(Serialize)]
struct ExplainedLine<'a> {
    #[serde(flatten)]
    line: &'a StatementLine,
    /// The largest first.
    sources: Vec<Source>,
    /// Of the largest sources, as they stand today.
    paths: Vec<Explanation>,
    /// If a source is the treaty as a whole.
    treaty: Option<TreatyReport>,
}

/// A row of a bordereau that counts towards the line.
#[derive(Serialize)]
struct Source {
    policy: Option<PolicyId>,
    claim: Option<ClaimId>,
    amount: Amount,
    command: u64,
}

impl Source {
    fn is_whole_treaty(&self) -> bool {
        self.policy.is_none() && self.claim.is_none()
    }
}

pub fn run(
    Args {
        statement,
        line,
        largest,
        reading,
    }: Args,
) -> Result<()> {
    let book = reading.open_settled()?;
    let statement = book.query(&StatementQuery { statement })?;
    let Some(number) = line else {
        return reading.print(&statement, print_lines);
    };
    let line = statement
        .lines
        .get(number.wrapping_sub(1))
        .with_context(|| {
            format!(
                "{} has no line {number}; its lines are 1 to {}",
                statement.statement,
                statement.lines.len()
            )
        })?;
    let explained = explain(&book, &statement, line, largest)?;
    reading.print(&explained, |explained| {
        print_line(&book, &statement, explained)
    })
}

fn explain<'a>(
    book: &Book,
    statement: &Statement,
    line: &'a StatementLine,
    largest: usize,
) -> Result<ExplainedLine<'a>> {
    let mut sources = sources(book, statement, line)?;
    sources.retain(|source| !source.amount.is_zero());
    sources.sort_by_key(|source| Reverse(source.amount.abs()));
    let mut paths: Vec<Explanation> = Vec::new();
    for Source { policy, claim, .. } in sources.iter().filter(|source| !source.is_whole_treaty()) {
        let followed = paths
            .iter()
            .any(|path| Some(&path.policy) == policy.as_ref() && path.claim == *claim);
        if paths.len() < largest && !followed {
            let policy = policy.clone().filter(|_| claim.is_none());
            paths.push(book.query(&Explain {
                policy,
                claim: claim.clone(),
            })?);
        }
    }
    let treaty = statement
        .section
        .treaty
        .clone()
        .filter(|_| sources.iter().any(Source::is_whole_treaty));
    let treaty = treaty
        .map(|treaty| {
            book.query(&TreatyQuery {
                treaty,
                as_at: None,
            })
        })
        .transpose()?;
    Ok(ExplainedLine {
        line,
        sources,
        paths,
        treaty,
    })
}

fn sources(book: &Book, statement: &Statement, line: &StatementLine) -> Result<Vec<Source>> {
    let id = statement.statement;
    let item = line.item;
    if statement.cash_call.is_some() {
        return Ok(vec![Source {
            policy: None,
            claim: statement.called_claim().cloned(),
            amount: line.amount.abs(),
            command: statement.command,
        }]);
    }
    if matches!(item, Item::PaidLosses | Item::Salvage | Item::ClaimExpenses) {
        let rows = all_pages(|after| {
            book.query(&ClaimsBordereauQuery {
                statement: id,
                after,
            })
        })?
        .into_iter();
        let sources = rows.map(|row| {
            let amount = match item {
                Item::PaidLosses => row.paid,
                Item::Salvage => row.salvage,
                _ => row.expenses,
            };
            Source {
                policy: row.policy,
                claim: row.claim,
                amount,
                command: row.command,
            }
        });
        return Ok(sources.collect());
    }
    let rows = all_pages(|after| {
        book.query(&PremiumBordereauQuery {
            statement: id,
            after,
        })
    })?
    .into_iter();
    let sources = rows
        .filter(|row| item == Item::Commission || row.item == item)
        .map(|row| {
            let amount = if item == Item::Commission {
                row.commission
            } else {
                row.premium
            };
            Source {
                policy: row.policy,
                claim: None,
                amount,
                command: row.command,
            }
        });
    Ok(sources.collect())
}

fn title(
    Statement {
        statement,
        counterparty,
        section,
        period,
        ..
    }: &Statement,
) -> Result<()> {
    let business = section
        .treaty
        .as_ref()
        .map_or("co-insurance".to_owned(), |treaty| {
            format!("treaty {treaty}")
        });
    say(format_args!(
        "{statement}: {counterparty}, {business}, {} to {}, in {}",
        period.from, period.to, section.currency
    ))
}

fn print_lines(statement: &Statement) -> Result<()> {
    title(statement)?;
    let rows = statement
        .lines
        .iter()
        .zip(1..)
        .map(|(line, number): (_, u32)| {
            vec![
                number.to_string(),
                line.item.label().to_owned(),
                line.amount.grouped(),
                line.working.clone().unwrap_or_default(),
            ]
        });
    let balance = vec![
        String::new(),
        "Balance".to_owned(),
        statement.balance.grouped(),
        String::new(),
    ];
    output::table(
        &["Line", "Item", "Due to them", "Working"],
        rows.chain([balance]),
    )?;
    output::line("Add --line N for the policies and claims behind a line.")
}

fn print_line(
    book: &Book,
    statement: &Statement,
    ExplainedLine {
        line,
        sources,
        paths,
        treaty,
    }: &ExplainedLine,
) -> Result<()> {
    title(statement)?;
    say(format_args!(
        "{}: {} due to them",
        line.item.label(),
        line.amount.grouped()
    ))?;
    line.working
        .iter()
        .try_for_each(|working| say(format_args!("  {working}")))?;
    let (shown, rest) = sources.split_at(sources.len().min(MOST_ROWS));
    let mut rows = Vec::new();
    for Source {
        policy,
        claim,
        amount,
        command,
    } in shown
    {
        let about = claim
            .as_ref()
            .map(|claim| format!("Claim {claim}"))
            .or(policy.as_ref().map(|it| format!("Policy {it}")));
        rows.push(vec![
            about.unwrap_or("The treaty as a whole".to_owned()),
            amount.grouped(),
            cause(book, *command)?,
        ]);
    }
    if !rest.is_empty() {
        let amount = rest.iter().map(|source| source.amount).sum::<Amount>();
        rows.push(vec![
            format!("{} more", rest.len()),
            amount.grouped(),
            String::new(),
        ]);
    }
    if !rows.is_empty() {
        output::table(&["From", "Amount", "Last booked by"], rows)?;
    }
    if treaty.is_some() || !paths.is_empty() {
        heading("As it stands today:")?;
    }
    for path in paths {
        output::line("")?;
        print(book, path)?;
    }
    treaty
        .iter()
        .try_for_each(|report| output::line("").and_then(|()| print_treaty_working(report)))
}
