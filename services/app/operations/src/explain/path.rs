//! The path of a policy or claim from gross to net.

use anyhow::Result;
use cedent_contract::{Amounts, Explanation, Part};
use cedent_intake::CommandQuery;
use cedent_runtime::Book;

use crate::figures::{self, FigureRow};
use crate::printout::Printout;

/// Who holds what, each treaty's arithmetic, and how it was booked. The book is asked for the
/// commands behind it.
pub fn write(out: &mut Printout, book: &Book, explanation: &Explanation) -> Result<()> {
    let policy = &explanation.policy;
    let currency = explanation.currency;
    match &explanation.claim {
        Some(claim) => out.user_text(format_args!(
            "Claim {claim} on policy {policy}, in {currency}"
        )),
        None => out.user_text(format_args!("Policy {policy}, in {currency}")),
    }
    out.add(figures::table(&["Holder"], holders(explanation)));
    for step in &explanation.steps {
        out.blank();
        out.user_text(format_args!(
            "{}, version {}, priority {}",
            step.part.treaty, step.version, step.priority
        ));
        out.user_text(format_args!("  Terms: {}.", step.terms));
        out.indented(&step.working);
    }
    if !explanation.notes.is_empty() {
        out.blank();
    }
    for note in &explanation.notes {
        out.user_text(note);
    }
    let bookings = bookings(book, explanation)?;
    if !bookings.is_empty() {
        out.heading("How it was booked");
        out.add(figures::table(&["Date", "Command", "Treaty"], bookings));
    }
    Ok(())
}

fn holders(explanation: &Explanation) -> Vec<FigureRow> {
    let mut rows = Vec::new();
    let mut add = |label: &str, amounts: Amounts| {
        rows.push(FigureRow {
            labels: vec![label.to_owned()],
            currency: explanation.currency,
            amounts,
        });
    };
    add("Gross", explanation.gross);
    for coinsurer in &explanation.coinsurers {
        add(
            &format!("  Co-insurer {}", coinsurer.party),
            coinsurer.amounts,
        );
    }
    if !explanation.coinsurers.is_empty() {
        add(
            "Our share",
            explanation.gross - Part::total(&explanation.coinsurers),
        );
    }
    for step in &explanation.steps {
        add(&format!("  Treaty {}", step.part.treaty), step.part.amounts);
        for reinsurer in &step.part.reinsurers {
            add(
                &format!("    of which {}", reinsurer.party),
                reinsurer.amounts,
            );
        }
    }
    add("Net", explanation.net);
    rows
}

fn bookings(book: &Book, explanation: &Explanation) -> Result<Vec<FigureRow>> {
    let mut rows = Vec::new();
    for booking in &explanation.history {
        // Only a booking's first row names its cause.
        let mut cause = [
            booking.time.date_naive().to_string(),
            cause(book, booking.command)?,
        ];
        for change in &booking.changes {
            let mut labels = Vec::from(std::mem::take(&mut cause));
            let mut treaty = format!("{} v{}", change.treaty, change.version);
            if change.currency != explanation.currency {
                treaty += &format!(", in {}", change.currency);
            }
            labels.push(treaty);
            rows.push(FigureRow {
                labels,
                currency: change.currency,
                amounts: change.amounts,
            });
        }
    }
    Ok(rows)
}

/// A command in a few words, such as `#12 claim.import K-17 by admin`.
pub(super) fn cause(book: &Book, command: u64) -> Result<String> {
    let recorded = book.query(&CommandQuery { command })?;
    // The command may be of any type, so its subject is looked for by the name of the field.
    let kind = recorded.body["type"].as_str().unwrap_or_default();
    let data = &recorded.body["data"];
    let key = ["claim", "treaty", "policy", "insurer", "date"]
        .iter()
        .find_map(|key| data[key].as_str());
    Ok(format!(
        "#{command} {kind} {} by {}",
        key.unwrap_or_default(),
        recorded.sender
    ))
}
