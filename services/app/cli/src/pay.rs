//! `cedent pay`.

use anyhow::{Context, Result};
use cedent_contract::{Command, Outcome, Party};
use cedent_money::{Amount, Currency};
use cedent_operations::command::event;
use cedent_settlement::{
    IntermediaryPaid, IntermediaryPayment, PayBrokerage, PayCommission, PayPremiumTax,
    PayStatement, PayWithheldTax, StatementId, StatementQuery,
};
use chrono::NaiveDate;
use serde::Serialize;

use crate::target::Target;
use crate::{one_command, output};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  cedent pay statement S-000002 --amount 200000 --reference B-17
  cedent pay brokerage --currency USD
  cedent pay withheld-tax --currency USD
  cedent pay commission web-shop --currency USD --amount 1500")]
pub struct Args {
    #[command(subcommand)]
    what: What,
}

#[derive(clap::Subcommand)]
enum What {
    /// Record a payment on a statement, by whichever side owes it
    Statement {
        /// The statement's number
        statement: StatementId,
        #[command(flatten)]
        payment: Payment,
    },
    /// Record a payment of brokerage to a broker
    Brokerage(IntermediaryArgs),
    /// Record a payment of commission to a sales channel
    Commission(IntermediaryArgs),
    /// Record a payment to the authority of tax withheld from reinsurers
    WithheldTax(IntermediaryArgs),
    /// Record a payment to the authority of a tax on premiums
    PremiumTax(IntermediaryArgs),
}

#[derive(clap::Args)]
struct IntermediaryArgs {
    /// The broker or channel, or the key of a premium tax [default: the account that is kept under no name]
    party: Option<Party>,
    /// Such as USD
    #[arg(long)]
    currency: Currency,
    #[command(flatten)]
    payment: Payment,
}

#[derive(clap::Args)]
struct Payment {
    /// What was paid; negative if a broker, channel or authority paid us [default: all that is owed]
    #[arg(long, allow_negative_numbers = true)]
    amount: Option<Amount>,
    /// The day of the payment [default: the book's date]
    #[arg(long, value_name = "DATE")]
    date: Option<NaiveDate>,
    /// The bank's reference
    #[arg(long)]
    reference: Option<String>,
    #[command(flatten)]
    target: Target,
}

impl IntermediaryArgs {
    fn send<C: Command + Serialize>(
        self,
        command: fn(IntermediaryPayment) -> C,
    ) -> Result<Outcome> {
        let payment = IntermediaryPayment {
            party: self.party,
            currency: self.currency,
            amount: self.payment.amount,
            date: self.payment.date,
            reference: self.payment.reference,
        };
        one_command::send(&mut self.payment.target.open()?, &command(payment))
    }
}

pub fn run(args: Args) -> Result<()> {
    let outcome = match args.what {
        What::Statement { statement, payment } => return pay_statement(statement, payment),
        What::Brokerage(args) => args.send(PayBrokerage)?,
        What::Commission(args) => args.send(PayCommission)?,
        What::WithheldTax(args) => args.send(PayWithheldTax)?,
        What::PremiumTax(args) => args.send(PayPremiumTax)?,
    };
    let paid: IntermediaryPaid = event(&outcome)?;
    output::line(format_args!(
        "Recorded {} {} as payment {}. We owe {}.",
        paid.amount.grouped(),
        paid.currency,
        number(&outcome)?,
        paid.owed.grouped()
    ))
}

fn pay_statement(statement: StatementId, payment: Payment) -> Result<()> {
    let mut book = payment.target.open()?;
    let query = StatementQuery { statement };
    let currency = book.query(&query)?.section.currency;
    let command = PayStatement {
        statement,
        currency,
        amount: payment.amount,
        date: payment.date,
        reference: payment.reference,
        expected_unpaid: None,
    };
    let outcome = one_command::send(&mut book, &command)?;
    output::line(format_args!(
        "Recorded as payment {}. {statement} has {} {currency} unpaid.",
        number(&outcome)?,
        book.query(&query)?.unpaid.abs().grouped()
    ))
}

fn number(outcome: &Outcome) -> Result<u64> {
    outcome
        .command
        .context("the payment did not reach the book")
}
