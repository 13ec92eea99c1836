//! The list of statements, closing a period, and what is unpaid.

use axum::response::Response;
use cedent_contract::{Fault, Party};
use cedent_settlement::{AgedBalance, AgedBalancesQuery, Debtor, Statement, StatementsQuery};

use super::pager::{ROWS, pager};
use crate::console::actions::buttons;
use crate::console::fields::read_field;
use crate::console::view::{Card, Cell, Links, Page, Table, cells, link, words};
use crate::console::visit::Visit;
use crate::problem::Result;

pub async fn page(visit: Visit) -> Result<Response> {
    let status = visit.parameters.exact("show");
    let treaty = visit.parameters.exact("treaty");
    let party = visit.parameters.exact("party");
    let found = visit.ask_if_valid(selection(&visit)).await?;
    let headings = [
        "Statement",
        "Status",
        "Counterparty",
        "Period",
        "Due",
        "Currency",
        "Balance",
        "Unpaid",
    ];
    let table = Table::new(&headings, found.items.iter().map(row));
    let table = match status {
        Some(status) => table.or_empty(
            &format!("No {status} statements"),
            "The other tabs have the rest.",
        ),
        None => table.or_empty(
            "No statements",
            "Closing a period issues one to each reinsurer and co-insurer.",
        ),
    };
    let under = treaty
        .map(|treaty| format!(", under {treaty}"))
        .unwrap_or_default();
    let page = Page::new(
        "Statements",
        format_args!(
            "Accounts with {}{under}",
            party.unwrap_or("reinsurers and co-insurers")
        ),
    )
    .tools(tabs(&visit))
    .card(buttons::on_statements(&visit))
    .card(Card::new("").with(table).with(pager(&visit, found.next)));
    Ok(page.show(&visit))
}

fn selection(visit: &Visit) -> Result<StatementsQuery, Fault> {
    let typed = |parameter| visit.parameters.exact(parameter);
    Ok(StatementsQuery {
        after: read_field("after", typed("after"))?,
        counterparty: read_field("counterparty", typed("party"))?,
        status: read_field("status", typed("show"))?,
        treaty: read_field("treaty", typed("treaty"))?,
        limit: Some(ROWS),
        ..StatementsQuery::default()
    })
}

fn tabs(visit: &Visit) -> Links {
    let [treaty, party] =
        ["treaty", "party"].map(|name| (name, visit.parameters.exact(name).unwrap_or_default()));
    let on_balances = visit.path == "/balances";
    let tabs = ["", "issued", "confirmed", "disputed", "paid"]
        .into_iter()
        .fold(Links::tabs(), |tabs, status| {
            let name = if status.is_empty() {
                "All".to_owned()
            } else {
                words(status)
            };
            tabs.tab(
                name,
                link("/statements", &[("show", status), treaty, party]),
                !on_balances && visit.parameters.get("show") == status,
            )
        });
    tabs.tab("Aged balances", "/balances".to_owned(), on_balances)
}

/// The treaty, or what the account is for instead.
pub fn business(statement: &Statement) -> String {
    let section = &statement.section;
    let business = section
        .treaty
        .as_ref()
        .map_or("Co-insurance", |treaty| treaty.as_str());
    if let Some(date) = statement.instalment {
        return format!("{business}, instalment of {date}");
    }
    match &statement.cash_call {
        Some(claim) => {
            format!(
                "{business}, cash call on {}",
                statement.occurrence.as_deref().unwrap_or(claim.as_str())
            )
        }
        None => format!("{business}, year {}", section.underwriting_year),
    }
}

pub fn direction(owed_by: Debtor) -> &'static str {
    match owed_by {
        Debtor::Counterparty => "due to us",
        Debtor::Us => "due to them",
        Debtor::Nobody => "nothing due",
    }
}

fn party(name: &Party) -> Cell {
    Cell::text(name).leading_to(link("/statements", &[("party", name.as_str())]))
}

fn row(statement: &Statement) -> Vec<Cell> {
    let currency = statement.section.currency;
    cells![
        Cell::link("statement", statement.statement),
        Cell::status(statement.status),
        party(&statement.counterparty).note(business(statement)),
        statement.period.to_string(),
        statement.due,
        currency.code(),
        Cell::money(currency, statement.balance.abs()).note(direction(statement.owed_by)),
        Cell::money(currency, statement.unpaid.abs()),
    ]
}

pub async fn balances(visit: Visit) -> Result<Response> {
    let row = |aged: AgedBalance| {
        let amounts = [
            aged.not_due,
            aged.days_1_30,
            aged.days_31_60,
            aged.days_61_90,
            aged.over_90,
            aged.credit,
            aged.total,
        ];
        let who = party(&aged.counterparty).note(format_args!(
            "{}, {}",
            aged.currency,
            direction(aged.owed_by)
        ));
        [
            vec![who],
            amounts
                .map(|amount| Cell::money(aged.currency, amount))
                .into(),
        ]
        .concat()
    };
    let headings = [
        "Counterparty",
        "Not yet due",
        "1–30 days",
        "31–60 days",
        "61–90 days",
        "Over 90",
        "Overpaid",
        "Total",
    ];
    let table = Table::new(
        &headings,
        visit
            .ask(&AgedBalancesQuery::default())
            .await?
            .into_iter()
            .map(row),
    )
    .or_empty("Nothing is unpaid", "Every statement is settled.");
    let page =
        Page::new("Aged balances", "What is unpaid, by how long it is overdue").tools(tabs(&visit));
    Ok(page.card(Card::new("").with(table)).show(&visit))
}
