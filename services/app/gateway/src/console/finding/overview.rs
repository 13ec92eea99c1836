//! Gross against net, in one currency.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use axum::response::Response;
use cedent_money::{Amount, Currency};
use cedent_settlement::{PositionQuery, PositionRow, Scope};

use super::position::{self, Behind, Business};
use crate::console::view::{
    Card, Cell, Columns, Lines, Links, Page, Table, cells, link, money, percent,
};
use crate::console::visit::Visit;
use crate::problem::Result;

const YEARS_DRAWN: usize = 5;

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
        self.premium += row.premium;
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
        let advice = "Bind a quote or import a portfolio, and its figures appear here.";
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
            link("/overview", &[("currency", each.code())]),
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
        link("/overview", &[("currency", currency.code()), ("by", by)]),
    );
    let business = Business {
        currency,
        year: None,
    };
    let warnings = position::warnings(&visit).await?;
    let page = Page::new("Overview", business.describe())
        .card(warnings)
        .tools(currencies.iter().fold(Links::tabs(), tab))
        .figure(
            "Gross premium",
            money(currency, gross.premium),
            "Written, for 100% of each risk",
        )
        .leading_to(business.link(Scope::Gross, "", Behind::Policies))
        .figure(
            "Net premium",
            money(currency, net.premium),
            format_args!("{} of gross", ratio(net.premium, gross.premium)),
        )
        .leading_to(business.link(Scope::Net, "", Behind::Policies))
        .figure(
            "Gross incurred",
            money(currency, gross.incurred),
            format_args!("Loss ratio {}", gross.loss_ratio()),
        )
        .leading_to(business.link(Scope::Gross, "", Behind::Claims))
        .figure(
            "Net incurred",
            money(currency, net.incurred),
            format_args!("Loss ratio {}", net.loss_ratio()),
        )
        .leading_to(business.link(Scope::Net, "", Behind::Claims))
        .card(charts(&years))
        .card(
            Card::new("By underwriting year")
                .note("Premium is as written. Reinstatement premium is apart, in the position.")
                .with(year_table(currency, &years)),
        )
        .card(position::card(&visit, business, &holders).with(switch));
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
        let business = Business {
            currency,
            year: Some(*year),
        };
        let figure = |amount: Amount, scope, behind| {
            Cell::money(currency, amount).leading_to(business.link(scope, "", behind))
        };
        cells![
            year.to_string(),
            figure(gross.premium, Scope::Gross, Behind::Policies),
            figure(net.premium, Scope::Net, Behind::Policies),
            figure(gross.incurred, Scope::Gross, Behind::Claims),
            figure(net.incurred, Scope::Net, Behind::Claims),
            Cell::figure(gross.loss_ratio()),
            Cell::figure(net.loss_ratio()),
        ]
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
