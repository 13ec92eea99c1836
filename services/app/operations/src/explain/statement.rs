//! From a statement line back to the business behind it.

use std::cmp::Reverse;

use anyhow::{Context, Result};
use cedent_contract::{ClaimId, Explain, Explanation, PolicyId};
use cedent_money::Amount;
use cedent_runtime::Book;
use cedent_settlement::{
    ClaimsBordereauQuery, Item, PremiumBordereauQuery, Statement, StatementId, StatementLine,
    StatementStatus,
};
use cedent_splitter::{TreatyQuery, TreatyReport};
use serde::Serialize;

use super::{path, treaty};
use crate::printout::Printout;
use crate::reading::all_pages;
use crate::table::or_blank;

/// The rows of a table for people; the bordereau has them all.
const MOST_ROWS: usize = 20;

/// A statement line, with the business that makes it up.
#[derive(Serialize)]
pub struct ExplainedLine<'a> {
    /// The line as it is on the statement.
    #[serde(flatten)]
    pub line: &'a StatementLine,
    /// The largest first.
    pub sources: Vec<Source>,
    /// The paths of the largest sources, as they are booked today.
    pub paths: Vec<Explanation>,
    /// Present if a source is the treaty as a whole.
    pub treaty: Option<TreatyReport>,
}

/// A row of a bordereau that counts towards a statement line. With neither policy nor claim, it is
/// the treaty as a whole.
#[derive(Serialize)]
pub struct Source {
    /// The policy, or the claim's policy.
    pub policy: Option<PolicyId>,
    /// Absent for premium and commission.
    pub claim: Option<ClaimId>,
    /// With the sign that it has on the bordereau.
    pub amount: Amount,
    /// The last command that booked to it.
    pub command: u64,
}

impl Source {
    fn is_whole_treaty(&self) -> bool {
        self.policy.is_none() && self.claim.is_none()
    }

    fn label(&self) -> String {
        match (&self.claim, &self.policy) {
            (Some(claim), _) => format!("Claim {claim}"),
            (None, Some(policy)) => format!("Policy {policy}"),
            (None, None) => "The treaty as a whole".to_owned(),
        }
    }

    fn explain_query(&self) -> Explain {
        match &self.claim {
            Some(claim) => Explain {
                policy: None,
                claim: Some(claim.clone()),
            },
            None => Explain {
                policy: self.policy.clone(),
                claim: None,
            },
        }
    }
}

/// Explains the statement line `number`, counted from 1, and follows its `largest` sources from
/// gross to net.
pub fn explain_line<'a>(
    book: &Book,
    statement: &'a Statement,
    number: usize,
    largest: usize,
) -> Result<ExplainedLine<'a>> {
    let line = number
        .checked_sub(1)
        .and_then(|index| statement.lines.get(index));
    let line = line.with_context(|| {
        format!(
            "{} has no line {number}; its lines are 1 to {}",
            statement.statement,
            statement.lines.len()
        )
    })?;
    let mut sources = sources(book, statement, line)?;
    sources.retain(|source| !source.amount.is_zero());
    sources.sort_by_key(|source| Reverse(source.amount.abs()));
    let mut paths: Vec<Explanation> = Vec::new();
    for source in sources.iter().filter(|source| !source.is_whole_treaty()) {
        let followed = paths
            .iter()
            .any(|path| Some(&path.policy) == source.policy.as_ref() && path.claim == source.claim);
        if paths.len() < largest && !followed {
            paths.push(book.query(&source.explain_query())?);
        }
    }
    let treaty = match &statement.section.treaty {
        Some(treaty) if sources.iter().any(Source::is_whole_treaty) => {
            Some(book.query(&TreatyQuery {
                treaty: treaty.clone(),
                as_at: None,
            })?)
        }
        _ => None,
    };
    Ok(ExplainedLine {
        line,
        sources,
        paths,
        treaty,
    })
}

fn sources(book: &Book, statement: &Statement, line: &StatementLine) -> Result<Vec<Source>> {
    // A cash call is for one claim, and has no bordereau.
    if statement.cash_call.is_some() {
        return Ok(vec![Source {
            policy: None,
            claim: statement.called_claim().cloned(),
            amount: line.amount.abs(),
            command: statement.command,
        }]);
    }
    if !statement.has_bordereaux() {
        return Ok(Vec::new());
    }
    match line.item {
        Item::PaidLosses | Item::Salvage | Item::ClaimExpenses => {
            claim_sources(book, statement.statement, line.item)
        }
        Item::PremiumPortfolioEntry
        | Item::PremiumPortfolioWithdrawal
        | Item::PortfolioCommission
        | Item::LossPortfolioEntry
        | Item::LossPortfolioWithdrawal => Ok(vec![Source {
            policy: None,
            claim: None,
            amount: line.amount.abs(),
            command: statement.command,
        }]),
        _ => premium_sources(book, statement.statement, line.item),
    }
}

