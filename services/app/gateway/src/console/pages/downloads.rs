//! Quotes, policies and statements to print, and a statement's bordereaux.

use std::io::{self, BufWriter, Write};

use axum::body::Body;
use axum::http::header;
use axum::response::{IntoResponse, Response};
use cedent_contract::{Code, Fault};
use cedent_documents::{Bordereau, file_stem};

use cedent_tabular::Format;

use tokio::sync::mpsc;
use tokio::task::spawn_blocking;

use super::statement::named;
use crate::console::visit::Visit;
use crate::documents::{documents, printable};
use crate::problem::Result;

pub async fn statement(visit: Visit) -> Result<Response> {
    let statement = named(&visit).await?;
    printable(visit.caller.client, move |documents| {
        documents.statement_html(&statement)
    })
    .await
}

pub async fn quote(visit: Visit) -> Result<Response> {
    let quote = visit.id_as("quote")?;
    printable(visit.caller.client, move |documents| {
        documents.quote_html(&quote)
    })
    .await
}

pub async fn policy(visit: Visit) -> Result<Response> {
    let policy = visit.id_as("policy")?;
    printable(visit.caller.client, move |documents| {
        documents.policy_html(&policy, None)
    })
    .await
}

/// It is sent as it is written, so its size does not matter. One that fails half way is cut off,
/// not ended.
pub async fn bordereau(visit: Visit) -> Result<Response> {
    let invalid = |field| move |message| Fault::new(Code::Invalid, field, message);
    let kind: Bordereau = visit
        .parameters
        .get("kind")
        .parse()
        .map_err(invalid("kind"))?;
    let format: Format = visit
        .parameters
        .get("format")
        .parse()
        .map_err(invalid("format"))?;
    let statement = named(&visit).await?;
    if statement.cash_call.is_some() {
        return Err(invalid("id")("a cash call has no bordereau".to_owned()).into());
    }
    if !statement.has_bordereaux() {
        let message = "a void statement or an item from the cut-over has no bordereau";
        return Err(invalid("id")(message.to_owned()).into());
    }
    let media_type = match format {
        Format::Csv | Format::MarkedCsv => "text/csv; charset=utf-8",
        Format::Xlsx => "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    };
    let name = format!("{}-{kind}.{}", file_stem(&statement), format.extension());
    // curl reads only the plain name.
    let plain = name.replace(|c: char| !c.is_ascii(), "_");
    let whole = form_urlencoded::byte_serialize(name.as_bytes());
    let disposition = format!(
        "attachment; filename=\"{plain}\"; filename*=UTF-8''{}",
        String::from_iter(whole)
    );
    let permit = visit.caller.open_stream()?;
    let (browser, mut chunks) = mpsc::channel(4);
    spawn_blocking(move || {
        // It is held until the download ends.
        let _permit = permit;
        let out = BufWriter::with_capacity(64 << 10, Chunks(browser.clone()));
        let written = documents(visit.caller.client).bordereau(&statement, kind, format, out);
        if let Err(cause) = written.and_then(|mut out| Ok(out.flush()?)) {
            tracing::warn!(statement = %statement.statement, "a download was cut off: {cause}");
            let _ = browser.blocking_send(Err(io::Error::other(cause.to_string())));
        }
    });
    let body = Body::from_stream(futures_util::stream::poll_fn(move |context| {
        chunks.poll_recv(context)
    }));
    Ok((
        [
            (header::CONTENT_TYPE, media_type),
            (header::CONTENT_DISPOSITION, &disposition),
        ],
        body,
    )
        .into_response())
}

struct Chunks(mpsc::Sender<io::Result<Vec<u8>>>);

impl Write for Chunks {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0
            .blocking_send(Ok(bytes.to_vec()))
            .map(|()| bytes.len())
            .map_err(|_| io::ErrorKind::BrokenPipe.into())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
