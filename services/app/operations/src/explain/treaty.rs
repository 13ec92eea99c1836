//! What a treaty holds as a whole.

use cedent_splitter::TreatyReport;

use crate::printout::Printout;
use crate::report::treaties::{write_exposure, write_layers};

/// The treaty's working, its aggregate, and what each reinsurer holds.
pub fn write(out: &mut Printout, report: &TreatyReport) {
    write_working(out, report);
    let reports = std::slice::from_ref(report);
    write_layers(out, reports);
    write_exposure(out, reports);
}

pub(super) fn write_working(out: &mut Printout, report: &TreatyReport) {
    let treaty = &report.treaty;
    out.user_text(format_args!(
        "{}, version {} (command #{}), priority {}",
        treaty.terms.treaty, treaty.version, treaty.command, treaty.priority
    ));
    out.user_text(format_args!("  Terms: {}.", report.summary));
    out.indented(&report.working);
    if let Some(date) = treaty.commuted {
        out.line(format_args!(
            "  Commuted on {date}: nothing has been booked to it since."
        ));
    }
}
