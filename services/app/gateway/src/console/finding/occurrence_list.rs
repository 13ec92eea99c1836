//! The list of named occurrences.

use std::cmp::Reverse;

use axum::response::Response;
use cedent_policies::{FindOccurrences, ListedOccurrence};

use super::claim_list::tabs;
use crate::console::actions::buttons;
use crate::console::list::{List, ROWS_IN_AN_ANSWER, Rows};
use crate::console::view::{Cell, Filters, Page, count, link};
use crate::console::visit::Visit;
use crate::problem::Result;

pub const OCCURRENCES: List<ListedOccurrence> = List {
    name: "Occurrences",
    columns: &[
        ("Occurrence", |it| Cell::link("occurrence", &it.occurrence)),
        ("First loss", |it| it.first_loss.into()),
        ("Last loss", |it| it.last_loss.into()),
        ("Currency", |it| Cell::text(it.currency)),
        ("Claims", |it| {
            let selection = [
                ("occurrence", it.occurrence.as_str()),
                ("currency", it.currency.code()),
            ];
            let claims = Cell::figure(count(it.claims)).with_number(it.claims.into());
            claims.leading_to(link("/claims", &selection))
        }),
        ("Outstanding", |it| Cell::money(it.currency, it.outstanding)),
        ("Gross incurred", |it| Cell::money(it.currency, it.incurred)),
    ],
    exported: &[],
    when_empty: "An occurrence appears here once a claim names it.",
};

pub async fn page(visit: Visit) -> Result<Response> {
    let mut rows = Rows::read(&visit, |after| FindOccurrences {
        text: visit.parameters.get("q").to_owned(),
        after,
        limit: Some(ROWS_IN_AN_ANSWER),
    })
    .await?;
    rows.items.sort_by_key(|it| Reverse(it.first_loss));
    let page = Page::new("Occurrences", "The events that claims name")
        .tools(tabs(&visit))
        .card(buttons::on_occurrences(&visit));
    let filters = Filters::new(&visit).text(&visit, "q", "Name");
    OCCURRENCES.show_whole(&visit, page, filters, rows).await
}
