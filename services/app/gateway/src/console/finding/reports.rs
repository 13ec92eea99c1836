//! What the report pages share.

use axum::response::Response;
use cedent_contract::{Fault, Month};
use cedent_operations::report::year_end::FlatReport;
use cedent_tabular::Format;
use chrono::NaiveDate;

use crate::console::list::{export_link, parameter, workbook};
use crate::console::view::{Card, Filters, Links, Page, link};
use crate::console::visit::Visit;
use crate::problem::{Problem, Result};

const REPORTS: [(&str, &str); 3] = [
    ("Triangles", "/triangles"),
    ("Recoverables", "/recoverables"),
    ("Trial balance", "/trial-balance"),
];

/// The last day of the month that is asked for, if one is. The ledger is kept by month.
pub fn as_at(visit: &Visit) -> Result<Option<NaiveDate>, Fault> {
    let day: Option<NaiveDate> = parameter(visit, "as_at")?;
    Ok(day.map(|day| Month::of(day).last_day().unwrap_or(day)))
}

/// A report's title, tabs and date.
pub fn frame(visit: &Visit, title: &str, about: String, as_at: Option<NaiveDate>) -> Page {
    let mut tabs = Links::tabs();
    for (name, path) in REPORTS {
        let href = link(path, &[("as_at", visit.parameters.get("as_at"))]);
        tabs = tabs.tab(name, href, path == visit.path);
    }
    let label = "As at the end of the month of";
    let filters = Filters::new(visit)
        .keeping(visit, "currency")
        .keeping(visit, "basis");
    let filters = match as_at {
        Some(day) => filters.date_or(visit, "as_at", label, day),
        None => filters.date(visit, "as_at", label),
    };
    Page::new(title, about)
        .tools(tabs)
        .tools(Links::buttons().to("Export to Excel", export_link(visit)))
        .card(Card::new("").with(filters))
}

/// The file that `cedent report` writes.
pub fn export(name: &str, report: &FlatReport) -> Result<Response> {
    let mut bytes = Vec::new();
    report
        .save(Format::Xlsx, &mut bytes)
        .map_err(Problem::internal)?;
    Ok(workbook(name, bytes))
}
