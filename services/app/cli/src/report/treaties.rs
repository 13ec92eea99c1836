//! The reports on treaties.

use std::collections::BTreeMap;

use anyhow::Result;
use cedent_contract::{Amounts, day_after};
use cedent_money::{Amount, Decimal, Rate};
use cedent_runtime::Book;
use cedent_settlement::HoldingsQuery;
use cedent_splitter::{
    Aggregate, Gap, GapsQuery, Held, TreatiesQuery, TreatyReport, Unmatched, UnmatchedQuery,
};
use chrono::{Datelike, NaiveDate};

use crate::output;
use crate::reading::Reading;
use cedent_operations::as_at::DatedAccounts;
use cedent_operations::figures::{self, FigureRow};
use cedent_operations::reading::all_pages;

#[derive(clap::Args)]
pub struct Args {
    /// Only the treaties that start in this year
    #[arg(long)]
    year: Option<i32>,
    /// What is dated up to the end of this day, whenever it was booked; it agrees with the statements to that date
    #[arg(long, value_name = "DATE")]
    as_at: Option<NaiveDate>,
    #[command(flatten)]
    reading: Reading,
}

pub fn run(
    Args {
        year,
        as_at,
        reading,
    }: Args,
) -> Result<()> {
    let book = reading.open()?;
    let mut reports = all_pages(|after| {
        book.query(&TreatiesQuery {
            after,
            limit: Some(20),
            as_at,
        })
    })?;
    reports.retain(|report| year.is_none_or(|year| report.treaty.from.year() == year));
    reports.sort_by_key(|report| (report.treaty.from, report.treaty.priority));
    if let Some(date) = as_at {
        hold_as_at(&book, &mut reports, date)?;
    }
    reading.print(reports.as_slice(), print)
}

/// Takes what each reinsurer holds from the accounts, which know on which day a late item counts.
fn hold_as_at(book: &Book, reports: &mut [TreatyReport], as_at: NaiveDate) -> Result<()> {
    let accounts = DatedAccounts::open(book, as_at)?;
    cedent_operations::as_at::inexact_date_warning(as_at)
        .iter()
        .for_each(output::warn);
    if accounts.is_of_edition_1() {
        output::warn(
            "aggregates and workings count all that edition 1 of the rules booked, whatever its date",
        );
    } else if day_after(as_at).day() != 1 {
        output::warn("aggregates and workings are those of the month's end");
    }
    for report in reports {
        let mut held = BTreeMap::<_, Amounts>::new();
        for holding in accounts.query(&HoldingsQuery {
            treaty: report.treaty.terms.treaty.clone(),
            as_at,
        })? {
            *held
                .entry((holding.section.currency, holding.reinsurer))
                .or_default() += holding.amounts;
        }
        held.retain(|_, amounts| !amounts.is_zero());
        report.held = held
            .into_iter()
            .map(|((currency, reinsurer), amounts)| Held {
                reinsurer,
                currency,
                amounts,
            })
            .collect();
    }
    Ok(())
}

fn print(reports: &[TreatyReport]) -> Result<()> {
    if reports.is_empty() {
        return output::line("There are no treaties.");
    }
    print_holdings(reports)?;
    print_layers(reports)?;
    print_exposure(reports)
}

fn print_holdings(reports: &[TreatyReport]) -> Result<()> {
    let mut lines = Vec::new();
    for TreatyReport { treaty, held, .. } in reports {
        let mut by_currency = BTreeMap::<_, Amounts>::new();
        held.iter()
            .for_each(|held| *by_currency.entry(held.currency).or_default() += held.amounts);
        if by_currency.is_empty() {
            by_currency.insert(treaty.currency, Amounts::default());
        }
        let kind = if treaty.commuted.is_some() {
            format!("{}, commuted", treaty.kind)
        } else {
            treaty.kind.to_string()
        };
        lines.extend(by_currency.into_iter().map(|(currency, amounts)| {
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
    output::line("Ceded")?;
    crate::output::print_table(figures::table(
        &["Treaty", "Kind", "Version", "Currency"],
        lines,
    ))
}

pub fn print_layers(reports: &[TreatyReport]) -> Result<()> {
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
        return Ok(());
    }
    output::line("\nAggregates, for 100% of each panel")?;
    output::table(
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
    )
}

pub fn print_exposure(reports: &[TreatyReport]) -> Result<()> {
    let mut exposure = BTreeMap::<_, Amounts>::new();
    for held in reports.iter().flat_map(|report| &report.held) {
        *exposure
            .entry((&held.reinsurer, held.currency))
            .or_default() += held.amounts;
    }
    if exposure.is_empty() {
        return Ok(());
    }
    let lines = exposure
        .into_iter()
        .map(|((reinsurer, currency), amounts)| FigureRow {
            labels: vec![reinsurer.to_string(), currency.to_string()],
            currency,
            amounts,
        });
    output::line("\nBy reinsurer")?;
    crate::output::print_table(figures::table(&["Reinsurer", "Currency"], lines.collect()))
}

pub fn gaps(reading: Reading) -> Result<()> {
    let book = reading.open()?;
    let gaps = all_pages(|after| {
        book.query(&GapsQuery {
            after,
            limit: Some(500),
        })
    })?;
    let unmatched: Vec<String> = unmatched(&book)?.iter().map(describe).collect();
    if reading.is_json() {
        // Programs read the gaps as one list, so the rest goes beside it.
        unmatched
            .iter()
            .for_each(|line| output::warn(output::printable(line)));
    }
    reading.print(gaps.as_slice(), |gaps| {
        if gaps.is_empty() && unmatched.is_empty() {
            return output::line("There are no gaps.");
        }
        print_gaps(gaps)?;
        unmatched.iter().try_for_each(output::say)
    })
}

/// The treaties and rules that no policy of the book matches.
fn unmatched(book: &Book) -> Result<Vec<Unmatched>> {
    let mut page = book.query(&UnmatchedQuery::default())?;
    while page.next.is_some() && !page.items.is_empty() {
        page = book.query(&UnmatchedQuery {
            after: page.next,
            among: Some(page.items),
        })?;
    }
    Ok(page.items)
}

fn describe(Unmatched { treaty, term, rule }: &Unmatched) -> String {
    let Some(term) = term else {
        return format!("{treaty} covers no policy.");
    };
    let conditions: Vec<String> = rule
        .iter()
        .map(|(key, value)| format!("{key} = {value}"))
        .collect();
    format!(
        "{treaty}: {term} matches no policy of its period ({}).",
        conditions.join(", ")
    )
}

fn print_gaps(gaps: &[Gap]) -> Result<()> {
    if gaps.is_empty() {
        return Ok(());
    }
    let rows = gaps.iter().map(|gap| {
        let why = format!("{} has {}", gap.treaty, gap.reason);
        vec![
            gap.policy.to_string(),
            why,
            gap.currency.to_string(),
            gap.sum_insured.grouped(),
        ]
    });
    output::table(&["Policy", "Why", "Currency", "Sum insured left"], rows)
}
