//! `cedent explain`.

mod statement;

use std::fmt::Display;

use anyhow::Result;
use cedent_contract::{Amounts, ClaimId, Explain, Explanation, Part, PolicyId, TreatyId};
use cedent_intake::CommandQuery;
use cedent_runtime::Book;
use cedent_splitter::{OccurrenceQuery, TreatyQuery, TreatyReport};
use clap::Subcommand;

use crate::output::{self, say};
use crate::reading::Reading;
use crate::report::occurrences;
use crate::report::treaties::{print_exposure, print_layers};
use cedent_operations::figures::{self, FigureRow};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  cedent explain policy P-1001
  cedent explain claim K-17 --format json
  cedent explain occurrence Ida
  cedent explain treaty XL-2025
  cedent explain statement S-000017 --line 3")]
pub struct Args {
    #[command(subcommand)]
    subject: Subject,
}

#[derive(Subcommand)]
enum Subject {
    /// A policy's sum insured and premium, from gross to net
    Policy {
        policy: PolicyId,
        #[command(flatten)]
        reading: Reading,
    },
    /// A claim, from gross to net
    Claim {
        claim: ClaimId,
        #[command(flatten)]
        reading: Reading,
    },
    /// A named occurrence, from gross to net, with each layer's arithmetic
    Occurrence {
        name: String,
        #[command(flatten)]
        reading: Reading,
    },
    /// What a treaty holds as a whole: its premium, reinstatements, or a stop loss recovery
    Treaty {
        treaty: TreatyId,
        #[command(flatten)]
        reading: Reading,
    },
    /// A statement's lines, or the policies and claims behind one of them
    Statement(statement::Args),
}

pub fn run(args: Args) -> Result<()> {
    match args.subject {
        Subject::Policy { policy, reading } => explain(
            &reading,
            &Explain {
                policy: Some(policy),
                claim: None,
            },
        ),
        Subject::Claim { claim, reading } => explain(
            &reading,
            &Explain {
                policy: None,
                claim: Some(claim),
            },
        ),
        Subject::Treaty { treaty, reading } => reading.print(
            reading.open_settled()?.query(&TreatyQuery {
                treaty,
                as_at: None,
            })?,
            print_treaty,
        ),
        Subject::Occurrence { name, reading } => reading.print(
            reading
                .open_settled()?
                .query(&OccurrenceQuery { occurrence: name })?,
            occurrences::print_one,
        ),
        Subject::Statement(args) => statement::run(args),
    }
}

fn explain(reading: &Reading, query: &Explain) -> Result<()> {
    let book = reading.open_settled()?;
    reading.print(&book.query(query)?, |explanation| print(&book, explanation))
}

fn heading(text: impl Display) -> Result<()> {
    output::line("")?;
    say(text)
}

fn print(book: &Book, explanation: &Explanation) -> Result<()> {
    let Explanation {
        policy, currency, ..
    } = explanation;
    match &explanation.claim {
        Some(claim) => say(format_args!(
            "Claim {claim} on policy {policy}, in {currency}"
        ))?,
        None => say(format_args!("Policy {policy}, in {currency}"))?,
    }
    print_path(explanation)?;
    for step in &explanation.steps {
        heading(format_args!(
            "{}, version {}, priority {}",
            step.part.treaty, step.version, step.priority
        ))?;
        say(format_args!("  Terms: {}.", step.terms))?;
        step.working
            .iter()
            .try_for_each(|line| say(format_args!("  {line}")))?;
    }
    if !explanation.notes.is_empty() {
        output::line("")?;
        explanation.notes.iter().try_for_each(say)?;
    }
    print_history(book, explanation)
}

fn print_path(
    Explanation {
        currency,
        gross,
        coinsurers,
        steps,
        net,
        ..
    }: &Explanation,
) -> Result<()> {
    let line = |label: String, amounts: Amounts| FigureRow {
        labels: vec![label],
        currency: *currency,
        amounts,
    };
    let mut lines = vec![line("Gross".to_owned(), *gross)];
    lines.extend(
        coinsurers
            .iter()
            .map(|part| line(format!("  Co-insurer {}", part.party), part.amounts)),
    );
    if !coinsurers.is_empty() {
        lines.push(line(
            "Our share".to_owned(),
            *gross - Part::total(coinsurers),
        ));
    }
    for part in steps.iter().map(|step| &step.part) {
        lines.push(line(format!("  Treaty {}", part.treaty), part.amounts));
        lines.extend(
            part.reinsurers
                .iter()
                .map(|part| line(format!("    of which {}", part.party), part.amounts)),
        );
    }
    lines.push(line("Net".to_owned(), *net));
    crate::output::print_table(figures::table(&["Holder"], lines))
}

fn print_history(book: &Book, explanation: &Explanation) -> Result<()> {
    let mut lines = Vec::new();
    for booking in &explanation.history {
        let mut cause = [
            booking.time.date_naive().to_string(),
            cause(book, booking.command)?,
        ];
        for change in &booking.changes {
            let treaty = format!("{} v{}", change.treaty, change.version);
            let labels = std::mem::take(&mut cause)
                .into_iter()
                .chain([treaty])
                .collect();
            lines.push(FigureRow {
                labels,
                currency: change.currency,
                amounts: change.amounts,
            });
        }
    }
    if lines.is_empty() {
        return Ok(());
    }
    heading("How it was booked")?;
    crate::output::print_table(figures::table(&["Date", "Command", "Treaty"], lines))
}

/// A command in a few words, such as `#12 claim.import K-17 by admin`.
fn cause(book: &Book, command: u64) -> Result<String> {
    let recorded = book.query(&CommandQuery { command })?;
    let kind = recorded.body["type"].as_str().unwrap_or_default();
    let data = &recorded.body["data"];
    let key = ["claim", "treaty", "policy", "insurer", "date"]
        .iter()
        .find_map(|key| data[key].as_str());
    Ok(format!(
        "#{command} {kind} {} by {}",
        key.unwrap_or_default(),
        recorded.sender
    ))
}

fn print_treaty(report: TreatyReport) -> Result<()> {
    print_treaty_working(&report)?;
    let reports = [report];
    print_layers(&reports)?;
    print_exposure(&reports)
}

fn print_treaty_working(
    TreatyReport {
        treaty,
        summary,
        working,
        ..
    }: &TreatyReport,
) -> Result<()> {
    let name = &treaty.terms.treaty;
    say(format_args!(
        "{name}, version {} (command #{}), priority {}",
        treaty.version, treaty.command, treaty.priority
    ))?;
    say(format_args!("  Terms: {summary}."))?;
    let commuted = treaty
        .commuted
        .map(|date| format!("Commuted on {date}: nothing has been booked to it since."));
    working
        .iter()
        .chain(&commuted)
        .try_for_each(|line| say(format_args!("  {line}")))
}
