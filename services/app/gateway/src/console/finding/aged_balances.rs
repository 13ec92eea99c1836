//! What is unpaid, by how long it is overdue.

use axum::response::Response;
use cedent_operations::report::accounts::AGED_COLUMNS;
use cedent_settlement::{AgedBalance, AgedBalancesQuery};

use super::statement_list::tabs;
use crate::console::list::{Export, export_link, is_export};
use crate::console::view::{Card, Cell, Links, Page, Table, cells, direction, link};
use crate::console::visit::Visit;
use crate::problem::Result;

pub async fn page(visit: Visit) -> Result<Response> {
    let balances = visit.ask(&AgedBalancesQuery::default()).await?;
    if is_export(&visit) {
        let headings = headings(&["Counterparty", "Direction", "Currency"]);
        let mut export = Export::start(&visit, "Aged balances", &headings)?;
        for aged in &balances {
            let labels = cells![
                aged.counterparty.as_str(),
                direction(aged.owed_by),
                aged.currency.code()
            ];
            export.row(row(labels, aged))?;
        }
        return export.finish().await;
    }
    let rows = balances.iter().map(|aged| {
        let selection = [("show", "unpaid"), ("party", aged.counterparty.as_str())];
        let name = Cell::text(&aged.counterparty)
            .leading_to(link("/statements", &selection))
            .note(format_args!(
                "{}, {}",
                aged.currency,
                direction(aged.owed_by)
            ));
        row(vec![name], aged)
    });
    let table = Table::new(&headings(&["Counterparty"]), rows)
        .or_empty("Nothing is unpaid", "Every statement is settled.");
    let mut card = Card::new("").with(table);
    if !balances.is_empty() {
        card = card.with(Links::buttons().to("Export to Excel", export_link(&visit)));
    }
    let about = "What is unpaid, by the days that it is overdue. Credit is what was overpaid.";
    Ok(Page::new("Aged balances", about)
        .tools(tabs(&visit))
        .card(card)
        .show(&visit))
}

fn headings(labels: &[&'static str]) -> Vec<&'static str> {
    [labels, &AGED_COLUMNS.map(|(heading, _)| heading)].concat()
}

fn row(mut labels: Vec<Cell>, aged: &AgedBalance) -> Vec<Cell> {
    labels.extend(AGED_COLUMNS.map(|(_, figure)| Cell::money(aged.currency, figure(aged))));
    labels
}
