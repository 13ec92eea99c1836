//! `cedent serve`.

use anyhow::{Context, Result, ensure};
use cedent_contract::ServiceName;
use cedent_operations::broker::{GATEWAY, SERVICES};

use crate::hosting::{Hosting, stop_signal};

#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  cedent serve reinsurance-splitter --data my-data --nats nats://127.0.0.1:4222"
)]
pub struct Args {
    /// intake, quoter, coefficient-underwriting, policies, coinsurance-allocator,
    /// reinsurance-splitter, settlement or gateway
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
        _ => name
            .parse()
            .map(Hosted::Service)
            .map_err(|unknown| format!("{unknown}, gateway")),
    }
}

pub fn run(
    Args {
        service,
        hosting,
        gateway,
    }: Args,
) -> Result<()> {
    let url = hosting
        .broker
        .nats
        .as_deref()
        .context("give the broker with --nats URL")?;
    let login = if matches!(service, Hosted::Service(_)) {
        SERVICES
    } else {
        GATEWAY
    };
    let settings = hosting.settings(hosting.broker.login(url, login)?)?;
    tokio::runtime::Runtime::new()?.block_on(async {
        let stop = stop_signal()?;
        let Hosted::Service(service) = service else {
            ensure!(
                !hosting.monitor.is_wanted(),
                "--monitor is for the seven services, not the gateway"
            );
            gateway
                .start(&settings.data, &settings.book, settings.login)
                .await?;
            stop.await;
            return Ok(());
        };
        let monitor = hosting.monitor.start().await?;
        let serving = cedent_runtime::serve(settings, &[service]).await?;
        monitor.attach(&serving);
        serving.until(stop).await?;
        tracing::info!(%service, "stopped");
        Ok(())
    })
}
