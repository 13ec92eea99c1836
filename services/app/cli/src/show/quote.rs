//! A quote for people.

use anyhow::Result;
use cedent_contract::{Amounts, Preview, SenderName};
use cedent_money::Amount;
use cedent_pricing::offer::QuoteDetail;
use cedent_pricing::rating::{AppliedFactor, Payment};

use super::{coinsurers, history, particulars, section, text, words};
use crate::output;

pub fn print(quote: QuoteDetail) -> Result<()> {
    let summary = &quote.summary;
    let proposal = &quote.proposal;
    let money = |amount: Option<Amount>| {
        text(amount.map(|amount| format!("{} {}", amount.grouped(), summary.currency)))
    };
    particulars(&[
        ("Quote", summary.quote.to_string()),
        ("Status", words(summary.status)),
        ("Reasons", summary.reasons.join("; ")),
        ("Policy", text(summary.policy.as_ref())),
        (
            "Product",
            format!("{}, version {}", summary.product, proposal.version),
        ),
        ("Period", format!("{} to {}", summary.from, summary.to)),
        ("Sum insured", money(summary.sum_insured)),
        ("Premium", money(summary.premium)),
        ("Valid until", text(summary.valid_until)),
        (
            "Requested",
            format!("by {} on {}", summary.requested_by, summary.requested_on),
        ),
        ("Decided by", text(summary.decided_by.as_ref())),
        ("Customer", text(proposal.customer.as_ref())),
        ("Co-insurers", coinsurers(proposal.coinsurance.as_ref())),
    ])?;
    if let Some(price) = &quote.price {
        let covers = price.covers.iter().map(|cover| {
            vec![
                cover.cover.to_string(),
                cover.sum_insured.grouped(),
                cover.base_rate.percent(),
                cover.premium.grouped(),
            ]
        });
        section(
            "Covers",
            &["Cover", "Sum insured", "Base rate", "Premium"],
            covers,
        )?;
        factors(&price.factors, |factor| quote.stated_by.get(factor))?;
        payments(&price.schedule)?;
    }
    history(&quote.history)
}

pub fn factors<'a>(
    factors: &[AppliedFactor],
    stated_by: impl Fn(&str) -> Option<&'a SenderName>,
) -> Result<()> {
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
    section(
        "Factors",
        &["Factor", "Value", "Source"],
        factors.iter().map(row),
    )
}

/// Equal payments in a row take one line, as a life policy may have hundreds.
pub fn payments(schedule: &[Payment]) -> Result<()> {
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
    section(
        "Payments",
        &["First due", "Last due", "Payments", "Each"],
        runs,
    )
}

pub fn print_shares(preview: Preview) -> Result<()> {
    let row = |holder: &str, name: &dyn ToString, amounts: Amounts| {
        let figures = [amounts.sum_insured, amounts.premium, amounts.commission];
        let figures = figures.map(|amount| preview.currency.exact(amount).grouped());
        [holder.to_owned(), name.to_string()]
            .into_iter()
            .chain(figures)
            .collect()
    };
    let mut rows = vec![row("gross", &"", preview.gross)];
    rows.extend(
        preview
            .coinsurers
            .iter()
            .map(|part| row("co-insurer", &part.party, part.amounts)),
    );
    for treaty in &preview.treaties {
        rows.push(row("treaty", &treaty.treaty, treaty.amounts));
        rows.extend(
            treaty
                .reinsurers
                .iter()
                .map(|part| row("  of which", &part.party, part.amounts)),
        );
    }
    rows.push(row("net", &"", preview.net));
    output::line(format_args!(
        "The first policy year, in {}",
        preview.currency
    ))?;
    output::table(
        &["Holder", "Name", "Sum insured", "Premium", "Commission"],
        rows,
    )?;
    section(
        "Gaps",
        &["Where the treaties fall short"],
        preview.gaps.iter().map(|gap| vec![gap.clone()]),
    )
}
