//! `cedent up`.

use anyhow::{Result, ensure};
use cedent_contract::{SenderName, ServiceName};
use cedent_runtime::Client;
use futures_util::future::OptionFuture;

use crate::broker::{GATEWAY, OwnBroker, SERVICES};
use crate::hosting::{Hosting, stop_signal};
use crate::running::Running;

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
    ensure!(
        Running::on(data, book).is_none(),
        "the book in {} is running already",
        data.display()
    );
    let (mut own_broker, login) = match &hosting.broker.nats {
        Some(url) => (None, hosting.broker.login(url, SERVICES)?),
        None => {
            let broker = OwnBroker::start(data, book, port)?;
            let login = broker.login(SERVICES)?;
            (Some(broker), login)
        }
    };
    let running = Running {
        url: login.to_string(),
        passwords: own_broker.as_ref().map(OwnBroker::passwords),
    };
    let settings = hosting.settings(login.clone())?;
    tokio::runtime::Runtime::new()?.block_on(async {
        let stop = stop_signal()?;
        let for_gateway = own_broker.as_ref().map_or(Ok(login.clone()), |broker| broker.login(GATEWAY))?;
        gateway.start(data, book, for_gateway).await?;
        let monitor = hosting.monitor.start().await?;
        let serving = cedent_runtime::serve(settings, &ServiceName::ALL).await?;
        let admin = Client::connect(&login, book, &SenderName::ADMIN).await?;
        if let Some(broker) = &mut own_broker {
            broker.admit_senders(&admin).await?;
        }
        let _announcement = running.announce(data, book)?;
        monitor.show(&serving);
        tracing::info!(%book, broker = running.url, "ready");
        let mut watched = Ok(());
        let stop = async {
            tokio::select! {
                () = stop => {}
                Some(result) = OptionFuture::from(own_broker.as_mut().map(|it| it.watch(&admin))) => watched = result,
            }
        };
        serving.until(stop).await?;
        watched
    })?;
    tracing::info!(%book, "stopped");
    Ok(())
}
