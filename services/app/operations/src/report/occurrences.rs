//! The reports on occurrences.

use anyhow::Result;
use cedent_contract::Amounts;
use cedent_runtime::Book;
use cedent_splitter::{OccurrenceReport, OccurrencesQuery};

use crate::figures::{self, FigureRow};
use crate::printout::Printout;
use crate::reading::all_pages;
use crate::table::row;

/// Every named occurrence, by the date of its first loss.
pub fn gather(book: &Book) -> Result<Vec<OccurrenceReport>> {
    let mut reports = all_pages(|after| {
        book.query(&OccurrencesQuery {
            after,
            limit: Some(50),
        })
    })?;
    reports.sort_by_key(|report| report.first_loss);
    Ok(reports)
}

/// Each occurrence from gross to net, in one table.
pub fn write_all(out: &mut Printout, reports: &[OccurrenceReport]) {
    if reports.is_empty() {
        out.line("No claim names an occurrence. `occurrence.assign` names one for many claims.");
        return;
    }
    let mut rows = Vec::new();
    for report in reports {
        // Only an occurrence's first row names it.
        let mut heading = [
            report.occurrence.clone(),
            report.first_loss.to_string(),
            report.claims.to_string(),
            report.risks.to_string(),
        ];
        for mut row in from_gross_to_net(report) {
            row.labels.splice(..0, std::mem::take(&mut heading));
            rows.push(row);
        }
    }
    let header = [
        "Occurrence",
        "First loss",
        "Claims",
        "Risks",
        "Holder",
        "Currency",
    ];
    out.add(figures::table(&header, rows));
    write_layers(out, reports);
    for report in reports {
        for note in &report.notes {
            out.user_text(format_args!("{}: {note}", report.occurrence));
        }
    }
}

/// One occurrence, with each treaty's arithmetic.
pub fn write_one(out: &mut Printout, report: &OccurrenceReport) {
    out.user_text(format_args!(
        "Occurrence {}, {} to {}. Claims: {}. Risks: {}.",
        report.occurrence, report.first_loss, report.last_loss, report.claims, report.risks
    ));
    out.add(figures::table(
        &["Holder", "Currency"],
        from_gross_to_net(report),
    ));
    for treaty in &report.treaties {
        out.blank();
        out.user_text(format_args!(
            "{}, priority {}",
            treaty.treaty, treaty.priority
        ));
        out.user_text(format_args!("  Terms: {}.", treaty.terms));
        out.indented(&treaty.working);
    }
    write_layers(out, std::slice::from_ref(report));
    for note in &report.notes {
        out.user_text(note);
    }
}

fn from_gross_to_net(report: &OccurrenceReport) -> Vec<FigureRow> {
    let mut rows = Vec::new();
    for losses in &report.losses {
        let mut add = |holder: &str, amounts: Amounts| {
            rows.push(FigureRow {
                labels: vec![holder.to_owned(), losses.currency.to_string()],
                currency: losses.currency,
                amounts,
            });
        };
        add("Gross", losses.gross);
        if !losses.coinsured.is_zero() {
            add("  Co-insurers", losses.coinsured);
        }
        for treaty in &report.treaties {
            // A treaty may have taken nothing in this currency.
            let ceded = losses
                .ceded
                .get(&treaty.treaty)
                .copied()
                .unwrap_or_default();
            add(&format!("  Treaty {}", treaty.treaty), ceded);
        }
        add("Net", losses.net);
    }
    rows
}

fn write_layers(out: &mut Printout, reports: &[OccurrenceReport]) {
    let mut rows = Vec::new();
    for report in reports {
        for treaty in &report.treaties {
            let Some(left) = treaty.aggregate_left else {
                continue;
            };
            let amounts = [
                treaty.reinstatement_premium,
                treaty.reinstatement_premium_to_come,
                left.paid,
                left.incurred,
            ];
            let labels = [
                report.occurrence.clone(),
                treaty.treaty.to_string(),
                treaty.currency.to_string(),
            ];
            rows.push(row(
                labels,
                amounts.map(|amount| treaty.currency.exact(amount)),
            ));
        }
    }
    if rows.is_empty() {
        return;
    }
    out.heading("Reinstatement premium, and what all losses leave of each aggregate");
    let header = [
        "Occurrence",
        "Treaty",
        "Currency",
        "Premium on paid",
        "To come on reserves",
        "Left after paid",
        "Left after reserves",
    ];
    out.table(&header, rows);
}
