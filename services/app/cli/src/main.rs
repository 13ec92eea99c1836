//! The `cedent` command. Each subcommand is a module with its `Args` and a `run`, which only parses
//! flags and prints. The work itself is in `cedent-operations`.

mod access;
mod apply;
mod backup;
mod calc;
mod check;
mod close;
mod completions;
mod corrections;
mod demo;
mod events;
mod explain;
mod export;
mod file_flags;
mod gateway;
mod hosting;
mod impact;
mod import;
mod init;
mod list;
mod logging;
mod mapping_flags;
mod monitor;
mod nats_server;
mod one_command;
mod open;
mod output;
mod pay;
mod progress;
mod query;
mod quote;
mod reading;
mod replay;
mod report;
mod restore;
mod rework;
mod run;
mod send;
mod serve;
mod show;
mod spec;
mod status;
mod target;
mod tariff;
mod token;
mod treaty;
mod up;
mod verify;
mod what_if;
mod year_end;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{ArgMatches, CommandFactory, FromArgMatches, Parser, Subcommand};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

const EXAMPLES: &str = "Examples:
  cedent demo                                 See all the services at work
  cedent up --data my-data                    Run a book on a broker of its own
  cedent send commands.jsonl                  Send it commands
  cedent report position                      See who holds what
  cedent run commands.jsonl --data my-data    Book commands with no broker";

/// Policy quoting and reinsurance ledger
#[derive(Parser)]
#[command(name = "cedent", version, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    logging: logging::Args,
}

#[derive(Subcommand)]
enum Command {
    /// Start a broker and the services, follow a short story, and open the console of a made-up insurer
    Demo(demo::Args),
    /// Write the starter book: products, tables, sample treaties and roles
    Init(init::Args),
    /// Report every fault in a book's files, with file and line
    Check(check::Args),
    /// Check a book's files and publish what changed
    Apply(apply::Args),
    /// Renew a treaty's file
    Treaty(treaty::Args),
    /// Price the policies in force again by edited product files, and show the change
    Impact(impact::Args),
    /// Work out a rate, an indemnity or a reserve, and show the steps
    Calc(calc::Args),
    /// Print a product's rates for the filing
    Tariff(tariff::Args),
    /// Run every service of a book, on a broker of its own unless one is given
    Up(up::Args),
    /// Run one service
    Serve(serve::Args),
    /// Send a file of commands to a book, in order, and print the outcomes
    Send(send::Args),
    /// Book a file of commands with no broker, and print the outcomes
    Run(run::Args),
    /// Print the position, the trial balance and other reports
    Report(report::Args),
    /// Show the path of a policy, claim or statement line from gross to net
    Explain(explain::Args),
    /// Compare the book's result with what other treaties would have given
    WhatIf(what_if::Args),
    /// Close a period, and write out its statements and bordereaux
    Close(close::Args),
    /// Take back the last close
    Reopen(corrections::reopen::Args),
    /// Record a payment on a statement, or to a broker or channel
    Pay(pay::Args),
    /// Undo a payment, or a receipt of premium
    Reverse(corrections::reverse::Args),
    /// Put an agreed amount on a reinsurer's next statement
    Adjust(corrections::adjust::Args),
    /// Correct a claim's loss date or policy
    Correct(corrections::correct::Args),
    /// Withdraw a treaty or a product
    Withdraw(corrections::withdraw::Args),
    /// Start a book from another system's balances, and print their reconciliation
    Open(open::Args),
    /// Write statements, a bordereau or the journal to files
    Export(export::Args),
    /// Book policies, claims or treaties from spreadsheets
    Import(import::Args),
    /// Price one risk, or a sheet of risks, without storing anything
    Quote(quote::Args),
    /// Print a book's events, one JSON line each
    Events(events::Args),
    /// Show a quote, policy or claim
    Show(show::Args),
    /// List quotes, referrals, policies or claims, a page at a time
    List(list::Args),
    /// Ask any query, and print the answer as JSON
    Query(query::Args),
    /// Issue, list and revoke tokens for the HTTP API and the console
    Token(token::Args),
    /// Write the contract as OpenAPI, AsyncAPI and JSON Schemas
    Spec(spec::Args),
    /// Show how far each service has got
    Status(status::Args),
    /// Check a book's hash chains, its numbering, and that its services agree on the money
    Verify(verify::Args),
    /// Work a book out again from its commands, and show any difference
    Replay(replay::Args),
    /// Bring business that an earlier version booked under today's rules, and list the differences
    Rework(rework::Args),
    /// Write a book's record of commands to a portable file
    Backup(backup::Args),
    /// Make a book from a backup
    Restore(restore::Args),
    /// Write the accounts and passwords that a broker of your own needs for a book's senders
    Access(access::Args),
    /// Print the path of the nats-server that `up` would run, fetching it if there is none
    NatsServer,
    /// Print the script that lets a shell complete commands and flags
    Completions(completions::Args),
}

