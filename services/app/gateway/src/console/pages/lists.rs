//! Quotes, policies and claims, a page at a time, and the search across them.

use std::fmt::Display;

use axum::response::{IntoResponse, Redirect, Response};
use cedent_policies::{ClaimSummary, ListClaims, ListPolicies, PolicySummary};
use cedent_pricing::offer::QuoteSummary;
use cedent_settlement::StatementQuery;
use cedent_splitter::TreatyQuery;
use cedent_underwriting::ListQuotes;
use serde_json::{Value, json};

use crate::console::view::{
    Card, Cell, Lines, Links, Page, Table, cells, link, link_to, period, words,
};
use crate::console::visit::Visit;
use crate::problem::Result;

pub const ROWS: usize = 50;
const MATCHES: usize = 10;

pub async fn quotes(visit: Visit) -> Result<Response> {
    let found = visit.ask::<ListQuotes>(selection(&visit)).await?;
    let table = quote_table(found.items).or_empty(
        "No quotes",
        "Quotes from every channel and underwriter appear here.",
    );
    let page = Page::new("Quotes", about(&visit))
        .tools(
            Links::buttons().maybe(
                "New quote",
                visit
                    .may_send("quote.request")
                    .then(|| "/quotes/new".to_owned()),
            ),
        )
        .card(Card::new("").with(table).with(pager(&visit, found.next)));
    Ok(page.show(&visit))
}

pub async fn policies(visit: Visit) -> Result<Response> {
    let mut selection = selection(&visit);
    let in_arrears = visit.parameters.get("show") == "arrears";
    selection["in_arrears"] = in_arrears.into();
    let found = visit.ask::<ListPolicies>(selection).await?;
    let table = match in_arrears {
        true => policy_table(found.items).or_empty(
            "Nothing is overdue",
            "Every premium that is due has been received.",
        ),
        false => policy_table(found.items)
            .or_empty("No policies", "Bind a quote, or import a portfolio."),
    };
    let mut page = Page::new("Policies", about(&visit))
        .card(Card::new("").with(table).with(pager(&visit, found.next)));
    if visit.may_ask("position") {
        let all = Links::tabs().tab("All", "/policies".to_owned(), !in_arrears);
        page = page.tools(all.tab(
            "In arrears",
            "/policies?show=arrears".to_owned(),
            in_arrears,
        ));
    }
    Ok(page.show(&visit))
}

pub async fn claims(visit: Visit) -> Result<Response> {
    let mut selection = selection(&visit);
    selection["policy"] = visit.parameters.exact("policy").into();
    let found = visit.ask::<ListClaims>(selection).await?;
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

pub async fn search(visit: Visit) -> Result<Response> {
    let typed = visit.parameters.get("q");
    let mut cards = matches(&visit, typed).await?;
    if cards.is_empty() && typed.to_uppercase() != typed {
        cards = matches(&visit, &typed.to_uppercase()).await?;
    }
    if cards.is_empty() {
        if let Some(page) = statement_or_treaty(&visit, typed).await {
            return Ok(Redirect::to(&page).into_response());
        }
        cards.push(Card::new("").with(Lines::empty(
            "Nothing matches",
            "Type the start of a quote's, policy's or claim's id, or a whole treaty's or statement's.",
        )));
    }
    Ok(cards
        .into_iter()
        .fold(Page::new("Search", about(&visit)), Page::card)
        .show(&visit))
}

async fn matches(visit: &Visit, prefix: &str) -> Result<Vec<Card>> {
    let selection = json!({"prefix": prefix, "limit": MATCHES});
    let card = |list: &str, table: Table, more: bool| {
        let rest = more.then(|| link(&format!("/{list}"), &[("q", prefix)]));
        Card::new(words(list))
            .with(table)
            .with(Links::buttons().maybe("See all matches", rest))
    };
    let mut cards = Vec::new();
    let policies = visit.ask::<ListPolicies>(selection.clone()).await?;
    if !policies.items.is_empty() {
        cards.push(card(
            "policies",
            policy_table(policies.items),
            policies.next.is_some(),
        ));
    }
    if visit.may_ask("claims")
        && let claims = visit.ask::<ListClaims>(selection.clone()).await?
        && !claims.items.is_empty()
    {
        cards.push(card(
            "claims",
            claim_table(claims.items),
            claims.next.is_some(),
        ));
    }
    let quotes = visit.ask::<ListQuotes>(selection).await?;
    if !quotes.items.is_empty() {
        cards.push(card(
            "quotes",
            quote_table(quotes.items),
            quotes.next.is_some(),
        ));
    }
    Ok(cards)
}

/// These are found by their whole id.
async fn statement_or_treaty(visit: &Visit, id: &str) -> Option<String> {
    if visit
        .ask::<TreatyQuery>(json!({"treaty": id}))
        .await
        .is_ok()
    {
        return Some(link_to("treaty", id));
    }
    let statement = visit
        .ask::<StatementQuery>(json!({"statement": id.to_uppercase()}))
        .await
        .ok()?;
    Some(link_to("statement", statement.statement))
}

fn selection(visit: &Visit) -> Value {
    json!({"prefix": visit.parameters.get("q"), "after": visit.parameters.exact("after"), "limit": ROWS})
}

fn about(visit: &Visit) -> String {
    match visit.parameters.get("q") {
        "" => "In the order of their ids".to_owned(),
        prefix => format!("Ids that start with “{prefix}”"),
    }
}

/// The ways to the first and the next page of the same selection.
pub fn pager(visit: &Visit, next: Option<impl Display>) -> Links {
    let page_after = |after: &str| {
        let kept = ["q", "show", "policy", "year", "treaty", "party"]
            .map(|name| (name, visit.parameters.exact(name).unwrap_or_default()));
        link(&visit.path, &[&kept[..], &[("after", after)]].concat())
    };
    Links::buttons()
        .maybe(
            "First page",
            visit.parameters.exact("after").map(|_| page_after("")),
        )
        .maybe("Next page", next.map(|next| page_after(&next.to_string())))
}

fn quote_table(quotes: Vec<QuoteSummary>) -> Table {
    let row = |quote: QuoteSummary| {
        let [sum_insured, premium] = [quote.sum_insured, quote.premium]
            .map(|it| it.map(|it| Cell::money(quote.currency, it)));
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

fn policy_table(policies: Vec<PolicySummary>) -> Table {
    let row = |policy: PolicySummary| {
        let [sum_insured, premium] =
            [policy.sum_insured, policy.premium].map(|it| Cell::money(policy.currency, it));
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

fn claim_table(claims: Vec<ClaimSummary>) -> Table {
    let row = |claim: ClaimSummary| {
        let [paid, outstanding] =
            [claim.paid, claim.outstanding].map(|it| Cell::money(claim.currency, it));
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
