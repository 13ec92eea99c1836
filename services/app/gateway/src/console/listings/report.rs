//! What a listing would do, or has done.

use cedent_operations::import::{GrossChange, ImportReport, RowCount};

use super::wording::in_labels;
use crate::console::view::{Card, Cell, Lines, Links, Page, Table, cells, count, link, sentence};
use crate::console::visit::Visit;

/// The faults, and the remarks, that one page shows.
const LISTED: usize = 100;

/// How many rows had each effect.
pub fn with_counts(page: Page, report: &ImportReport) -> Page {
    let RowCount {
        all,
        bad,
        held_back,
    } = report.count;
    let tally = &report.tally;
    let shown = |rows: u64| count(rows as usize);
    let held_back = match held_back {
        0 => "Left out".to_owned(),
        rows => format!("And {} held back with them", count(rows)),
    };
    page.figure(
        "New",
        shown(tally.new),
        format_args!("Of {} rows", count(all)),
    )
    .figure(
        "Changed",
        shown(tally.changed),
        "In the book with other figures",
    )
    .figure("Unchanged", shown(tally.unchanged), "In the book just so")
    .figure("With faults", shown(bad as u64 + tally.rejected), held_back)
}

pub fn money(title: &str, report: &ImportReport) -> Card {
    let row = |change: &GrossChange| {
        let amount = |amount| Cell::money(change.currency, amount);
        cells![
            format!("{} {}", change.currency, change.figure),
            amount(change.before),
            amount(change.after),
            amount(change.after - change.before)
        ]
    };
    let rows = report.changes.iter().map(row);
    let table = Table::new(&["Gross", "Before", "After", "Change"], rows);
    let warnings = report.warnings.iter().map(|warning| in_labels(warning));
    Card::new(title)
        .note("The whole book")
        .with(Lines::warning("Warnings", warnings))
        .with(table.or_empty("No money moves", "No row is good."))
}

/// One page of the rows' faults and warnings, and of the importer's other remarks.
pub fn findings(visit: &Visit, report: &ImportReport, remarks: &[String]) -> Option<Card> {
    let longest = report.findings.len().max(remarks.len());
    if longest == 0 {
        return None;
    }
    let skip = visit
        .parameters
        .get("skip")
        .parse()
        .unwrap_or(0)
        .min(longest);
    let page_at = |skip: usize| {
        link(
            &visit.path,
            &[("id", visit.id()), ("skip", &skip.to_string())],
        )
    };
    let remarks = remarks.iter().skip(skip).take(LISTED);
    let remarks = Lines::warning("Remarks", remarks.map(|remark| in_labels(remark)));
    let mut card = Card::new("Faults and warnings").with(remarks);
    if skip < report.findings.len() {
        let rows = report
            .findings
            .iter()
            .skip(skip)
            .take(LISTED)
            .map(|finding| {
                let text = sentence(in_labels(&finding.text));
                cells![finding.location.to_string(), finding.column.clone(), text]
            });
        card = card
            .note(format_args!("{} in all", count(report.findings.len())))
            .with(Table::new(&["Where", "Column", "What"], rows));
    }
    let pages = Links::buttons()
        .maybe(
            "Previous page",
            (skip > 0).then(|| page_at(skip.saturating_sub(LISTED))),
        )
        .maybe(
            "Next page",
            (skip + LISTED < longest).then(|| page_at(skip + LISTED)),
        );
    Some(card.with(pages))
}