fn main() -> ExitCode {
    let flags = Cli::command().get_matches();
    let cli = Cli::from_arg_matches(&flags).unwrap_or_else(|error| error.exit());
    logging::start(&cli.logging, matches!(cli.command, Command::Demo(_)));
    let result = match cli.command {
        Command::Demo(args) => demo::run(args),
        Command::Init(args) => init::run(args),
        Command::Check(args) => check::run(args),
        Command::Apply(args) => apply::run(args),
        Command::Treaty(args) => treaty::run(args),
        Command::Impact(args) => impact::run(args),
        Command::Calc(args) => calc::run(args),
        Command::Tariff(args) => tariff::run(args),
        Command::Up(args) => up::run(args),
        Command::Serve(args) => serve::run(args),
        Command::Send(args) => send::run(args),
        Command::Run(args) => run::run(args),
        Command::Report(args) => report::run(args),
        Command::Explain(args) => explain::run(args),
        Command::WhatIf(args) => what_if::run(args),
        Command::Close(args) => close::run(args),
        Command::Reopen(args) => corrections::reopen::run(args),
        Command::Pay(args) => pay::run(args),
        Command::Reverse(args) => corrections::reverse::run(args),
        Command::Adjust(args) => corrections::adjust::run(args),
        Command::Correct(args) => corrections::correct::run(args),
        Command::Withdraw(args) => corrections::withdraw::run(args),
        Command::Open(args) => open::run(args),
        Command::Export(args) => export::run(args),
        Command::Import(args) => import::run(args),
        Command::Quote(args) => quote::run(args),
        Command::Completions(args) => completions::run(args, Cli::command()),
        Command::Events(args) => events::run(args),
        Command::Show(args) => show::run(args),
        Command::List(args) => list::run(args),
        Command::Query(args) => query::run(args),
        Command::Token(args) => token::run(args),
        Command::Spec(args) => spec::run(args),
        Command::Status(args) => status::run(args),
        Command::Verify(args) => verify::run(args),
        Command::Replay(args) => replay::run(args),
        Command::Rework(args) => rework::run(args),
        Command::Backup(args) => backup::run(args),
        Command::Restore(args) => restore::run(args),
        Command::Access(args) => access::run(args),
        Command::NatsServer => nats_server::run(),
    };
    if let Some(data) = data_folder(&flags)
        && let Err(error) = cedent_operations::ownership::hand_over_books(data)
    {
        tracing::warn!("{error:#}");
    }
    match result {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) if output::reader_has_left(&error) => ExitCode::SUCCESS,
        Err(error) => {
            logging::report(&cli.logging, &error);
            ExitCode::FAILURE
        }
    }
}

/// The `--data` of whichever subcommand was run.
fn data_folder(flags: &ArgMatches) -> Option<&PathBuf> {
    let inner = flags.subcommand().and_then(|(_, inner)| data_folder(inner));
    inner.or_else(|| flags.try_get_one("data").ok()?)
}
