//! `cedent reverse`.

use anyhow::Result;
use cedent_contract::PolicyId;
use cedent_operations::command::event;
use cedent_policies::{GetPolicy, ReversePremium};
use cedent_settlement::{ReverseSettlement, SettlementReversed, StatementId};

use crate::target::Target;
use crate::{one_command, output};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  cedent reverse payment S-000002 --reference B-17 --reason \"Wrong reinsurer\"
  cedent reverse payment --number 412 --reason \"Paid twice\"
  cedent reverse receipt P-1 --reference R-1 --reason \"Returned by the bank\"")]
pub struct Args {
    #[command(subcommand)]
    what: What,
}

#[derive(clap::Subcommand)]
enum What {
    /// Undo a payment or netting of statements, or a payment to a broker or channel
    Payment {
        /// A statement that it was recorded on
        #[arg(required_unless_present = "number")]
        statement: Option<StatementId>,
        #[command(flatten)]
        which: Which,
    },
    /// Undo a receipt or refund of premium
    Receipt {
        /// The policy that it was recorded on
        policy: PolicyId,
        #[command(flatten)]
        which: Which,
    },
}

#[derive(clap::Args)]
struct Which {
    /// Its reference, if there are several
    #[arg(long)]
    reference: Option<String>,
    /// Its number, which is that of the command that recorded it
    #[arg(long)]
    number: Option<u64>,
    /// Why, for the record
    #[arg(long)]
    reason: String,
    #[command(flatten)]
    target: Target,
}

pub fn run(args: Args) -> Result<()> {
    match args.what {
        What::Payment { statement, which } => payment(statement, which),
        What::Receipt { policy, which } => receipt(policy, which),
    }
}

fn payment(statement: Option<StatementId>, which: Which) -> Result<()> {
    let command = ReverseSettlement {
        statement,
        reference: which.reference,
        number: which.number,
        reason: which.reason,
    };
    let outcome = one_command::send(&mut which.target.open()?, &command)?;
    let reversed: SettlementReversed = event(&outcome)?;
    let currency = reversed.currency;
    output::line(format_args!(
        "The payment of {} {currency} on {} is reversed.",
        reversed.amount.grouped(),
        reversed.date
    ))?;
    reversed.statements.iter().try_for_each(|it| {
        let unpaid = it.unpaid.abs().grouped();
        output::line(format_args!(
            "{} has {unpaid} {currency} unpaid.",
            it.statement
        ))
    })
}

fn receipt(policy: PolicyId, which: Which) -> Result<()> {
    let mut book = which.target.open()?;
    let command = ReversePremium {
        policy: policy.clone(),
        reference: which.reference,
        number: which.number,
        reason: which.reason,
    };
    one_command::send(&mut book, &command)?;
    let detail = book.query(&GetPolicy {
        policy,
        as_of: None,
    })?;
    output::say(format_args!(
        "The receipt is reversed. Policy {} has received {} of {} {} due.",
        command.policy,
        detail.account.received.grouped(),
        detail.account.due.grouped(),
        detail.summary.currency
    ))
}
