//! `cedent adjust`.

use anyhow::Result;
use cedent_contract::{Party, TreatyId};
use cedent_money::{Amount, Currency};
use cedent_operations::command::event;
use cedent_settlement::{AccountAdjusted, AdjustAccount};

use crate::target::Target;
use crate::{one_command, output};

#[derive(clap::Args)]
#[command(after_help = "Example:
  cedent adjust QS-2025 \"North Re\" -12500 USD --reason \"Agreed share of survey fees\"")]
pub struct Args {
    /// The treaty whose next statement takes it
    treaty: TreatyId,
    /// The reinsurer
    counterparty: Party,
    /// Due to the reinsurer if positive, and to us if negative
    #[arg(allow_negative_numbers = true)]
    amount: Amount,
    /// Such as USD
    currency: Currency,
    /// Why; it is printed on the statement
    #[arg(long)]
    reason: String,
    #[command(flatten)]
    target: Target,
}

pub fn run(args: Args) -> Result<()> {
    let command = AdjustAccount {
        treaty: args.treaty,
        counterparty: args.counterparty,
        currency: args.currency,
        amount: args.amount,
        reason: args.reason,
    };
    let outcome = one_command::send(&mut args.target.open()?, &command)?;
    let adjusted: AccountAdjusted = event(&outcome)?;
    let direction = if adjusted.amount.is_positive() {
        "to"
    } else {
        "from"
    };
    output::say(format_args!(
        "{} {} due {direction} {} goes on the {} statement of {}.",
        adjusted.amount.abs().grouped(),
        adjusted.currency,
        adjusted.counterparty,
        adjusted.period,
        adjusted.treaty
    ))
}
