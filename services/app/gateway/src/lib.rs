//! A book's HTTP API and console.
//!
//! The gateway is a client of the NATS contract. It turns a token into a sender, and leaves every decision, roles
//! included, to the book. The API knows the book's messages only from the catalogue that it is given; the console
//! also reads the services' public answer types.
//!
//! This crate serves the `cedent` binary. Its Rust items may change in any release.

mod api;
mod console;
mod gateway;
mod problem;
mod rate_limit;
mod spec;
mod tokens;

use std::sync::Arc;

use axum::extract::DefaultBodyLimit;
use axum::http::{HeaderValue, header};
use axum::middleware::map_response;
use axum::response::Response;
use cedent_contract::limits;
pub use gateway::Settings;
pub use spec::specifications;
pub use tokens::{Token, Tokens};
use tokio::net::TcpListener;

use crate::gateway::Gateway;

/// Answers on `listener` until it is dropped.
pub async fn serve(listener: TcpListener, settings: Settings) -> std::io::Result<()> {
    let gateway = Arc::new(Gateway::new(settings));
    let routes = api::routes()
        .merge(console::routes(&gateway))
        .layer(DefaultBodyLimit::max(limits::MESSAGE_BYTES))
        .layer(map_response(protect))
        .with_state(gateway);
    let listener =
        axum::serve::ListenerExt::tap_io(listener, |stream| drop(stream.set_nodelay(true)));
    axum::serve(listener, routes).await
}

/// No page runs a script or loads anything from elsewhere, and nothing of a book is left in a cache.
async fn protect(mut response: Response) -> Response {
    const POLICY: &str = "default-src 'none'; style-src 'self'; img-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'";
    for (name, value) in [
        (header::CONTENT_SECURITY_POLICY, POLICY),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::REFERRER_POLICY, "same-origin"),
        (header::CACHE_CONTROL, "no-store"),
    ] {
        response
            .headers_mut()
            .entry(name)
            .or_insert(HeaderValue::from_static(value));
    }
    response
}
