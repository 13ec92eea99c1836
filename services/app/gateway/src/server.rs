//! The HTTP server: the routes of the API and the console, and the headers of every response.

use std::sync::Arc;

use axum::extract::DefaultBodyLimit;
use axum::http::{HeaderValue, header};
use axum::middleware::map_response;
use axum::response::Response;
use axum::serve::ListenerExt;
use cedent_contract::limits;
use tokio::net::TcpListener;

use crate::gateway::{Gateway, Settings};
use crate::{api, console};

/// Answers on `listener` until it is dropped.
pub async fn serve(listener: TcpListener, settings: Settings) -> std::io::Result<()> {
    let gateway = Arc::new(Gateway::new(settings));
    let routes = api::routes()
        .merge(console::routes(&gateway))
        .layer(DefaultBodyLimit::max(limits::MESSAGE_BYTES))
        .layer(map_response(protect))
        .with_state(gateway);
    let listener = listener.tap_io(|stream| {
        // A connection that refuses this is only slower.
        let _ = stream.set_nodelay(true);
    });
    axum::serve(listener, routes).await
}

/// No page runs a script or loads anything from elsewhere, and nothing of a book is left in a
/// cache.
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
