//! `cedent serve`, and what it shares with `cedent up`.

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use cedent_contract::{SenderName, ServiceName};
use cedent_runtime::{Clock, Login, Retention, Settings};
use tokio::signal::unix::{SignalKind, signal};

use crate::broker::{GATEWAY, SERVICES};
use crate::target::BrokerArgs;
use crate::{command_file, monitor};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  cedent serve reinsurance-splitter --data my-data --nats nats://127.0.0.1:4222")]
pub struct Args {
    /// intake, quoter, coefficient-underwriting, policies, coinsurance-allocator, reinsurance-splitter, settlement or
    /// gateway
    #[arg(value_parser = hosted)]
    service: Hosted,
    #[command(flatten)]
    hosting: Hosting,
    #[command(flatten)]
    gateway: crate::gateway::Args,
}

#[derive(Clone)]
enum Hosted {
    Service(ServiceName),
    Gateway,
}

fn hosted(name: &str) -> Result<Hosted, String> {
    match name {
        "gateway" => Ok(Hosted::Gateway),
        _ => name.parse().map(Hosted::Service).map_err(|unknown| format!("{unknown}, gateway")),
    }
}

#[derive(clap::Args)]
pub struct Hosting {
    /// The folder that holds the book's stores; a new book is made if it has none
    #[arg(long, env = "CEDENT_DATA", default_value = "cedent-data", value_name = "DIR")]
    pub data: PathBuf,
    #[command(flatten)]
    pub broker: BrokerArgs,
    /// The servers of a cluster that hold each stream
    #[arg(long, env = "CEDENT_REPLICAS", default_value_t = 1, value_parser = clap::value_parser!(u8).range(1..=5))]
    replicas: u8,
    /// The newest messages that the broker keeps of each of events, outcomes and the record of commands
    #[arg(long, env = "CEDENT_KEEP_MESSAGES", default_value_t = Retention::default().messages, value_name = "COUNT")]
    #[arg(value_parser = clap::value_parser!(i64).range(10_000..))]
    keep_messages: i64,
    #[command(flatten)]
    pub monitor: monitor::Args,
    /// For tests: give each command the time that it has in this file for `run`
    #[arg(long, value_name = "FILE", hide = true)]
    clock: Option<PathBuf>,
}

impl Hosting {
    pub fn settings(&self, login: Login) -> Result<Settings> {
        let clock = match &self.clock {
            Some(file) => {
                Clock::scripted(&command_file::records(file, SenderName::ADMIN, None)?.collect::<Result<Vec<_>>>()?)
            }
            None => Clock::System,
        };
        let retention = Retention { messages: self.keep_messages, replicas: self.replicas.into() };
        Ok(Settings {
            line: cedent_line::line(),
            data: self.data.clone(),
            book: self.broker.book.clone(),
            login,
            retention,
            clock,
        })
    }
}

pub fn run(Args { service, hosting, gateway }: Args) -> Result<()> {
    let url = hosting.broker.nats.as_deref().context("give the broker with --nats URL")?;
    let login = if matches!(service, Hosted::Service(_)) { SERVICES } else { GATEWAY };
    let settings = hosting.settings(hosting.broker.login(url, login)?)?;
    tokio::runtime::Runtime::new()?.block_on(async {
        let stop = stop_signal()?;
        let Hosted::Service(service) = service else {
            ensure!(!hosting.monitor.is_wanted(), "--monitor is for the seven services, not the gateway");
            gateway.start(&settings.data, &settings.book, settings.login).await?;
            stop.await;
            return Ok(());
        };
        let watched = hosting.monitor.start().await?;
        let serving = cedent_runtime::serve(settings, &[service]).await?;
        watched.show(&serving);
        serving.until(stop).await?;
        tracing::info!(%service, "stopped");
        Ok(())
    })
}

/// Resolves at SIGTERM or Ctrl-C. They are caught from this call on.
pub fn stop_signal() -> Result<impl Future<Output = ()>> {
    let (mut terminate, mut interrupt) = (signal(SignalKind::terminate())?, signal(SignalKind::interrupt())?);
    Ok(async move {
        tokio::select! {
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
        }
    })
}
