//! `cedent send`, and how outcomes are printed.

use std::io::{BufWriter, StdoutLock, Write};
use std::path::PathBuf;

use anyhow::{Result, bail};
use cedent_contract::Outcome;
use cedent_operations::command_file;
use cedent_operations::outcome::stated_premium;
use cedent_runtime::Sent;

use crate::output;
use crate::target::Target;

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  cedent send commands.jsonl\n  cedent send commands.jsonl --nats nats://127.0.0.1:4222 > outcomes.jsonl"
)]
pub struct Args {
    /// Commands, one JSON object a line; `-` is standard input
    file: PathBuf,
    #[command(flatten)]
    target: Target,
}

pub fn run(args: Args) -> Result<()> {
    let commands = command_file::lines(&args.file)?.map(|line| Ok(line?.text));
    let mut outcomes = Outcomes::new();
    args.target
        .open_or_found()?
        .send(commands, |sent| outcomes.print(&sent))?;
    outcomes.finish()
}

/// Prints outcomes as JSON lines or, on a terminal, a readable line each.
pub struct Outcomes {
    out: BufWriter<StdoutLock<'static>>,
    for_people: bool,
    total: u64,
    rejected: u64,
}

impl Outcomes {
    pub fn new() -> Self {
        Self {
            out: output::buffered(),
            for_people: output::is_terminal(),
            total: 0,
            rejected: 0,
        }
    }

    pub fn print(&mut self, sent: &Sent) -> Result<()> {
        self.total += 1;
        self.rejected += u64::from(!sent.accepted);
        let written = if self.for_people {
            writeln!(self.out, "{}", summary(sent)?).and_then(|()| self.out.flush())
        } else {
            writeln!(self.out, "{}", sent.json)
        };
        // A reader that has left, such as `head`, must not leave the file half sent.
        Ok(written.or_else(unless_broken_pipe)?)
    }

    /// Fails if any command was rejected.
    pub fn finish(mut self) -> Result<()> {
        self.out.flush().or_else(unless_broken_pipe)?;
        if self.rejected > 0 {
            bail!("{} of {} commands were rejected", self.rejected, self.total);
        }
        Ok(())
    }
}

fn unless_broken_pipe(error: std::io::Error) -> std::io::Result<()> {
    if error.kind() == std::io::ErrorKind::BrokenPipe {
        Ok(())
    } else {
        Err(error)
    }
}

fn summary(sent: &Sent) -> Result<String> {
    let status = if sent.accepted {
        "accepted"
    } else {
        "REJECTED"
    };
    let outcome = sent.outcome()?;
    Ok(output::printable(format_args!(
        "{status}  {}  {}",
        outcome.id,
        details(&outcome)
    )))
}

/// An outcome's first events, or its errors, in a line.
pub fn details(outcome: &Outcome) -> String {
    const SHOWN: usize = 5;
    let mut parts = Vec::new();
    for event in outcome.events.iter().take(SHOWN) {
        parts.push(match stated_premium(event) {
            Some(premium) => format!("{} {} (premium {premium})", event.kind, event.subject),
            None => format!("{} {}", event.kind, event.subject),
        });
    }
    if outcome.events.len() > SHOWN {
        parts.push(format!("and {} more", outcome.events.len() - SHOWN));
    }
    parts.extend(outcome.errors.iter().map(ToString::to_string));
    parts.join("; ")
}
