//! The policies that treaties fall short of.

use axum::response::Response;
use cedent_splitter::{Gap, GapsQuery};

use crate::console::list::{List, ROWS_IN_AN_ANSWER, Rows};
use crate::console::pages::programme::tabs;
use crate::console::view::{Cell, Filters, Page};
use crate::console::visit::Visit;
use crate::problem::Result;

pub const GAPS: List<Gap> = List {
    name: "Gaps",
    columns: &[
        ("Policy", |it| Cell::link("policy", &it.policy)),
        ("Treaty", |it| Cell::link("treaty", &it.treaty)),
        ("Why", |it| format!("The treaty has {}", it.reason).into()),
        ("Currency", |it| Cell::text(it.currency)),
        ("Sum insured left", |it| {
            Cell::money(it.currency, it.sum_insured)
        }),
    ],
    exported: &[],
    when_empty: "Each treaty takes its part of every policy in its scope.",
};

pub async fn read(visit: &Visit) -> Result<Rows<Gap>> {
    Rows::read(visit, |after| GapsQuery {
        after,
        limit: Some(ROWS_IN_AN_ANSWER),
    })
    .await
}

pub async fn page(visit: Visit) -> Result<Response> {
    let rows = read(&visit).await?;
    let about = "Policies in a treaty's scope that it does not take in full, so that we keep more";
    let page = Page::new("Gaps", about).tools(tabs(&visit));
    let filters = Filters::new(&visit).text(&visit, "q", "Policy, treaty or reason");
    GAPS.show_whole(&visit, page, filters, rows).await
}
