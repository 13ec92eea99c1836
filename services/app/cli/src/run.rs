//! `cedent run`.

use std::path::PathBuf;

use anyhow::Result;
use cedent_contract::{BookName, SenderName};
use cedent_operations::command_file::parse_time;
use cedent_operations::run::FileRun;
use chrono::{DateTime, Utc};

use crate::output;
use crate::send::Outcomes;

#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  cedent run commands.jsonl --data my-data --time 2025-06-01T09:00:00Z"
)]
pub struct Args {
    /// Commands, one JSON object a line, each with `sender` and `time` if you wish; `-` is standard
    /// input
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
    let file_run = FileRun {
        file: args.file,
        data: args.data,
        book: args.book,
        sender: args.sender,
        time: args.time,
    };
    let mut outcomes = Outcomes::new();
    file_run.run(
        |warning| output::warn(warning),
        |sent| outcomes.print(&sent),
    )?;
    outcomes.finish()
}
