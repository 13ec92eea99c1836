//! How far each service has got.

use anyhow::Result;
use cedent_contract::ServiceName;
use cedent_runtime::Book;
use serde::Serialize;

use crate::printout::Printout;
use crate::table::or_blank;

/// One service's progress.
#[derive(Serialize)]
pub struct ServiceStatus {
    /// Which service it is.
    pub service: ServiceName,
    /// `running`, `stopped` or `no answer`.
    pub state: &'static str,
    /// The last command that it has booked; `None` if it did not answer.
    pub done: Option<u64>,
    /// By how many commands it trails the service that is furthest.
    pub behind: Option<u64>,
}

/// Asks every service.
pub fn gather(book: &Book) -> Result<Vec<ServiceStatus>> {
    let services = book.progress()?;
    let latest = services
        .iter()
        .filter_map(|progress| progress.done)
        .max()
        .unwrap_or(0);
    let statuses = services.iter().map(|progress| ServiceStatus {
        service: progress.service,
        state: match progress.done {
            None => "no answer",
            Some(_) if book.local().is_some() => "stopped",
            Some(_) => "running",
        },
        done: progress.done,
        behind: progress.done.map(|done| latest - done),
    });
    Ok(statuses.collect())
}

/// A row for each service.
pub fn write(out: &mut Printout, statuses: &[ServiceStatus]) {
    let rows = statuses.iter().map(|status| {
        vec![
            status.service.to_string(),
            status.state.to_owned(),
            or_blank(status.done),
            or_blank(status.behind),
        ]
    });
    out.table(
        &["service", "state", "booked through command", "behind"],
        rows,
    );
}
