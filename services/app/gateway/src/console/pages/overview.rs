//! Gross against net, in one currency.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use axum::response::{IntoResponse, Redirect, Response};
use cedent_contract::Query;
use cedent_money::{Amount, Currency};
use cedent_settlement::{PositionQuery, PositionRow, Scope};

use crate::console::view::{
    Card, Cell, Columns, Lines, Links, Page, Table, cells, link, money, percent,
};
use crate::console::visit::Visit;
use crate::problem::Result;

const YEARS_DRAWN: usize = 5;
/// Facultative placements can make thousands of treaties.
const HOLDERS_SHOWN: usize = 100;

/// Each underwriting year's gross and net.
type Years = BTreeMap<i32, GrossAndNet>;

#[derive(Clone, Copy, Default)]
struct GrossAndNet {
    gross: Outturn,
    net: Outturn,
}

impl GrossAndNet {
    fn add(&mut self, row: &PositionRow) {
        match row.scope {
            Scope::Gross => self.gross.add(row),
            Scope::Net => self.net.add(row),
            _ => {}
        }
    }
}

#[derive(Clone, Copy, Default)]
struct Outturn {
    premium: Amount,
    incurred: Amount,
}

impl Outturn {
    fn add(&mut self, row: &PositionRow) {
        self.premium += row.premium + row.reinstatement_premium;
        self.incurred += row.paid + row.outstanding;
    }

    fn loss_ratio(self) -> String {
        ratio(self.incurred, self.premium)
    }
}

fn ratio(part: Amount, whole: Amount) -> String {
    percent(part.value(), whole.value()).map_or("–".to_owned(), |ratio| format!("{ratio:.1}%"))
}

pub async fn page(visit: Visit) -> Result<Response> {
    if !visit.may_ask(PositionQuery::NAME) {
        return Ok(Redirect::to("/quotes").into_response());
    }
    let by_reinsurer = visit.parameters.get("by") != "treaty";
    let of_holders = PositionQuery {
        by_reinsurer,
        ..PositionQuery::default()
    };
    let of_years = PositionQuery {
        by_reinsurer: true,
        by_year: true,
        ..PositionQuery::default()
    };
    let (mut holders, yearly) = tokio::try_join!(visit.ask(&of_holders), visit.ask(&of_years))?;
    let currencies = currencies(&holders);
    let chosen = currencies
        .iter()
        .find(|currency| currency.code() == visit.parameters.get("currency"));
    let Some(&currency) = chosen.or(currencies.first()) else {
        let advice = "Bind a quote, or bring a portfolio in with `cedent import policies`, and its figures appear here.";
        let page = Page::new("Overview", "Who holds what, from gross to net");
        return Ok(page
            .card(Card::new("").with(Lines::empty("The book is empty", advice)))
            .show(&visit));
    };
    holders.retain(|row| row.currency == currency);
    let (years, GrossAndNet { gross, net }) =
        outturns(yearly.iter().filter(|row| row.currency == currency));
    let tab = |tabs: Links, each: &Currency| {
        tabs.tab(
            each,
            link("/", &[("currency", each.code())]),
            *each == currency,
        )
    };
    let (other, by) = if by_reinsurer {
        ("Show by treaty", "treaty")
    } else {
        ("Show by reinsurer", "")
    };
    let switch = Links::buttons().to(
        other,
        link("/", &[("currency", currency.code()), ("by", by)]),
    );
    let page = Page::new(
        "Overview",
        format_args!("Business in {currency}, all underwriting years"),
    )
    .tools(currencies.iter().fold(Links::tabs(), tab))
    .figure(
        "Gross premium",
        money(currency, gross.premium),
        "Written, for 100% of each risk",
    )
    .figure(
        "Net premium",
        money(currency, net.premium),
        format_args!("{} of gross", ratio(net.premium, gross.premium)),
    )
    .figure(
        "Gross incurred",
        money(currency, gross.incurred),
        format_args!("Loss ratio {}", gross.loss_ratio()),
    )
    .figure(
        "Net incurred",
        money(currency, net.incurred),
        format_args!("Loss ratio {}", net.loss_ratio()),
    )
    .card(charts(&years))
    .card(
        Card::new("By underwriting year")
            .note("Net premium is after reinstatement premium")
            .with(year_table(currency, &years)),
    )
    .card(position(&holders).with(switch));
    Ok(page.show(&visit))
}

