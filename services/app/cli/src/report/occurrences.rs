//! The reports on occurrences.

use anyhow::Result;
use cedent_contract::Amounts;
use cedent_splitter::{OccurrenceLosses, OccurrenceReport, OccurrenceTreaty, OccurrencesQuery};

use crate::output::{self, say};
use crate::reading::Reading;
use cedent_operations::figures::{self, FigureRow};
use cedent_operations::reading::all_pages;

/// `cedent report occurrences`.
pub fn run(reading: Reading) -> Result<()> {
    let book = reading.open_settled()?;
    let mut reports = all_pages(|after| {
        book.query(&OccurrencesQuery {
            after,
            limit: Some(50),
        })
    })?;
    reports.sort_by_key(|report| report.first_loss);
    reading.print(reports.as_slice(), print_all)
}

fn print_all(reports: &[OccurrenceReport]) -> Result<()> {
    if reports.is_empty() {
        return output::line(
            "No claim names an occurrence. `occurrence.assign` names one for many claims.",
        );
    }
    let mut lines = Vec::new();
    for report in reports {
        let OccurrenceReport {
            occurrence,
            first_loss,
            claims,
            risks,
            ..
        } = report;
        let mut heading = [
            occurrence.clone(),
            first_loss.to_string(),
            claims.to_string(),
            risks.to_string(),
        ];
        for mut line in from_gross_to_net(report) {
            line.labels.splice(..0, std::mem::take(&mut heading));
            lines.push(line);
        }
    }
    crate::output::print_table(figures::table(
        &[
            "Occurrence",
            "First loss",
            "Claims",
            "Risks",
            "Holder",
            "Currency",
        ],
        lines,
    ))?;
    print_layers(reports)?;
    for report in reports {
        report
            .notes
            .iter()
            .try_for_each(|note| say(format_args!("{}: {note}", report.occurrence)))?;
    }
    Ok(())
}

/// `cedent explain occurrence`.
pub fn print_one(report: OccurrenceReport) -> Result<()> {
    let OccurrenceReport {
        occurrence,
        first_loss,
        last_loss,
        claims,
        risks,
        ..
    } = &report;
    say(format_args!(
        "Occurrence {occurrence}, {first_loss} to {last_loss}. Claims: {claims}. Risks: {risks}."
    ))?;
    crate::output::print_table(figures::table(
        &["Holder", "Currency"],
        from_gross_to_net(&report),
    ))?;
    for OccurrenceTreaty {
        treaty,
        priority,
        terms,
        working,
        ..
    } in &report.treaties
    {
        output::line("")?;
        say(format_args!("{treaty}, priority {priority}"))?;
        say(format_args!("  Terms: {terms}."))?;
        working
            .iter()
            .try_for_each(|line| say(format_args!("  {line}")))?;
    }
    print_layers(std::slice::from_ref(&report))?;
    report.notes.iter().try_for_each(say)
}

fn from_gross_to_net(report: &OccurrenceReport) -> Vec<FigureRow> {
    let mut lines = Vec::new();
    for OccurrenceLosses {
        currency,
        gross,
        coinsured,
        ceded,
        net,
    } in &report.losses
    {
        let line = |holder: String, amounts: Amounts| FigureRow {
            labels: vec![holder, currency.to_string()],
            currency: *currency,
            amounts,
        };
        lines.push(line("Gross".to_owned(), *gross));
        if !coinsured.is_zero() {
            lines.push(line("  Co-insurers".to_owned(), *coinsured));
        }
        for OccurrenceTreaty { treaty, .. } in &report.treaties {
            lines.push(line(
                format!("  Treaty {treaty}"),
                ceded.get(treaty).copied().unwrap_or_default(),
            ));
        }
        lines.push(line("Net".to_owned(), *net));
    }
    lines
}

fn print_layers(reports: &[OccurrenceReport]) -> Result<()> {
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
            rows.push(
                labels
                    .into_iter()
                    .chain(amounts.map(|amount| treaty.currency.exact(amount).grouped()))
                    .collect(),
            );
        }
    }
    if rows.is_empty() {
        return Ok(());
    }
    output::line("\nReinstatement premium, and what all losses leave of each aggregate")?;
    let header = [
        "Occurrence",
        "Treaty",
        "Currency",
        "Premium on paid",
        "To come on reserves",
        "Left after paid",
        "Left after reserves",
    ];
    output::table(&header, rows)
}
