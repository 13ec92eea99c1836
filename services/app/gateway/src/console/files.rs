//! Forms that bring files.

use std::time::Duration;

use axum::body::{Body, Bytes};
use axum::http::{HeaderMap, StatusCode};
use cedent_contract::{Code, Fault};
use futures_util::StreamExt;
use multer::{Constraints, Multipart, SizeLimit};

use super::fields::Fields;
use super::visit::Visit;
use crate::headers::text_header;
use crate::problem::{Problem, Result};

/// The most that one form may bring, in all.
pub const MOST_MEGABYTES: u64 = 32;
const MOST_BYTES: u64 = MOST_MEGABYTES << 20;
const MOST_PARTS: usize = 200;
/// How long the rest of a refused upload is taken, and thrown away.
const DISCARD_FOR: Duration = Duration::from_secs(30);

#[derive(Clone)]
pub struct File {
    /// The form's field.
    pub field: String,
    /// Without a folder.
    pub name: String,
    pub bytes: Bytes,
}

/// Puts a form's files into the visit, and gives its other fields. A role that may not send
/// `command`, or a body that says that it is too large, is refused before a byte of it is read.
pub async fn receive(
    visit: &mut Visit,
    command: &str,
    headers: &HeaderMap,
    body: Body,
) -> Result<Fields> {
    let boundary = match admit(visit, command, headers) {
        Ok(boundary) => boundary,
        Err(problem) => {
            // A browser that is cut off while it sends shows an error of its own, and not our page.
            let mut chunks = body.into_data_stream();
            let discard = async move { while let Some(Ok(_)) = chunks.next().await {} };
            tokio::spawn(tokio::time::timeout(DISCARD_FOR, discard));
            return Err(problem);
        }
    };
    let limit = Constraints::new().size_limit(SizeLimit::new().whole_stream(MOST_BYTES));
    let mut parts = Multipart::with_constraints(body.into_data_stream(), boundary, limit);
    let mut form = Fields::default();
    while let Some(part) = parts.next_field().await.map_err(unreadable)? {
        if part.index() >= MOST_PARTS {
            let message = format_args!("a form may have {MOST_PARTS} files and fields");
            return Err(Fault::new(Code::TooLarge, "", message).into());
        }
        let field = part.name().unwrap_or_default().to_owned();
        let name = part
            .file_name()
            .and_then(|path| path.rsplit(['/', '\\']).next());
        let name = name.map(str::to_owned);
        let bytes = part.bytes().await.map_err(unreadable)?;
        match name {
            // No file was chosen.
            Some(name) if name.is_empty() => {}
            Some(name) => visit.files.push(File { field, name, bytes }),
            None if bytes.is_empty() => {}
            None => form.set(field, String::from_utf8_lossy(&bytes).into_owned()),
        }
    }
    Ok(form)
}

/// The first file of a field.
pub fn chosen(visit: &Visit, field: &str) -> Result<File, Fault> {
    let file = visit.files.iter().find(|file| file.field == field);
    file.cloned()
        .ok_or_else(|| Fault::new(Code::MissingField, field, "choose a file"))
}

/// Gives the text between the body's parts.
fn admit(visit: &Visit, command: &str, headers: &HeaderMap) -> Result<String> {
    visit.require_right_to(command)?;
    let length = text_header(headers, "content-length").and_then(|text| text.parse::<u64>().ok());
    if length.is_some_and(|length| length > MOST_BYTES) {
        return Err(too_large());
    }
    let kind = text_header(headers, "content-type").unwrap_or_default();
    multer::parse_boundary(kind).map_err(unreadable)
}

fn too_large() -> Problem {
    let message = format_args!(
        "an upload may have {MOST_MEGABYTES} MB in all; split the file, or use the command line"
    );
    Problem::new(StatusCode::PAYLOAD_TOO_LARGE, Code::TooLarge, message)
}

fn unreadable(error: multer::Error) -> Problem {
    if matches!(error, multer::Error::StreamSizeExceeded { .. }) {
        return too_large();
    }
    let message = format_args!("the upload cannot be read: {error}");
    Fault::new(Code::Malformed, "", message).into()
}
