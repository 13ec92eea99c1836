//! The list of claims.

use axum::response::Response;
use cedent_policies::{ClaimStatus, FindClaims, ListedClaim};

use crate::console::list::{
    List, ROWS, ROWS_IN_AN_ANSWER, Sorting, is_export, parameter, require_exportable,
};
use crate::console::view::{Cell, Filters, Links, Page};
use crate::console::visit::Visit;
use crate::problem::Result;

const STATUSES: [ClaimStatus; 3] = [
    ClaimStatus::Open,
    ClaimStatus::Closed,
    ClaimStatus::Declined,
];

pub const CLAIMS: List<ListedClaim> = List {
    name: "Claims",
    columns: &[
        ("Claim", |it| {
            let cause = it.occurrence.as_ref().or(it.peril.as_ref());
            Cell::link("claim", &it.summary.claim).note(cause.map_or("", String::as_str))
        }),
        ("Status", |it| Cell::status(it.summary.status)),
        ("Policy", |it| Cell::link("policy", &it.summary.policy)),
        ("Loss date", |it| it.summary.loss_date.into()),
        ("Currency", |it| Cell::text(it.summary.currency)),
        ("Paid", |it| {
            Cell::money(it.summary.currency, it.summary.paid)
        }),
        ("Outstanding", |it| {
            Cell::money(it.summary.currency, it.summary.outstanding)
        }),
    ],
    exported: &[
        ("Salvage", |it| {
            Cell::money(it.summary.currency, it.summary.salvage)
        }),
        ("Subrogation", |it| {
            Cell::money(it.summary.currency, it.summary.subrogation)
        }),
        ("Expenses", |it| {
            Cell::money(it.summary.currency, it.summary.expenses)
        }),
        ("Occurrence", |it| it.occurrence.clone().into()),
        ("Peril", |it| it.peril.clone().into()),
    ],
    when_empty: "Claims appear here as they are reported or imported.",
};

pub async fn page(visit: Visit) -> Result<Response> {
    let sorting = Sorting::of(&visit, "claim");
    let query = FindClaims {
        text: visit.parameters.get("q").to_owned(),
        status: parameter(&visit, "status")?,
        policy: parameter(&visit, "policy")?,
        occurrence: parameter(&visit, "occurrence")?,
        currency: parameter(&visit, "currency")?,
        from: parameter(&visit, "from")?,
        to: parameter(&visit, "to")?,
        sort: sorting.order()?,
        descending: sorting.is_descending,
        after: parameter(&visit, "after")?,
        limit: Some(ROWS),
    };
    if is_export(&visit) {
        return export(&visit, query).await;
    }
    let found = visit.ask(&query).await?;
    let filters = Filters::new(&visit)
        .keeping(&visit, "policy")
        .keeping(&visit, "occurrence")
        .text(&visit, "q", "Id, policy, occurrence or peril")
        .choice(&visit, "status", "Status", STATUSES)
        .choice(&visit, "currency", "Currency", &found.currencies)
        .date(&visit, "from", "Losses from")
        .date(&visit, "to", "Losses to");
    let title = match (&query.policy, &query.occurrence) {
        (Some(policy), _) => format!("Claims on {policy}"),
        (None, Some(occurrence)) => format!("Claims of {occurrence}"),
        (None, None) => "Claims".to_owned(),
    };
    let about = "For 100% of each risk. Paid is before salvage and subrogation.";
    let card = CLAIMS.card(&visit, filters, &sorting, &found.page, "after");
    Ok(Page::new(title, about)
        .tools(tabs(&visit))
        .card(card)
        .show(&visit))
}

pub fn tabs(visit: &Visit) -> Links {
    let on_claims = visit.path == "/claims";
    let shows_open = visit.parameters.get("status") == "open";
    Links::tabs()
        .tab("All", "/claims".to_owned(), on_claims && !shows_open)
        .tab("Open", "/claims?status=open".to_owned(), shows_open)
        .tab("Occurrences", "/occurrences".to_owned(), !on_claims)
}

async fn export(visit: &Visit, mut query: FindClaims) -> Result<Response> {
    let mut export = CLAIMS.start_export(visit)?;
    query.limit = Some(ROWS_IN_AN_ANSWER);
    loop {
        let found = visit.ask(&query).await?.page;
        require_exportable(found.count)?;
        CLAIMS.add_to(&mut export, &found.items)?;
        query.after = found.next;
        if query.after.is_none() {
            return export.finish().await;
        }
    }
}
