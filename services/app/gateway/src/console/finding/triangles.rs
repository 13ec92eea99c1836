//! Paid and incurred triangles.

use std::cmp::Reverse;

use axum::response::Response;
use cedent_money::{Amount, Currency};
use cedent_operations::report::year_end::{BASES, MEASURES};
use cedent_settlement::{AccidentYear, TrianglesQuery};

use super::position;
use super::reports::{as_at, export, frame};
use crate::console::list::{is_export, same_page};
use crate::console::view::{Card, Cell, Curve, Curves, Lines, Links, Table, date};
use crate::console::visit::Visit;
use crate::problem::Result;

pub async fn page(visit: Visit) -> Result<Response> {
    let query = TrianglesQuery {
        as_at: as_at(&visit)?,
    };
    let answer = visit.ask(&query).await?;
    if is_export(&visit) {
        return export("Triangles", &answer.into());
    }
    let warnings = position::warnings(&visit).await?;
    let about = format!(
        "Losses by accident year as at {}, less salvage and without expenses",
        date(answer.as_at)
    );
    let mut page = frame(&visit, "Triangles", about, Some(answer.as_at)).card(warnings);
    let mut by_currency: Vec<&[AccidentYear]> = answer
        .years
        .chunk_by(|one, next| one.currency == next.currency)
        .collect();
    by_currency.sort_by_key(|years| Reverse(gross_incurred(years)));
    let asked = visit.parameters.get("currency");
    let chosen = by_currency.iter().find(|it| it[0].currency.code() == asked);
    let Some(&years) = chosen.or(by_currency.first()) else {
        let nothing = Lines::empty("No losses", "No claim is booked by this date.");
        return Ok(page.card(Card::new("").with(nothing)).show(&visit));
    };
    let currency = years[0].currency;
    let asked = visit.parameters.get("basis");
    let chosen = BASES.into_iter().find(|(name, _)| *name == asked);
    let (basis, losses) = chosen.unwrap_or(BASES[0]);
    let mut bases = Links::tabs();
    for (name, _) in BASES {
        bases = bases.tab(name, same_page(&visit, &[("basis", name)]), name == basis);
    }
    let mut currencies = Links::tabs();
    for each in by_currency.iter().map(|years| years[0].currency) {
        let href = same_page(&visit, &[("currency", each.code())]);
        currencies = currencies.tab(each, href, each == currency);
    }
    let mut charts = Card::new("Development")
        .note("Of the latest accident years")
        .across();
    let mut tables = Vec::new();
    for (measure, amount) in MEASURES {
        let curve = |year: &AccidentYear| Curve {
            name: year.accident_year.to_string(),
            amounts: year.development.iter().map(losses).map(amount).collect(),
        };
        let title = format!("{basis} {}", measure.to_lowercase());
        let triangle = table(currency, years.iter().map(curve).collect());
        let card = Card::new(&title).note(format_args!("In {currency}, to the end of each year"));
        tables.push(card.with(triangle));
        charts = charts.with(Curves::new(title, years.iter().rev().map(curve)));
    }
    page = page.card(Card::new("").across().with(bases).with(currencies));
    // With one development year there is no curve to see.
    if years.iter().any(|year| year.development.len() > 1) {
        page = page.card(charts);
    }
    for card in tables {
        page = page.card(card);
    }
    Ok(page.show(&visit))
}

fn gross_incurred(years: &[AccidentYear]) -> Amount {
    let latest = years.iter().filter_map(|year| year.development.last());
    latest.map(|losses| losses.gross.incurred).sum()
}

fn table(currency: Currency, years: Vec<Curve>) -> Table {
    let width = years
        .iter()
        .map(|year| year.amounts.len())
        .fold(0, usize::max);
    let names: Vec<String> = (1..=width).map(|year| format!("Year {year}")).collect();
    let mut headings = vec!["Accident year"];
    headings.extend(names.iter().map(String::as_str));
    let row = |year: Curve| {
        let mut cells = vec![Cell::text(year.name)];
        cells.extend(year.amounts.iter().map(|it| Cell::money(currency, *it)));
        cells.resize(width + 1, Cell::default());
        cells
    };
    Table::new(&headings, years.into_iter().map(row))
}
