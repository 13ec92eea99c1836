//! The list of statements.

use axum::response::Response;
use cedent_contract::Party;
use cedent_money::Amount;
use cedent_settlement::{Statement, StatementsQuery};

use crate::console::actions::buttons;
use crate::console::list::{List, ROWS_IN_AN_ANSWER, Rows, parameter};
use crate::console::view::{Cell, Filters, Links, Page, business, direction, link, words};
use crate::console::visit::Visit;
use crate::problem::Result;

/// The tab for all that is not paid in full, whatever its status.
const UNPAID: &str = "unpaid";

pub const STATEMENTS: List<Statement> = List {
    name: "Statements",
    columns: &[
        ("Statement", |it| Cell::link("statement", it.statement)),
        ("Status", |it| Cell::status(it.status)),
        ("Counterparty", |it| {
            party(&it.counterparty).note(business(it))
        }),
        ("Period", |it| Cell::text(it.period)),
        ("Due", |it| it.due.into()),
        ("Currency", |it| Cell::text(it.section.currency)),
        ("Balance", |it| {
            size(it, it.balance).note(direction(it.owed_by))
        }),
        ("Unpaid", |it| size(it, it.unpaid)),
    ],
    exported: &[
        ("Direction", |it| direction(it.owed_by).into()),
        ("For", |it| business(it).into()),
        ("Issued", |it| it.issued.into()),
        ("Broker", |it| it.broker.as_ref().map(Cell::text).into()),
    ],
    when_empty: "Closing a period issues one to each reinsurer and co-insurer.",
};

pub async fn page(visit: Visit) -> Result<Response> {
    let visit = &visit;
    let shown = visit.parameters.get("show");
    let query = StatementsQuery {
        counterparty: parameter(visit, "party")?,
        treaty: parameter(visit, "treaty")?,
        status: if shown == UNPAID {
            None
        } else {
            parameter(visit, "show")?
        },
        unpaid: shown == UNPAID,
        from: parameter(visit, "from")?,
        to: parameter(visit, "to")?,
        ..StatementsQuery::default()
    };
    let rows = read(visit, &query).await?;
    let mut about = match &query.counterparty {
        Some(party) => format!("Accounts with {party}"),
        None => "Accounts with reinsurers and co-insurers".to_owned(),
    };
    if let Some(treaty) = &query.treaty {
        about += &format!(", under {treaty}");
    }
    let filters = Filters::new(visit)
        .keeping(visit, "show")
        .keeping(visit, "party")
        .keeping(visit, "treaty")
        .text(visit, "q", "Number, counterparty or treaty")
        .date(visit, "from", "Periods ending from")
        .date(visit, "to", "Periods ending to");
    let mut list = STATEMENTS;
    if !shown.is_empty() {
        list.when_empty = "The other tabs have the rest.";
    }
    let page = Page::new("Statements", about)
        .tools(tabs(visit))
        .card(buttons::on_statements(visit));
    list.show_whole(visit, page, filters, rows).await
}

pub async fn read(visit: &Visit, query: &StatementsQuery) -> Result<Rows<Statement>> {
    Rows::read(visit, |after| StatementsQuery {
        after,
        // A statement is long, and an answer must fit one message.
        limit: Some(ROWS_IN_AN_ANSWER / 4),
        ..query.clone()
    })
    .await
}

pub fn tabs(visit: &Visit) -> Links {
    let [treaty, party] =
        ["treaty", "party"].map(|name| (name, visit.parameters.exact(name).unwrap_or_default()));
    let on_balances = visit.path == "/balances";
    let mut tabs = Links::tabs();
    for shown in ["", UNPAID, "issued", "confirmed", "disputed", "paid"] {
        tabs = tabs.tab(
            words(if shown.is_empty() { "all" } else { shown }),
            link("/statements", &[("show", shown), treaty, party]),
            !on_balances && visit.parameters.get("show") == shown,
        );
    }
    tabs.tab("Aged balances", "/balances".to_owned(), on_balances)
}

/// A counterparty, leading to its statements.
pub fn party(name: &Party) -> Cell {
    Cell::text(name).leading_to(link("/statements", &[("party", name.as_str())]))
}

fn size(statement: &Statement, amount: Amount) -> Cell {
    Cell::money(statement.section.currency, amount.abs())
}
