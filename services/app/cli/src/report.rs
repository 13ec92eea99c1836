//! `cedent report`.

use anyhow::Result;
use cedent_money::Currency;
use cedent_operations::cut_over::reconciliation;
use cedent_operations::export::documents;
use cedent_operations::printout::Printout;
use cedent_operations::reading::WithWarnings;
use cedent_operations::report::one_currency::{self, Converted};
use cedent_operations::report::{
    accounts, brokers, gaps, occurrences, position, reserves, treaties,
};
use cedent_settlement::{
    AgedBalancesQuery, BrokerAccountsQuery, EarnedPremiumQuery, PositionQuery, RecoverablesQuery,
    Statement, TechnicalResultQuery, TrialBalanceQuery, TrianglesQuery, UnbilledQuery,
};
use chrono::{DateTime, NaiveDate, Utc};
use clap::Subcommand;
use serde::Serialize;

use crate::export::Selection;
use crate::output;
use crate::reading::Reading;
use crate::year_end;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  cedent report position
  cedent report position --by reinsurer --as-of 2025-03-31
  cedent report position --in USD
  cedent report treaties --as-at 2025-06-30
  cedent report recoverables --as-at 2025-12-31 --out recoverables.xlsx
  cedent report reserves --as-of 2025-06-30
  cedent report trial-balance --to 2025-03-31 --format json")]
pub struct Args {
    #[command(subcommand)]
    report: Report,
}

#[derive(Subcommand)]
enum Report {
    /// Who holds what: gross, each co-insurer, each treaty and net
    Position(PositionArgs),
    /// What each treaty has taken, the use of each layer, and exposure by reinsurer
    Treaties(TreatiesArgs),
    /// Each named occurrence from gross to net, with its reinstatement premium
    Occurrences(Reading),
    /// The policies that treaties fall short of, and the treaties and rules that match no policy
    Gaps(Reading),
    /// Written, earned and unearned premium
    EarnedPremium(EarnedArgs),
    /// Life reserves and declared bonuses, by product and by policy, rolled forward from the last
    /// close
    Reserves(ReservesArgs),
    /// The balance of every account
    TrialBalance(TrialBalanceArgs),
    /// The statements issued, and what is unpaid of them
    Statements(StatementsArgs),
    /// What is booked with each counterparty but on no statement yet
    Unbilled(Reading),
    /// What is unpaid, by how long it is overdue
    AgedBalances(AgedArgs),
    /// What is recoverable from each reinsurer: billed, overdue, outstanding, unearned and net of
    /// deposits
    Recoverables(year_end::Args),
    /// What each treaty has made or lost for its reinsurers, by underwriting year
    TechnicalResult(year_end::Args),
    /// Paid and incurred losses by accident year and development year: gross, ceded and net
    Triangles(year_end::Args),
    /// The balances and history taken over from another system
    CutOver(Reading),
    /// Each broker's account: its reinsurers' unpaid statements, and its brokerage
    BrokerAccounts(BrokerAccountsArgs),
}

#[derive(clap::Args)]
struct BrokerAccountsArgs {
    /// Only this broker's account
    #[arg(long, value_name = "NAME")]
    broker: Option<cedent_contract::Party>,
    #[command(flatten)]
    reading: Reading,
}

#[derive(clap::Args)]
struct PositionArgs {
    /// As it was known at a time such as 2025-03-31T17:00:00Z, or at the end of a day in UTC
    #[arg(long, value_name = "TIME", value_parser = time)]
    as_of: Option<DateTime<Utc>>,
    /// What is dated up to the end of this day, whenever it was booked; it agrees with the
    /// statements to that date
    #[arg(long, value_name = "DATE", conflicts_with = "as_of")]
    as_at: Option<NaiveDate>,
    /// Rows for reinsurers in place of treaties, or for each underwriting year, or both
    #[arg(long, value_enum, value_delimiter = ',')]
    by: Vec<PositionBy>,
    /// All currencies together in this one, at the book's rates for the report's date
    #[arg(long = "in", value_name = "CURRENCY")]
    currency: Option<Currency>,
    #[command(flatten)]
    reading: Reading,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum PositionBy {
    Reinsurer,
    Year,
}

fn time(text: &str) -> Result<DateTime<Utc>, &'static str> {
    let time = text
        .parse()
        .or_else(|_| format!("{text}T23:59:59Z").parse());
    time.map_err(|_| "write a date such as 2025-03-31, or a time such as 2025-03-31T17:00:00Z")
}

#[derive(clap::Args)]
struct TreatiesArgs {
    /// Only the treaties that start in this year
    #[arg(long)]
    year: Option<i32>,
    /// What is dated up to the end of this day, whenever it was booked; it agrees with the
    /// statements to that date
    #[arg(long, value_name = "DATE")]
    as_at: Option<NaiveDate>,
    #[command(flatten)]
    reading: Reading,
}

#[derive(clap::Args)]
struct EarnedArgs {
    /// The first day that counts [default: the beginning]
    #[arg(long, value_name = "DATE")]
    from: Option<NaiveDate>,
    /// The last day that counts [default: the book's date]
    #[arg(long, value_name = "DATE")]
    to: Option<NaiveDate>,
    #[command(flatten)]
    reading: Reading,
}

