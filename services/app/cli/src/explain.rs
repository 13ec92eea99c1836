//! `cedent explain`.

use anyhow::Result;
use cedent_contract::{ClaimId, Explain, PolicyId, TreatyId};
use cedent_operations::explain::{path, statement, treaty};
use cedent_operations::report::occurrences;
use cedent_settlement::{StatementId, StatementQuery};
use cedent_splitter::{OccurrenceQuery, TreatyQuery};
use clap::Subcommand;

use crate::output;
use crate::reading::Reading;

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
    Statement(StatementArgs),
}

#[derive(clap::Args)]
struct StatementArgs {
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

pub fn run(args: Args) -> Result<()> {
    match args.subject {
        Subject::Policy { policy, reading } => {
            let query = Explain {
                policy: Some(policy),
                claim: None,
            };
            run_path(&reading, &query)
        }
        Subject::Claim { claim, reading } => {
            let query = Explain {
                policy: None,
                claim: Some(claim),
            };
            run_path(&reading, &query)
        }
        Subject::Treaty { treaty, reading } => {
            let query = TreatyQuery {
                treaty,
                as_at: None,
            };
            reading.write(&reading.open_settled()?.query(&query)?, treaty::write)
        }
        Subject::Occurrence { name, reading } => {
            let query = OccurrenceQuery { occurrence: name };
            let report = reading.open_settled()?.query(&query)?;
            reading.write(&report, occurrences::write_one)
        }
        Subject::Statement(args) => run_statement(args),
    }
}

fn run_path(reading: &Reading, query: &Explain) -> Result<()> {
    let book = reading.open_settled()?;
    reading.print(&book.query(query)?, |explanation| {
        output::try_write(|out| path::write(out, &book, explanation))
    })
}

fn run_statement(args: StatementArgs) -> Result<()> {
    let reading = args.reading;
    let book = reading.open_settled()?;
    let statement = book.query(&StatementQuery {
        statement: args.statement,
    })?;
    let Some(number) = args.line else {
        return reading.write(&statement, |out, statement| {
            statement::write_lines(out, statement);
            out.line("Add --line N for the policies and claims behind a line.");
        });
    };
    let explained = statement::explain_line(&book, &statement, number, args.largest)?;
    reading.print(&explained, |explained| {
        output::try_write(|out| statement::write_line(out, &book, &statement, explained))
    })
}
