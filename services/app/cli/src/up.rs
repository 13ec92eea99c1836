//! `cedent up`.

use anyhow::Result;
use cedent_operations::broker::{GATEWAY, OwnBroker, SERVICES};
use cedent_operations::hosting::{Broker, run_book};
use cedent_operations::running::FolderLock;

use crate::hosting::{Hosting, stop_signal};

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  cedent up --data my-data\n  cedent up --data my-data --nats nats://127.0.0.1:4222"
)]
pub struct Args {
    #[command(flatten)]
    hosting: Hosting,
    /// The port of the book's own broker; 0 is any free one [default: 4222, if it is free]
    #[arg(long, conflicts_with = "nats")]
    port: Option<u16>,
    #[command(flatten)]
    gateway: crate::gateway::Args,
}

pub fn run(
    Args {
        hosting,
        port,
        gateway,
    }: Args,
) -> Result<()> {
    let data = &hosting.data;
    let book = &hosting.broker.book;
    let _lock = FolderLock::take(data, book)?;
    let mut broker = match &hosting.broker.nats {
        Some(url) => Broker::External(hosting.broker.login(url, SERVICES)?),
        None => Broker::Own(OwnBroker::start(data, book, port)?),
    };
    let settings = hosting.settings(broker.login(SERVICES)?)?;
    tokio::runtime::Runtime::new()?.block_on(async {
        let stop = stop_signal()?;
        gateway.start(data, book, broker.login(GATEWAY)?).await?;
        let monitor = hosting.monitor.start().await?;
        run_book(
            settings,
            &mut broker,
            |serving| monitor.attach(serving),
            stop,
        )
        .await
    })?;
    tracing::info!(%book, "stopped");
    Ok(())
}
