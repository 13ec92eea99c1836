//! The parts that quotes, policies and claims have in common.

use cedent_contract::{CloudEvent, Coinsurance, SenderName};
use cedent_pricing::rating::{AppliedFactor, Payment};

use crate::printout::Printout;
use crate::table::{or_blank, words};

/// Labelled values, one a line. Those that are empty are left out.
pub(super) fn write_particulars(out: &mut Printout, particulars: &[(&str, String)]) {
    for (label, value) in particulars {
        if !value.is_empty() {
            out.user_text(format_args!("{label:<16}{value}"));
        }
    }
}

/// The events are of many types, so what they say is looked for by the name of the field.
pub(super) fn write_history(out: &mut Printout, events: &[CloudEvent]) {
    let row = |event: &CloudEvent| {
        let said = ["amount", "premium_change", "reason"].map(|field| event.data[field].as_str());
        let said: Vec<&str> = said.into_iter().flatten().collect();
        vec![
            event.command.to_string(),
            event.time.date_naive().to_string(),
            event.kind.clone(),
            said.join(", "),
        ]
    };
    out.section(
        "History",
        &["Command", "Date", "Event", "Note"],
        events.iter().map(row),
    );
}

pub(super) fn coinsurers(coinsurance: Option<&Coinsurance>) -> String {
    let Some(coinsurance) = coinsurance else {
        return String::new();
    };
    let others = coinsurance.others.iter().map(|other| {
        let share = other.share.map(|share| share.percent());
        let amount = other.amount.map(|amount| amount.grouped());
        format!("{} {}", other.insurer, or_blank(share.or(amount)))
    });
    let lead = coinsurance
        .followed()
        .map_or("we lead".to_owned(), |lead| format!("{lead} leads"));
    format!("{}; {lead}", others.collect::<Vec<_>>().join(", "))
}

pub(super) fn write_factors<'a>(
    out: &mut Printout,
    factors: &[AppliedFactor],
    stated_by: impl Fn(&str) -> Option<&'a SenderName>,
) {
    let row = |applied: &AppliedFactor| {
        let source = match (&applied.rule, stated_by(&applied.factor)) {
            (Some(rule), _) => format!("rule: {rule}"),
            (None, Some(sender)) => format!("stated by {sender}"),
            (None, None) => words(applied.source),
        };
        vec![
            applied.factor.to_string(),
            applied.value.to_string(),
            source,
        ]
    };
    out.section(
        "Factors",
        &["Factor", "Value", "Source"],
        factors.iter().map(row),
    );
}

/// Equal payments in a row take one table row, as a life policy may have hundreds.
pub(super) fn write_payments(out: &mut Printout, schedule: &[Payment]) {
    let runs = schedule.chunk_by(|a, b| a.amount == b.amount).map(|run| {
        let first = run[0];
        let last = run[run.len() - 1];
        vec![
            first.due.to_string(),
            last.due.to_string(),
            run.len().to_string(),
            first.amount.grouped(),
        ]
    });
    out.section(
        "Payments",
        &["First due", "Last due", "Payments", "Each"],
        runs,
    );
}
