//! `cedent run`.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use cedent_contract::{BookName, SenderName};
use cedent_operations::command_file::{self, parse_time};
use cedent_runtime::{LocalBook, Sent};
use chrono::{DateTime, TimeDelta, Utc};

use crate::output;
use crate::running::Running;
use crate::send::Outcomes;

#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  cedent run commands.jsonl --data my-data --time 2025-06-01T09:00:00Z"
)]
pub struct Args {
    /// Commands, one JSON object a line, each with `sender` and `time` if you wish; `-` is standard input
    file: PathBuf,
    /// The folder that holds the book's stores; a new book is made if it has none
    #[arg(long, env = "CEDENT_DATA", value_name = "DIR")]
    data: PathBuf,
    /// The book's name
    #[arg(long, env = "CEDENT_BOOK", default_value = "main", value_name = "NAME")]
    book: BookName,
    /// The sender of the lines that name none
    #[arg(
        long,
        env = "CEDENT_SENDER",
        default_value = "admin",
        value_name = "NAME"
    )]
    sender: SenderName,
    /// The time of the lines that give none [default: now]
    #[arg(long, value_parser = parse_time)]
    time: Option<DateTime<Utc>>,
}

pub fn run(args: Args) -> Result<()> {
    ensure!(
        args.sender != SenderName::INTAKE,
        "the sender `intake` is the book's own"
    );
    ensure!(
        Running::on(&args.data, &args.book).is_none(),
        "the book in {} is running; use `cedent send`",
        args.data.display()
    );
    let commands = command_file::records(&args.file, args.sender, args.time)?;
    let soon = Utc::now() + TimeDelta::days(1);
    let mut warned = false;
    let commands = commands.inspect(|record| {
        if let Some(record) = record
            .as_ref()
            .ok()
            .filter(|record| record.time > soon && !warned)
        {
            output::warn(format_args!(
                "{} is in the future, and the book's date will not go back from it",
                record.time
            ));
            warned = true;
        }
    });
    let mut outcomes = Outcomes::new();
    let mut book = LocalBook::open(&cedent_assembly::pipeline(), &args.data, &args.book)?;
    book.run(commands, |answer| {
        outcomes.print(&Sent {
            accepted: answer.accepted,
            json: answer.outcome,
        })
    })?;
    outcomes.finish()
}
