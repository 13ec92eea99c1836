//! Pages to print, for the API and the console.

use axum::http::header;
use axum::response::{Html, IntoResponse, Response};
use cedent_documents::{Documents, Error};
use cedent_runtime::Client;
use tokio::runtime::Handle;
use tokio::task::spawn_blocking;

use crate::problem::{Problem, Result};

/// The page is sent on as a file of its own, so its styles are inside it.
const SECURITY_POLICY: &str =
    "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'none'";

/// The documents that a client may read, for a thread that may block.
pub fn documents(client: Client) -> Documents<'static> {
    Documents::new(move |name, arguments| {
        Handle::current().block_on(client.query_json(name, arguments))
    })
}

/// Answers with the page that `write` makes.
pub async fn printable(
    client: Client,
    write: impl FnOnce(&Documents) -> cedent_documents::Result<String> + Send + 'static,
) -> Result<Response> {
    let written = spawn_blocking(move || write(&documents(client))).await;
    let page = match written.map_err(Problem::internal)? {
        Ok(page) => page,
        Err(Error::Book(cedent_service::Error::Refused(faults))) => return Err(faults.into()),
        Err(cause) => return Err(Problem::unavailable(cause)),
    };
    let headers = [(header::CONTENT_SECURITY_POLICY, SECURITY_POLICY)];
    Ok((headers, Html(page)).into_response())
}
