//! `cedent show`.

mod claim;
mod policy;
mod quote;

use std::fmt::Display;

use anyhow::Result;
use cedent_contract::{ClaimId, CloudEvent, Coinsurance, PolicyId, QuoteId};
use cedent_policies::{GetClaim, GetPolicy};
use cedent_underwriting::{GetQuote, PreviewQuote};
use chrono::NaiveDate;
use serde::Serialize;

use crate::output;
use crate::reading::Reading;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  cedent show quote Q-1
  cedent show quote Q-1 --shares
  cedent show policy P-1 --as-of 2025-06-30
  cedent show claim K-1 --format json")]
pub struct Args {
    #[command(subcommand)]
    what: What,
}

#[derive(clap::Subcommand)]
enum What {
    /// A quote, with the working of its price
    Quote {
        quote: QuoteId,
        /// Show instead how the risk would be shared and ceded, and what would stay net
        #[arg(long)]
        shares: bool,
        #[command(flatten)]
        reading: Reading,
    },
    /// A policy, with its cover, payments and history
    Policy {
        policy: PolicyId,
        /// The date to show it on; by default the book's today
        #[arg(long, value_name = "DATE")]
        as_of: Option<NaiveDate>,
        #[command(flatten)]
        reading: Reading,
    },
    /// A claim, with the working of its indemnity
    Claim {
        claim: ClaimId,
        #[command(flatten)]
        reading: Reading,
    },
}

pub fn run(args: Args) -> Result<()> {
    match args.what {
        What::Quote {
            quote,
            shares: false,
            reading,
        } => reading.show(&GetQuote { quote }, quote::print),
        What::Quote {
            quote,
            shares: true,
            reading,
        } => reading.show(&PreviewQuote { quote }, quote::print_shares),
        What::Policy {
            policy,
            as_of,
            reading,
        } => reading.show(&GetPolicy { policy, as_of }, policy::print),
        What::Claim { claim, reading } => reading.show(&GetClaim { claim }, claim::print),
    }
}

/// Labelled lines. Those with no value are left out.
fn particulars(lines: &[(&str, String)]) -> Result<()> {
    let mut given = lines.iter().filter(|(_, value)| !value.is_empty());
    given.try_for_each(|(label, value)| {
        output::line(format_args!("{label:<16}{}", output::printable(value)))
    })
}

/// A table under its title, unless it has no rows.
fn section(
    title: &str,
    header: &[&str],
    rows: impl IntoIterator<Item = Vec<String>>,
) -> Result<()> {
    let rows: Vec<_> = rows.into_iter().collect();
    if rows.is_empty() {
        return Ok(());
    }
    output::line(format_args!("\n{title}"))?;
    output::table(header, rows)
}

fn history(events: &[CloudEvent]) -> Result<()> {
    let row = |event: &CloudEvent| {
        let said = ["amount", "premium_change", "reason"].map(|field| event.data[field].as_str());
        let said: Vec<&str> = said.into_iter().flatten().collect();
        vec![
            event.command.to_string(),
            event.time.date_naive().to_string(),
            event.kind.clone(),
            said.join(", "),
        ]
    };
    section(
        "History",
        &["Command", "Date", "Event", "Note"],
        events.iter().map(row),
    )
}

fn coinsurers(coinsurance: Option<&Coinsurance>) -> String {
    let Some(coinsurance) = coinsurance else {
        return String::new();
    };
    let others = coinsurance.others.iter().map(|other| {
        format!(
            "{} {}",
            other.insurer,
            text(
                other
                    .share
                    .map(|it| it.percent())
                    .or(other.amount.map(|it| it.grouped()))
            )
        )
    });
    let lead = coinsurance
        .followed()
        .map_or("we lead".to_owned(), |lead| format!("{lead} leads"));
    format!("{}; {lead}", others.collect::<Vec<_>>().join(", "))
}

/// The value, or nothing.
pub fn text(value: Option<impl Display>) -> String {
    value.map(|value| value.to_string()).unwrap_or_default()
}

/// One of a fixed set of values, as words: `in_force` is "in force".
pub fn words(value: impl Serialize) -> String {
    serde_json::json!(value)
        .as_str()
        .unwrap_or_default()
        .replace('_', " ")
}
