//! The HTTP headers that we read.

use axum::http::HeaderMap;

pub const IDEMPOTENCY_KEY: &str = "Idempotency-Key";
pub const LAST_EVENT_ID: &str = "Last-Event-ID";

/// A header's value, if it is there and is UTF-8.
pub fn text_header<'a>(headers: &'a HeaderMap, name: &str) -> Option<&'a str> {
    std::str::from_utf8(headers.get(name)?.as_bytes()).ok()
}
