//! Health, readiness and metrics over HTTP, for `cedent up` and `cedent serve`.

use std::net::SocketAddr;
use std::sync::{Arc, OnceLock};

use anyhow::{Context, Result};
use axum::Router;
use axum::extract::State;
use axum::http::StatusCode;
use axum::http::header::CONTENT_TYPE;
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use cedent_runtime::{Monitor, Serving};
use tokio::net::TcpListener;

#[derive(clap::Args)]
#[group(id = "monitoring")]
pub struct Args {
    /// Answer /healthz, /readyz and /metrics at this address, to anyone; port 0 is any free one
    #[arg(long, env = "CEDENT_MONITOR", value_name = "IP:PORT")]
    monitor: Option<SocketAddr>,
}

/// Empty while the services start, which can take a while after a crash.
#[derive(Clone, Default)]
pub struct MonitorSlot {
    monitor: Arc<OnceLock<Monitor>>,
}

impl Args {
    pub fn is_wanted(&self) -> bool {
        self.monitor.is_some()
    }

    pub async fn start(&self) -> Result<MonitorSlot> {
        let slot = MonitorSlot::default();
        if let Some(address) = self.monitor {
            let listener = TcpListener::bind(address).await;
            let listener =
                listener.with_context(|| format!("cannot listen on {address} (--monitor)"))?;
            tracing::info!("metrics are at http://{}/metrics", listener.local_addr()?);
            let routes = Router::new()
                .route("/healthz", get("ok\n"))
                .route("/readyz", get(readiness))
                .route("/metrics", get(metrics))
                .with_state(slot.clone());
            tokio::spawn(axum::serve(listener, routes).into_future());
        }
        Ok(slot)
    }
}

impl MonitorSlot {
    /// From now on the routes answer for these services.
    pub fn attach(&self, serving: &Serving) {
        self.monitor.get_or_init(|| serving.monitor());
    }
}

async fn readiness(State(slot): State<MonitorSlot>) -> Response {
    let Some(monitor) = slot.monitor.get() else {
        return unavailable("starting");
    };
    let obstacles = monitor.obstacles().await;
    if obstacles.is_empty() {
        "ready\n".into_response()
    } else {
        unavailable(&obstacles.join("\n"))
    }
}

async fn metrics(State(slot): State<MonitorSlot>) -> Response {
    const OPEN_METRICS: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";
    let Some(monitor) = slot.monitor.get() else {
        return unavailable("starting");
    };
    match monitor.metrics().await {
        Ok(text) => ([(CONTENT_TYPE, OPEN_METRICS)], text).into_response(),
        Err(error) => unavailable(&error.to_string()),
    }
}

fn unavailable(cause: &str) -> Response {
    (StatusCode::SERVICE_UNAVAILABLE, format!("{cause}\n")).into_response()
}