fn claim_sources(book: &Book, statement: StatementId, item: Item) -> Result<Vec<Source>> {
    let rows = all_pages(|after| book.query(&ClaimsBordereauQuery { statement, after }))?;
    let sources = rows.into_iter().map(|row| Source {
        amount: match item {
            Item::PaidLosses => row.paid,
            Item::Salvage => row.salvage,
            _ => row.expenses,
        },
        policy: row.policy,
        claim: row.claim,
        command: row.command,
    });
    Ok(sources.collect())
}

/// Commission is a column of every row; each other item has rows of its own.
fn premium_sources(book: &Book, statement: StatementId, item: Item) -> Result<Vec<Source>> {
    let is_commission = item == Item::Commission;
    let mut rows = all_pages(|after| book.query(&PremiumBordereauQuery { statement, after }))?;
    rows.retain(|row| is_commission || row.item == item);
    let sources = rows.into_iter().map(|row| Source {
        amount: if is_commission {
            row.commission
        } else {
            row.premium
        },
        policy: row.policy,
        claim: None,
        command: row.command,
    });
    Ok(sources.collect())
}

fn write_title(out: &mut Printout, statement: &Statement) {
    let business = match &statement.section.treaty {
        Some(treaty) => format!("treaty {treaty}"),
        None => "co-insurance".to_owned(),
    };
    out.user_text(format_args!(
        "{}: {}, {business}, {} to {}, in {}",
        statement.statement,
        statement.counterparty,
        statement.period.from,
        statement.period.to,
        statement.section.currency
    ));
    if statement.status == StatementStatus::Void {
        out.line("This statement is void, so nothing is owed on it.");
    }
}

/// A statement's lines with their numbers, and its balance.
pub fn write_lines(out: &mut Printout, statement: &Statement) {
    write_title(out, statement);
    let rows = (1_u32..).zip(&statement.lines).map(|(number, line)| {
        vec![
            number.to_string(),
            line.item.label().to_owned(),
            line.amount.grouped(),
            or_blank(line.working.as_ref()),
        ]
    });
    let balance = vec![
        String::new(),
        "Balance".to_owned(),
        statement.balance.grouped(),
        String::new(),
    ];
    out.table(
        &["Line", "Item", "Due to them", "Working"],
        rows.chain([balance]),
    );
}

/// One statement line, its largest sources, and their paths. The book is asked for the commands
/// behind them.
pub fn write_line(
    out: &mut Printout,
    book: &Book,
    statement: &Statement,
    explained: &ExplainedLine,
) -> Result<()> {
    let line = explained.line;
    write_title(out, statement);
    out.user_text(format_args!(
        "{}: {} due to them",
        line.item.label(),
        line.amount.grouped()
    ));
    out.indented(&line.working);
    let rows = source_rows(book, &explained.sources)?;
    if !rows.is_empty() {
        out.table(&["From", "Amount", "Last booked by"], rows);
    }
    if explained.treaty.is_some() || !explained.paths.is_empty() {
        out.heading("As it stands today:");
    }
    for explanation in &explained.paths {
        out.blank();
        path::write(out, book, explanation)?;
    }
    if let Some(report) = &explained.treaty {
        out.blank();
        treaty::write_working(out, report);
    }
    Ok(())
}

fn source_rows(book: &Book, sources: &[Source]) -> Result<Vec<Vec<String>>> {
    let (shown, rest) = sources.split_at(sources.len().min(MOST_ROWS));
    let mut rows = Vec::new();
    for source in shown {
        rows.push(vec![
            source.label(),
            source.amount.grouped(),
            path::cause(book, source.command)?,
        ]);
    }
    if !rest.is_empty() {
        let amount: Amount = rest.iter().map(|source| source.amount).sum();
        rows.push(vec![
            format!("{} more", rest.len()),
            amount.grouped(),
            String::new(),
        ]);
    }
    Ok(rows)
}
