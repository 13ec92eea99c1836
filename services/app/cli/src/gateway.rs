//! Hosting the HTTP API and the console, for `cedent up` and `cedent serve gateway`.

use std::net::{Ipv4Addr, SocketAddr};
use std::num::NonZeroU32;
use std::path::Path;

use anyhow::{Context, Result};
use cedent_contract::BookName;
use cedent_gateway::{LoginLinks, Settings, Tokens};
use cedent_operations::sheet::SavedMappings;
use cedent_runtime::Login;
use tokio::net::TcpListener;

const USUAL_PORT: u16 = 8480;

#[derive(clap::Args)]
#[group(id = "gateway")]
#[command(next_help_heading = "HTTP API and console")]
pub struct Args {
    /// The address to listen on; port 0 is any free one [default: 127.0.0.1:8480, or another port
    /// if that is taken]
    #[arg(long, env = "CEDENT_HTTP", value_name = "IP:PORT")]
    http: Option<SocketAddr>,
    /// The requests a second that each sender may make
    #[arg(
        long,
        env = "CEDENT_HTTP_RATE",
        default_value = "200",
        value_name = "COUNT"
    )]
    http_rate: NonZeroU32,
}

/// A gateway that has been started.
pub struct Started {
    pub address: SocketAddr,
    pub login_links: LoginLinks,
}

impl Args {
    /// Starts the gateway, which runs until the runtime ends.
    pub async fn start(&self, data: &Path, book: &BookName, login: Login) -> Result<Started> {
        let listener = self.listen().await?;
        let address = listener.local_addr()?;
        let tokens = Tokens::of(data, book);
        let first = tokens
            .first_admin()
            .with_context(|| format!("cannot write a token in {}", data.display()))?;
        let how = match first {
            Some(file) => format!("the token in {}", file.display()),
            None => "a token from `cedent token issue`".to_owned(),
        };
        tracing::info!("the console and HTTP API are at http://{address} - log in with {how}");
        if !address.ip().is_loopback() {
            tracing::warn!(
                "tokens cross the network in the clear unless a proxy in front of {address} adds TLS"
            );
        }
        let pipeline = cedent_assembly::pipeline();
        let login_links = LoginLinks::default();
        let settings = Settings {
            pipeline,
            book: book.clone(),
            login,
            tokens,
            login_links: login_links.clone(),
            mappings: SavedMappings::of(data, book),
            requests_per_second: self.http_rate,
        };
        tokio::spawn(cedent_gateway::serve(listener, settings));
        Ok(Started {
            address,
            login_links,
        })
    }

    async fn listen(&self) -> Result<TcpListener> {
        if let Some(address) = self.http {
            return TcpListener::bind(address)
                .await
                .with_context(|| format!("cannot listen on {address} (--http)"));
        }
        match TcpListener::bind((Ipv4Addr::LOCALHOST, USUAL_PORT)).await {
            Ok(listener) => Ok(listener),
            Err(_) => Ok(TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).await?),
        }
    }
}
