//! `cedent report`.

pub mod accounts;
pub mod occurrences;
pub mod position;
pub mod reserves;
pub mod treaties;

use anyhow::Result;
use clap::Subcommand;

use crate::reading::Reading;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  cedent report position
  cedent report position --by reinsurer --as-of 2025-03-31
  cedent report treaties --as-at 2025-06-30
  cedent report reserves --as-of 2025-06-30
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
    /// Each named occurrence from gross to net, with its reinstatement premium
    Occurrences(Reading),
    /// The policies that treaties fall short of, and the treaties and rules that match no policy
    Gaps(Reading),
    /// Written, earned and unearned premium
    EarnedPremium(position::EarnedArgs),
    /// Life reserves and declared bonuses, by product and by policy, rolled forward from the last close
    Reserves(reserves::Args),
    /// The balance of every account
    TrialBalance(accounts::TrialBalanceArgs),
    /// The statements issued, and what is unpaid of them
    Statements(accounts::StatementsArgs),
    /// What is booked with each counterparty but on no statement yet
    Unbilled(Reading),
    /// What is unpaid, by how long it is overdue
    AgedBalances(accounts::AgedArgs),
}

pub fn run(args: Args) -> Result<()> {
    match args.report {
        Report::Position(args) => position::run(args),
        Report::Treaties(args) => treaties::run(args),
        Report::Occurrences(reading) => occurrences::run(reading),
        Report::Gaps(reading) => treaties::gaps(reading),
        Report::EarnedPremium(args) => position::earned(args),
        Report::Reserves(args) => reserves::run(args),
        Report::TrialBalance(args) => accounts::trial_balance(args),
        Report::Statements(args) => accounts::statements(args),
        Report::Unbilled(reading) => accounts::unbilled(reading),
        Report::AgedBalances(args) => accounts::aged(args),
    }
}
