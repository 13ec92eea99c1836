//! Running all of a book's services in this process.

use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use cedent_contract::{SenderName, ServiceName};
use cedent_intake::SendersQuery;
use cedent_runtime::{Client, Error, Login, Serving, Settings};

use crate::broker::OwnBroker;
use crate::running::Running;
use crate::systemd;

/// The broker that a book runs on.
pub enum Broker {
    /// One that ends with this process, and whose logins follow the book's senders.
    Own(OwnBroker),
    /// An operator's, where everything in this process uses the one login.
    External(Login),
}

impl Broker {
    /// The login of a sender, the services or the gateway.
    pub fn login(&self, name: &str) -> Result<Login> {
        match self {
            Self::Own(broker) => broker.login(name),
            Self::External(login) => Ok(login.clone()),
        }
    }

    /// Ends only by failing, and only for the book's own broker.
    async fn watch(&mut self, admin: &Client) -> Result<()> {
        match self {
            Self::Own(broker) => broker.watch(admin).await,
            Self::External(_) => std::future::pending().await,
        }
    }
}

/// Runs the seven services until `stop`, or until they or the broker fail. `on_ready` is called
/// once other commands can find the book and log in.
pub async fn run_book(
    settings: Settings,
    broker: &mut Broker,
    on_ready: impl FnOnce(&Serving),
    stop: impl Future<Output = ()>,
) -> Result<()> {
    let data = settings.data.clone();
    let book = settings.book.clone();
    let login = settings.login.clone();
    let serving = cedent_runtime::serve(settings, &ServiceName::ALL).await?;
    let admin = Client::connect(&login, &book, &SenderName::ADMIN).await?;
    let mut running = Running {
        url: login.to_string(),
        passwords: None,
    };
    if let Broker::Own(own) = broker {
        wait_for_intake(&admin).await;
        own.admit_senders(&admin).await?;
        running.passwords = Some(own.passwords());
    }
    let _announcement = running.announce(&data, &book)?;
    on_ready(&serving);
    systemd::notify_ready().context("cannot tell systemd that the book is ready")?;
    tracing::info!(%book, broker = running.url, "ready");
    let mut broker_result = Ok(());
    let stop_or_failure = async {
        tokio::select! {
            () = stop => {}
            result = broker.watch(&admin) => broker_result = result,
        }
    };
    serving.until(stop_or_failure).await?;
    broker_result
}

/// The broker may hear our first query before `intake`'s subscription, which comes on another
/// connection. If the wait runs out, the next query reports why.
async fn wait_for_intake(admin: &Client) {
    let deadline = Instant::now() + Duration::from_secs(10);
    while Instant::now() < deadline
        && let Err(Error::Unavailable(_)) = admin.query(&SendersQuery {}).await
    {
        tokio::time::sleep(Duration::from_millis(20)).await;
    }
}
