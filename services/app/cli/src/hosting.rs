//! What `cedent up` and `cedent serve` share: the flags for running services, and the signal to
//! stop.

use std::path::PathBuf;

use anyhow::Result;
use cedent_contract::SenderName;
use cedent_operations::command_file;
use cedent_runtime::{Clock, Login, Retention, Settings};
use tokio::signal::unix::{SignalKind, signal};

use crate::monitor;
use crate::target::BrokerArgs;

#[derive(clap::Args)]
pub struct Hosting {
    /// The folder that holds the book's stores; a new book is made if it has none
    #[arg(
        long,
        env = "CEDENT_DATA",
        default_value = "cedent-data",
        value_name = "DIR"
    )]
    pub data: PathBuf,
    #[command(flatten)]
    pub broker: BrokerArgs,
    /// The servers of a cluster that hold each stream [default: as before, or 1]
    #[arg(long, env = "CEDENT_REPLICAS", value_parser = clap::value_parser!(u8).range(1..=5))]
    replicas: Option<u8>,
    /// The newest messages that the broker keeps of each of events, outcomes and the record of
    /// commands [default: as before, or 2000000]
    #[arg(long, env = "CEDENT_KEEP_MESSAGES", value_name = "COUNT")]
    #[arg(value_parser = clap::value_parser!(i64).range(10_000..))]
    keep_messages: Option<i64>,
    /// The most MiB that the broker keeps of each of those, and reserves for each [default: as
    /// before, or 2048 if the broker has the space]
    #[arg(long, env = "CEDENT_KEEP_MIB", value_name = "MIB")]
    #[arg(value_parser = clap::value_parser!(u32).range(8..))]
    keep_mib: Option<u32>,
    #[command(flatten)]
    pub monitor: monitor::Args,
    /// For tests: give each command the time that it has in this file for `run`
    #[arg(long, value_name = "FILE", hide = true)]
    clock: Option<PathBuf>,
}

impl Hosting {
    pub fn settings(&self, login: Login) -> Result<Settings> {
        let clock = match &self.clock {
            Some(file) => Clock::scripted(
                &command_file::records(file, SenderName::ADMIN, None)?
                    .collect::<Result<Vec<_>>>()?,
            ),
            None => Clock::System,
        };
        let retention = Retention {
            messages: self.keep_messages,
            bytes: self.keep_mib.map(|mib| i64::from(mib) << 20),
            replicas: self.replicas.map(usize::from),
        };
        Ok(Settings {
            pipeline: cedent_assembly::pipeline(),
            data: self.data.clone(),
            book: self.broker.book.clone(),
            login,
            retention,
            clock,
        })
    }
}

/// Resolves at SIGTERM or Ctrl-C. They are caught from this call on.
pub fn stop_signal() -> Result<impl Future<Output = ()>> {
    let mut terminate = signal(SignalKind::terminate())?;
    let mut interrupt = signal(SignalKind::interrupt())?;
    Ok(async move {
        tokio::select! {
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
        }
    })
}
