//! The list of quotes.

use axum::response::Response;
use cedent_contract::{Command, QuoteId};
use cedent_pricing::messages::QuoteRequest;
use cedent_pricing::offer::{QuoteStatus, QuoteSummary};
use cedent_underwriting::ListQuotes;

use crate::console::list::{List, ROWS_IN_AN_ANSWER, Rows, parameter};
use crate::console::view::{Cell, Filters, Links, Page};
use crate::console::visit::Visit;
use crate::problem::Result;

const STATUSES: [QuoteStatus; 5] = [
    QuoteStatus::Offered,
    QuoteStatus::Referred,
    QuoteStatus::Bound,
    QuoteStatus::Declined,
    QuoteStatus::Expired,
];

pub const QUOTES: List<QuoteSummary> = List {
    name: "Quotes",
    columns: &[
        ("Quote", |it| Cell::link("quote", &it.quote)),
        ("Status", |it| Cell::status(it.status)),
        ("Product", |it| Cell::text(&it.product)),
        ("Asked by", |it| Cell::text(&it.requested_by)),
        ("Asked on", |it| it.requested_on.into()),
        ("Currency", |it| Cell::text(it.currency)),
        ("Sum insured", |it| {
            it.sum_insured
                .map(|sum| Cell::money(it.currency, sum))
                .into()
        }),
        ("Premium", |it| {
            it.premium
                .map(|premium| Cell::money(it.currency, premium))
                .into()
        }),
    ],
    exported: &[
        ("From", |it| it.from.into()),
        ("To", |it| it.to.into()),
        ("Valid until", |it| it.valid_until.into()),
        ("Policy", |it| it.policy.as_ref().map(Cell::text).into()),
        ("Reasons", |it| it.reasons.join("; ").into()),
    ],
    when_empty: "Quotes from every channel and underwriter appear here.",
};

pub async fn page(visit: Visit) -> Result<Response> {
    let status: Option<QuoteStatus> = parameter(&visit, "status")?;
    let mut rows = Rows::read(&visit, |after: Option<QuoteId>| ListQuotes {
        prefix: visit.parameters.get("starts").to_owned(),
        any_case: true,
        after: after.map(|id| id.to_string()),
        limit: Some(ROWS_IN_AN_ANSWER / 2),
    })
    .await?;
    rows.items
        .retain(|quote| status.is_none_or(|status| status == quote.status));
    let filters = Filters::new(&visit)
        .text(&visit, "starts", "Id starts with")
        .text(&visit, "q", "Product, sender or currency")
        .choice(&visit, "status", "Status", STATUSES);
    let page = Page::new("Quotes", "Offers, referrals and declines").tools(new_quote(&visit));
    QUOTES.show_whole(&visit, page, filters, rows).await
}

/// The button, for those who may quote.
pub fn new_quote(visit: &Visit) -> Links {
    if !visit.may_send(<QuoteRequest>::TYPE) {
        return Links::buttons();
    }
    Links::buttons().to("New quote", "/quotes/new".to_owned())
}
