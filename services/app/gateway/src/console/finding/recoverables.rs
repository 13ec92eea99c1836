//! What each reinsurer owes us, or will.

use std::cmp::Reverse;

use axum::response::Response;
use cedent_money::{Amount, Decimal};
use cedent_operations::report::year_end::FlatReport;
use cedent_settlement::{Recoverable, Recoverables, RecoverablesQuery};

use super::reports::{as_at, export, frame};
use super::statement_list::party;
use crate::console::list::is_export;
use crate::console::view::{Card, Cell, Lines, Table, cells, date, extent, percent};
use crate::console::visit::Visit;
use crate::problem::Result;

/// The report's columns that hold no figures.
const LABELS: [&str; 3] = ["Reinsurer", "Rating", "Currency"];

pub async fn page(visit: Visit) -> Result<Response> {
    let query = RecoverablesQuery {
        as_at: as_at(&visit)?,
    };
    let answer = visit.ask(&query).await?;
    if is_export(&visit) {
        return export("Recoverables", &answer.into());
    }
    let about = format!(
        "What each reinsurer owes us, or will, as at {}",
        date(answer.as_at)
    );
    let mut page = frame(&visit, "Recoverables", about, Some(answer.as_at));
    if answer.reinsurers.is_empty() {
        let nothing = Lines::empty("Nothing is recoverable", "Nothing is ceded by this date.");
        return Ok(page.card(Card::new("").with(nothing)).show(&visit));
    }
    let mut debtors = answer.reinsurers.clone();
    debtors.retain(|it| it.net.is_positive());
    debtors.sort_by_key(|it| (it.currency, Reverse(it.net)));
    for in_currency in debtors.chunk_by(|one, next| one.currency == next.currency) {
        page = page.card(concentration(in_currency));
    }
    let card = Card::new("By reinsurer")
        .note("Net is what it owes and will owe, less what we owe it and hold of it");
    Ok(page.card(card.with(details(answer))).show(&visit))
}

/// How much depends on each reinsurer. `debtors` are of one currency, the largest first.
fn concentration(debtors: &[Recoverable]) -> Card {
    let largest = &debtors[0];
    let total: Amount = debtors.iter().map(|it| it.net).sum();
    let row = |it: &Recoverable| {
        let share = percent(it.net.value(), total.value());
        let length = extent(it.net.value(), largest.net.value());
        cells![
            party(&it.reinsurer).note(it.rating.as_deref().unwrap_or_default()),
            Cell::money(it.currency, it.net),
            share.map(|share| Cell::figure(format_args!("{share:.1}%"))),
            Cell::bar(Decimal::ZERO, length, "ceded"),
        ]
    };
    let table = Table::new(&["Reinsurer", "Net", "Share", ""], debtors.iter().map(row));
    Card::new(format_args!("Who owes most in {}", largest.currency))
        .note("What would be lost if it failed")
        .with(table)
}

fn details(answer: Recoverables) -> Table {
    let report = FlatReport::from(answer).table();
    let headings: Vec<&str> = report.header.iter().map(String::as_str).collect();
    let cell = |(text, heading): (&String, &&str)| {
        if LABELS.contains(heading) {
            Cell::text(text)
        } else {
            Cell::figure(text)
        }
    };
    let row = |texts: &Vec<String>| texts.iter().zip(&headings).map(cell).collect();
    Table::new(&headings, report.rows.iter().map(row))
}