/// The one with the largest figures first.
fn currencies(rows: &[PositionRow]) -> Vec<Currency> {
    let mut net: Vec<_> = rows.iter().filter(|row| row.scope == Scope::Net).collect();
    net.sort_by_key(|row| Reverse(row.sum_insured));
    net.into_iter().map(|row| row.currency).collect()
}

/// By year, and in all.
fn outturns<'a>(rows: impl Iterator<Item = &'a PositionRow>) -> (Years, GrossAndNet) {
    let mut years = Years::new();
    let mut all = GrossAndNet::default();
    for row in rows {
        if matches!(row.scope, Scope::Gross | Scope::Net)
            && let Some(year) = row.underwriting_year
        {
            years.entry(year).or_default().add(row);
            all.add(row);
        }
    }
    (years, all)
}

fn charts(years: &Years) -> Card {
    let chart = |title, figure: fn(Outturn) -> Amount| {
        let latest = years.iter().skip(years.len().saturating_sub(YEARS_DRAWN));
        Columns::new(
            title,
            latest
                .map(|(year, both)| (*year, [both.gross, both.net].map(figure)))
                .collect(),
        )
    };
    let charts = [
        chart("Premium", |it| it.premium),
        chart("Incurred claims", |it| it.incurred),
    ];
    Card::new("Gross against net").across().with_each(charts)
}

fn year_table(currency: Currency, years: &Years) -> Table {
    let row = |(year, GrossAndNet { gross, net }): (&i32, &GrossAndNet)| {
        let amounts = [gross.premium, net.premium, gross.incurred, net.incurred]
            .map(|amount| Cell::money(currency, amount));
        [
            cells![year.to_string()],
            amounts.into(),
            [gross, net]
                .map(|outturn| Cell::figure(outturn.loss_ratio()))
                .into(),
        ]
        .concat()
    };
    let headings = [
        "Year",
        "Gross premium",
        "Net premium",
        "Gross incurred",
        "Net incurred",
        "Gross loss ratio",
        "Net loss ratio",
    ];
    Table::new(&headings, years.iter().rev().map(row))
}

fn position(rows: &[PositionRow]) -> Card {
    let headings = [
        "Holder",
        "Sum insured",
        "Premium",
        "Commission",
        "Reinstatement",
        "Paid",
        "Outstanding",
    ];
    let mut table = Table::new(&headings, []);
    for (index, row) in rows.iter().enumerate() {
        let amounts = [
            row.sum_insured,
            row.premium,
            row.commission,
            row.reinstatement_premium,
            row.paid,
            row.outstanding,
        ];
        let cells = |holder: Cell| {
            [
                vec![holder],
                amounts
                    .map(|amount| Cell::money(row.currency, amount))
                    .into(),
            ]
            .concat()
        };
        table = match row.scope {
            Scope::Gross => table.total(cells("Gross".into())),
            Scope::Net => table.total(cells("Net".into())),
            _ if index > HOLDERS_SHOWN => table,
            Scope::Treaty => table.row(cells(Cell::link("treaty", &row.name))),
            Scope::Coinsurer => table.row(cells(Cell::text(&row.name).note("Co-insurer"))),
            Scope::Reinsurer => table.row(cells(Cell::text(&row.name))),
        };
    }
    let note = match rows.len().saturating_sub(2) {
        all if all > HOLDERS_SHOWN => {
            format!("The first {HOLDERS_SHOWN} of {all} holders; `cedent report position` has all")
        }
        _ => "Gross, less co-insurers and reinsurers, is net".to_owned(),
    };
    Card::new("Position").note(note).with(table)
}