#[derive(clap::Args)]
struct ReservesArgs {
    /// The day at whose end the policies are valued [default: the book's date]
    #[arg(long, value_name = "DATE", visible_alias = "as-at")]
    as_of: Option<NaiveDate>,
    /// Only the totals of each product, or only the policies [default: both]
    #[arg(long, value_enum)]
    by: Option<ReservesBy>,
    #[command(flatten)]
    reading: Reading,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum ReservesBy {
    Product,
    Policy,
}

#[derive(clap::Args)]
struct TrialBalanceArgs {
    /// At the last day of this month [default: everything booked]
    #[arg(long, value_name = "DATE")]
    to: Option<NaiveDate>,
    /// All currencies together in this one, at the book's rates for the report's date
    #[arg(long = "in", value_name = "CURRENCY")]
    currency: Option<Currency>,
    #[command(flatten)]
    reading: Reading,
}

#[derive(clap::Args)]
struct StatementsArgs {
    #[command(flatten)]
    selection: Selection,
    #[command(flatten)]
    reading: Reading,
}

#[derive(clap::Args)]
struct AgedArgs {
    /// The day up to which the days overdue are counted [default: the book's date]
    #[arg(long, value_name = "DATE")]
    on: Option<NaiveDate>,
    #[command(flatten)]
    reading: Reading,
}

pub fn run(args: Args) -> Result<()> {
    match args.report {
        Report::Position(args) => run_position(args),
        Report::Treaties(args) => {
            let reports = treaties::gather(&args.reading.open()?, args.year, args.as_at)?;
            args.reading
                .write(output::after_warnings(reports).as_slice(), treaties::write)
        }
        Report::Occurrences(reading) => {
            let reports = occurrences::gather(&reading.open_settled()?)?;
            reading.write(reports.as_slice(), occurrences::write_all)
        }
        Report::Recoverables(args) => year_end::run(args, |as_at| RecoverablesQuery { as_at }),
        Report::TechnicalResult(args) => {
            year_end::run(args, |as_at| TechnicalResultQuery { as_at })
        }
        Report::Triangles(args) => year_end::run(args, |as_at| TrianglesQuery { as_at }),
        Report::Gaps(reading) => run_gaps(reading),
        Report::EarnedPremium(EarnedArgs { from, to, reading }) => {
            reading.show(&EarnedPremiumQuery { from, to }, position::write_earned)
        }
        Report::Reserves(args) => run_reserves(args),
        Report::TrialBalance(args) => run_trial_balance(args),
        Report::Statements(StatementsArgs { selection, reading }) => {
            let book = reading.open()?;
            let statements: Vec<Statement> = documents(&book)
                .statements(selection.query())
                .collect::<Result<_, _>>()?;
            reading.write(statements.as_slice(), accounts::write_statements)
        }
        Report::CutOver(reading) => {
            let report = output::after_warnings(reconciliation::gather(&reading.open()?)?);
            reading.write(&report, reconciliation::write)
        }
        Report::Unbilled(reading) => {
            reading.show(&UnbilledQuery::default(), accounts::write_unbilled)
        }
        Report::BrokerAccounts(BrokerAccountsArgs { broker, reading }) => {
            reading.show(&BrokerAccountsQuery { broker }, brokers::write)
        }
        Report::AgedBalances(AgedArgs { on, reading }) => {
            reading.show(&AgedBalancesQuery { on }, accounts::write_aged)
        }
    }
}

fn run_position(args: PositionArgs) -> Result<()> {
    let query = PositionQuery {
        as_of: args.as_of,
        as_at: args.as_at,
        by_reinsurer: args.by.contains(&PositionBy::Reinsurer),
        by_year: args.by.contains(&PositionBy::Year),
    };
    if let Some(currency) = args.currency {
        let report = one_currency::position(&args.reading.open()?, &query, currency)?;
        return write_converted(&args.reading, report, position::write);
    }
    let rows = output::after_warnings(position::gather(&args.reading.open()?, &query)?);
    args.reading.write(rows.as_slice(), position::write)
}

fn run_trial_balance(args: TrialBalanceArgs) -> Result<()> {
    let query = TrialBalanceQuery { to: args.to };
    let Some(currency) = args.currency else {
        return args.reading.show(&query, accounts::write_trial_balance);
    };
    let report = one_currency::trial_balance(&args.reading.open()?, &query, currency)?;
    write_converted(&args.reading, report, accounts::write_trial_balance)
}

fn write_converted<T: Serialize>(
    reading: &Reading,
    report: WithWarnings<Converted<T>>,
    lay_out: fn(&mut Printout, &[T]),
) -> Result<()> {
    let Converted { rows, rates } = output::after_warnings(report);
    // Programs read the rows as one list, so the rates go beside it.
    if reading.is_json() {
        rates.iter().for_each(output::remark);
    }
    reading.write(rows.as_slice(), |out, rows| {
        lay_out(out, rows);
        for rate in &rates {
            out.line(rate);
        }
    })
}

fn run_gaps(reading: Reading) -> Result<()> {
    let report = gaps::gather(&reading.open()?)?;
    if !reading.is_json() {
        return output::write(|out| gaps::write(out, &report));
    }
    // Programs read the gaps as one list, so the rest goes beside it.
    for sentence in &report.unmatched {
        output::warn(output::printable(sentence));
    }
    output::json(&report.gaps)
}

fn run_reserves(ReservesArgs { as_of, by, reading }: ReservesArgs) -> Result<()> {
    let mut report = output::after_warnings(reserves::gather(&reading.open_settled()?, as_of)?);
    match by {
        Some(ReservesBy::Product) => report.policies = None,
        Some(ReservesBy::Policy) => report.products = None,
        None => {}
    }
    reading.write(&report, reserves::write)
}
