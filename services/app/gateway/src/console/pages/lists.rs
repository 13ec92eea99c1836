//! Quotes, policies and claims, a page at a time.

use axum::response::Response;
use cedent_contract::Command;
use cedent_policies::{ClaimSummary, ListClaims, ListPolicies, PolicySummary};
use cedent_pricing::messages::QuoteRequest;
use cedent_pricing::offer::QuoteSummary;
use cedent_underwriting::ListQuotes;

use super::pager::{ROWS, pager};
use crate::console::fields::read_field;
use crate::console::view::{Card, Cell, Links, Page, Table, cells, period};
use crate::console::visit::Visit;
use crate::problem::Result;

pub async fn quotes(visit: Visit) -> Result<Response> {
    let query = ListQuotes {
        prefix: prefix(&visit),
        after: after(&visit),
        limit: Some(ROWS),
    };
    let found = visit.ask(&query).await?;
    let table = quote_table(found.items).or_empty(
        "No quotes",
        "Quotes from every channel and underwriter appear here.",
    );
    let page = Page::new("Quotes", about(&visit))
        .tools(
            Links::buttons().maybe(
                "New quote",
                visit
                    .may_send(<QuoteRequest>::TYPE)
                    .then(|| "/quotes/new".to_owned()),
            ),
        )
        .card(Card::new("").with(table).with(pager(&visit, found.next)));
    Ok(page.show(&visit))
}

pub async fn policies(visit: Visit) -> Result<Response> {
    let in_arrears = visit.parameters.get("show") == "arrears";
    let query = ListPolicies {
        in_arrears,
        customer: None,
        prefix: prefix(&visit),
        after: after(&visit),
        limit: Some(ROWS),
    };
    let found = visit.ask(&query).await?;
    let table = if in_arrears {
        policy_table(found.items).or_empty(
            "Nothing is overdue",
            "Every premium that is due has been received.",
        )
    } else {
        policy_table(found.items).or_empty("No policies", "Bind a quote, or import a portfolio.")
    };
    let tabs = Links::tabs()
        .tab("All", "/policies".to_owned(), !in_arrears)
        .tab(
            "In arrears",
            "/policies?show=arrears".to_owned(),
            in_arrears,
        )
        .tab("Referred changes", "/policies/referrals".to_owned(), false);
    let page = Page::new("Policies", about(&visit))
        .card(Card::new("").with(table).with(pager(&visit, found.next)))
        .tools(tabs);
    Ok(page.show(&visit))
}

pub async fn claims(visit: Visit) -> Result<Response> {
    let query = read_field("policy", visit.parameters.exact("policy")).map(|policy| ListClaims {
        policy,
        prefix: prefix(&visit),
        after: after(&visit),
        limit: Some(ROWS),
    });
    let found = visit.ask_if_valid(query).await?;
    let table = claim_table(found.items).or_empty(
        "No claims",
        "Claims appear here as they are reported or imported.",
    );
    let title = visit
        .parameters
        .exact("policy")
        .map_or("Claims".to_owned(), |policy| format!("Claims on {policy}"));
    Ok(Page::new(title, about(&visit))
        .card(Card::new("").with(table).with(pager(&visit, found.next)))
        .show(&visit))
}

fn prefix(visit: &Visit) -> String {
    visit.parameters.get("q").to_owned()
}

fn after(visit: &Visit) -> Option<String> {
    visit.parameters.exact("after").map(str::to_owned)
}

pub fn about(visit: &Visit) -> String {
    match visit.parameters.get("q") {
        "" => "In the order of their ids".to_owned(),
        prefix => format!("Ids that start with “{prefix}”"),
    }
}

pub fn quote_table(quotes: Vec<QuoteSummary>) -> Table {
    let row = |quote: QuoteSummary| {
        let [sum_insured, premium] = [quote.sum_insured, quote.premium]
            .map(|amount| amount.map(|amount| Cell::money(quote.currency, amount)));
        let id = Cell::link("quote", quote.quote);
        let status = Cell::status(quote.status);
        cells![
            id,
            status,
            quote.product,
            quote.requested_by.as_str(),
            quote.requested_on,
            quote.currency.code(),
            sum_insured,
            premium
        ]
    };
    let headings = [
        "Quote",
        "Status",
        "Product",
        "Asked by",
        "Asked on",
        "Currency",
        "Sum insured",
        "Premium",
    ];
    Table::new(&headings, quotes.into_iter().map(row))
}

pub fn policy_table(policies: Vec<PolicySummary>) -> Table {
    let row = |policy: PolicySummary| {
        let [sum_insured, premium] =
            [policy.sum_insured, policy.premium].map(|amount| Cell::money(policy.currency, amount));
        let arrears = policy
            .arrears
            .is_positive()
            .then(|| format!("{} overdue", policy.arrears.grouped()));
        let id = Cell::link("policy", policy.policy);
        let status = Cell::status(policy.status);
        let cover = period(policy.from, policy.to);
        cells![
            id,
            status,
            policy.line,
            cover,
            policy.currency.code(),
            sum_insured,
            premium.note(arrears.unwrap_or_default())
        ]
    };
    Table::new(
        &[
            "Policy",
            "Status",
            "Line",
            "Cover",
            "Currency",
            "Sum insured",
            "Premium",
        ],
        policies.into_iter().map(row),
    )
}

pub fn claim_table(claims: Vec<ClaimSummary>) -> Table {
    let row = |claim: ClaimSummary| {
        let [paid, outstanding] =
            [claim.paid, claim.outstanding].map(|amount| Cell::money(claim.currency, amount));
        let id = Cell::link("claim", claim.claim);
        let policy = Cell::link("policy", claim.policy);
        cells![
            id,
            Cell::status(claim.status),
            policy,
            claim.loss_date,
            claim.currency.code(),
            paid,
            outstanding
        ]
    };
    Table::new(
        &[
            "Claim",
            "Status",
            "Policy",
            "Loss date",
            "Currency",
            "Paid",
            "Outstanding",
        ],
        claims.into_iter().map(row),
    )
}
