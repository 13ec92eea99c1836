//! A list as an xlsx file.

use axum::http::header;
use axum::response::{IntoResponse, Response};
use cedent_contract::{Code, Fault, limits};
use cedent_tabular::{Format, Writer};
use tokio::sync::OwnedSemaphorePermit;
use tokio::task::spawn_blocking;

use super::address::same_page;
use crate::console::view::{Cell, count};
use crate::console::visit::Visit;
use crate::problem::{Problem, Result};

/// The file is made in memory before it is sent.
const MOST_ROWS: usize = 250_000;

/// What to ask the book for at a time.
pub const ROWS_IN_AN_ANSWER: usize = limits::PAGE;

const MEDIA_TYPE: &str = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet";

/// Whether the address asks for the file in place of the page.
pub fn is_export(visit: &Visit) -> bool {
    visit.parameters.get("format") == "xlsx"
}

/// The address of the page's whole selection as a file.
pub fn export_link(visit: &Visit) -> String {
    same_page(visit, &[("start", ""), ("format", "xlsx")])
}

pub fn require_exportable(rows: usize) -> Result<(), Fault> {
    if rows <= MOST_ROWS {
        return Ok(());
    }
    let most = count(MOST_ROWS);
    let message = format_args!("an export may have {most} rows; filter the list first");
    Err(Fault::new(Code::TooLarge, "", message))
}

/// The answer that makes a browser save a file. `name` is in our own words.
pub fn workbook(name: &str, bytes: Vec<u8>) -> Response {
    let stem = name.to_lowercase().replace(' ', "-");
    let disposition = format!("attachment; filename=\"{stem}.xlsx\"");
    let headers = [
        (header::CONTENT_TYPE, MEDIA_TYPE),
        (header::CONTENT_DISPOSITION, &disposition),
    ];
    (headers, bytes).into_response()
}

/// A file that is being written.
pub struct Export {
    name: &'static str,
    writer: Writer<Vec<u8>>,
    rows: usize,
    /// It counts as one of the sender's downloads.
    _permit: OwnedSemaphorePermit,
}

impl Export {
    pub fn start(visit: &Visit, name: &'static str, headings: &[&str]) -> Result<Self> {
        Ok(Self {
            name,
            _permit: visit.caller.open_stream()?,
            writer: Writer::new(Format::Xlsx, Vec::new(), headings).map_err(Problem::internal)?,
            rows: 0,
        })
    }

    pub fn row(&mut self, cells: impl IntoIterator<Item = Cell>) -> Result<()> {
        self.rows += 1;
        require_exportable(self.rows)?;
        let values: Vec<_> = cells.into_iter().map(|cell| cell.value()).collect();
        self.writer.row(&values).map_err(Problem::internal)
    }

    pub async fn finish(self) -> Result<Response> {
        let writer = self.writer;
        let packed = spawn_blocking(move || writer.finish()).await;
        let bytes = packed.map_err(Problem::internal)?;
        Ok(workbook(self.name, bytes.map_err(Problem::internal)?))
    }
}
