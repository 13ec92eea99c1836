//! The reports on treaties.

use std::collections::BTreeMap;

use anyhow::Result;
use cedent_contract::{Amounts, day_after};
use cedent_money::{Amount, Decimal, Rate};
use cedent_runtime::Book;
use cedent_settlement::HoldingsQuery;
use cedent_splitter::{Aggregate, Held, PositionWarningsQuery, TreatiesQuery, TreatyReport};
use chrono::{Datelike, NaiveDate};

use crate::as_at::{DatedAccounts, inexact_date_warning};
use crate::figures::{self, FigureRow};
use crate::printout::Printout;
use crate::reading::{WithWarnings, all_pages};

/// The treaties that start in `year`, or all, by their first day and priority. With `as_at`, only
/// what is dated up to that day counts.
pub fn gather(
    book: &Book,
    year: Option<i32>,
    as_at: Option<NaiveDate>,
) -> Result<WithWarnings<Vec<TreatyReport>>> {
    let mut reports = all_pages(|after| {
        book.query(&TreatiesQuery {
            after,
            limit: Some(20),
            as_at,
        })
    })?;
    reports.retain(|report| year.is_none_or(|year| report.treaty.from.year() == year));
    reports.sort_by_key(|report| (report.treaty.from, report.treaty.priority));
    let mut warnings = book.query(&PositionWarningsQuery {})?;
    if let Some(date) = as_at {
        let accounts = DatedAccounts::open(book, date)?;
        warnings.extend(inexact_date_warning(date));
        warnings.extend(aggregates_warning(&accounts, date).map(str::to_owned));
        for report in &mut reports {
            report.held = held_as_at(&accounts, report, date)?;
        }
    }
    Ok(WithWarnings {
        value: reports,
        warnings,
    })
}

fn aggregates_warning(accounts: &DatedAccounts, as_at: NaiveDate) -> Option<&'static str> {
    if accounts.is_of_edition_1() {
        Some(
            "aggregates and workings count all that edition 1 of the rules booked, whatever its date",
        )
    } else if day_after(as_at).day() != 1 {
        Some("aggregates and workings are those of the month's end")
    } else {
        None
    }
}

/// What each reinsurer holds, taken from the accounts, which know on which day a late item counts.
fn held_as_at(
    accounts: &DatedAccounts,
    report: &TreatyReport,
    as_at: NaiveDate,
) -> Result<Vec<Held>> {
    let treaty = report.treaty.terms.treaty.clone();
    let mut totals = BTreeMap::<_, Amounts>::new();
    for holding in accounts.query(&HoldingsQuery { treaty, as_at })? {
        let key = (holding.section.currency, holding.reinsurer);
        *totals.entry(key).or_default() += holding.amounts;
    }
    totals.retain(|_, amounts| !amounts.is_zero());
    let held = totals
        .into_iter()
        .map(|((currency, reinsurer), amounts)| Held {
            reinsurer,
            currency,
            amounts,
            // The accounts do not keep it by day, and no report shows it.
            common_account_cost: Amount::ZERO,
        });
    Ok(held.collect())
}

/// What each treaty has taken, the use of each layer, and exposure by reinsurer.
pub fn write(out: &mut Printout, reports: &[TreatyReport]) {
    if reports.is_empty() {
        out.line("There are no treaties.");
        return;
    }
    write_holdings(out, reports);
    write_layers(out, reports);
    write_exposure(out, reports);
}

fn write_holdings(out: &mut Printout, reports: &[TreatyReport]) {
    let mut rows = Vec::new();
    for TreatyReport { treaty, held, .. } in reports {
        let mut by_currency = BTreeMap::<_, Amounts>::new();
        for held in held {
            *by_currency.entry(held.currency).or_default() += held.amounts;
        }
        if by_currency.is_empty() {
            by_currency.insert(treaty.currency, Amounts::default());
        }
        let kind = if treaty.commuted.is_some() {
            format!("{}, commuted", treaty.kind)
        } else {
            treaty.kind.to_string()
        };
        rows.extend(by_currency.into_iter().map(|(currency, amounts)| {
            let labels = vec![
                treaty.terms.treaty.to_string(),
                kind.clone(),
                treaty.version.to_string(),
                currency.to_string(),
            ];
            FigureRow {
                labels,
                currency,
                amounts,
            }
        }));
    }
    out.line("Ceded");
    out.add(figures::table(
        &["Treaty", "Kind", "Version", "Currency"],
        rows,
    ));
}

pub(crate) fn write_layers(out: &mut Printout, reports: &[TreatyReport]) {
    let or_dash = |text: Option<String>| text.unwrap_or("-".to_owned());
    let cells = |report: &TreatyReport| {
        let Aggregate {
            deductible,
            limit,
            used,
            left,
            reinstatements_left,
            ..
        } = report.aggregate.as_ref()?;
        let share = limit.and_then(|limit| used.incurred.value().checked_div(limit.value()));
        let bought = report.treaty.reinstatements.as_ref().map(Vec::len);
        Some(vec![
            report.treaty.terms.treaty.to_string(),
            report.treaty.currency.to_string(),
            deductible.grouped(),
            or_dash(limit.map(Amount::grouped)),
            used.paid.grouped(),
            used.incurred.grouped(),
            or_dash(share.map(|share: Decimal| Rate::new(share.round_dp(3)).percent())),
            or_dash(left.map(|left| left.incurred.grouped())),
            or_dash(
                reinstatements_left
                    .zip(bought)
                    .map(|(left, bought)| format!("{left} of {bought}")),
            ),
        ])
    };
    let rows: Vec<_> = reports.iter().filter_map(cells).collect();
    if rows.is_empty() {
        return;
    }
    out.heading("Aggregates, for 100% of each panel");
    out.table(
        &[
            "Treaty",
            "Currency",
            "Deductible",
            "Limit",
            "Paid",
            "Incurred",
            "Used",
            "Left",
            "Reinstatements left",
        ],
        rows,
    );
}

pub(crate) fn write_exposure(out: &mut Printout, reports: &[TreatyReport]) {
    let mut exposure = BTreeMap::<_, Amounts>::new();
    for held in reports.iter().flat_map(|report| &report.held) {
        *exposure
            .entry((&held.reinsurer, held.currency))
            .or_default() += held.amounts;
    }
    if exposure.is_empty() {
        return;
    }
    let rows = exposure
        .into_iter()
        .map(|((reinsurer, currency), amounts)| FigureRow {
            labels: vec![reinsurer.to_string(), currency.to_string()],
            currency,
            amounts,
        });
    out.heading("By reinsurer");
    out.add(figures::table(&["Reinsurer", "Currency"], rows.collect()));
}
