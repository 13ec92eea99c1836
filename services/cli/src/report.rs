//! `cedent report`.

pub mod accounts;
pub mod position;
pub mod treaties;

use anyhow::Result;
use cedent_contract::Query;
use clap::Subcommand;

use crate::output::{self, Format};
use crate::target::Target;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  cedent report position
  cedent report position --by reinsurer --as-of 2025-03-31
  cedent report trial-balance --to 2025-03-31 --format json")]
pub struct Args {
    #[command(subcommand)]
    report: Report,
}

#[derive(Subcommand)]
enum Report {
    /// Who holds what: gross, each co-insurer, each treaty and net
    Position(position::Args),
    /// What each treaty has taken, the use of each layer, and exposure by reinsurer
    Treaties(treaties::Args),
    /// The policies that treaties fall short of
    Gaps(Common),
    /// Written, earned and unearned premium
    EarnedPremium(position::EarnedArgs),
    /// The balance of every account
    TrialBalance(accounts::TrialBalanceArgs),
    /// The statements issued, and what is unpaid of them
    Statements(accounts::StatementsArgs),
    /// What is booked with each counterparty but on no statement yet
    Unbilled(Common),
    /// What is unpaid, by how long it is overdue
    AgedBalances(accounts::AgedArgs),
}

pub fn run(args: Args) -> Result<()> {
    match args.report {
        Report::Position(args) => position::run(args),
        Report::Treaties(args) => treaties::run(args),
        Report::Gaps(common) => treaties::gaps(common),
        Report::EarnedPremium(args) => position::earned(args),
        Report::TrialBalance(args) => accounts::trial_balance(args),
        Report::Statements(args) => accounts::statements(args),
        Report::Unbilled(common) => accounts::unbilled(common),
        Report::AgedBalances(args) => accounts::aged(args),
    }
}

/// The flags of every report.
#[derive(clap::Args)]
pub struct Common {
    #[arg(long, value_enum, default_value = "table")]
    format: Format,
    #[command(flatten)]
    target: Target,
}

impl Common {
    /// Prints a query's answer as JSON, or has `table` print it.
    fn show<Q: Query>(&self, query: &Q, table: impl FnOnce(&Q::Answer) -> Result<()>) -> Result<()> {
        let answer = self.target.open()?.query(query)?;
        if self.format == Format::Json { output::json(&answer) } else { table(&answer) }
    }
}
