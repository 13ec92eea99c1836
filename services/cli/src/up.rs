//! `cedent up`.

use anyhow::{Result, bail, ensure};
use cedent_contract::ServiceName;
use futures_util::future::OptionFuture;

use crate::broker::{OwnBroker, SERVICES_USER};
use crate::running::Running;
use crate::serve::{Hosting, stop_signal};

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

pub fn run(Args { hosting, port, gateway }: Args) -> Result<()> {
    let (data, book) = (&hosting.data, &hosting.broker.book);
    ensure!(Running::find(Some(data), book).is_none(), "the book in {} is running already", data.display());
    let (mut own_broker, login) = match &hosting.broker.nats {
        Some(url) => (None, hosting.broker.login(url, SERVICES_USER)?),
        None => {
            let broker = OwnBroker::start(data, book, port)?;
            let login = broker.login(SERVICES_USER)?;
            (Some(broker), login)
        }
    };
    let running = Running { url: login.to_string(), passwords: own_broker.as_ref().map(OwnBroker::passwords) };
    let settings = hosting.settings(login.clone())?;
    let mut broker_ended = false;
    tokio::runtime::Runtime::new()?.block_on(async {
        let stop = stop_signal()?;
        gateway.start(data, book, login).await?;
        let serving = cedent_runtime::serve(settings, &ServiceName::ALL).await?;
        let _announcement = running.announce(data, book)?;
        tracing::info!(%book, broker = running.url, "ready");
        let stop = async {
            tokio::select! {
                () = stop => {}
                Some(()) = OptionFuture::from(own_broker.as_mut().map(OwnBroker::ended)) => broker_ended = true,
            }
        };
        anyhow::Ok(serving.until(stop).await?)
    })?;
    if let Some(broker) = own_broker.filter(|_| broker_ended) {
        bail!("the broker has stopped; its log is {}", broker.log().display());
    }
    tracing::info!(%book, "stopped");
    Ok(())
}
