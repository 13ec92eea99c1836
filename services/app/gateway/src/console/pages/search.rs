//! The search by id.

use axum::response::{IntoResponse, Redirect, Response};
use cedent_contract::Query;
use cedent_policies::{ListClaims, ListPolicies};
use cedent_settlement::StatementQuery;
use cedent_splitter::TreatyQuery;
use cedent_underwriting::ListQuotes;

use super::lists::{about, claim_table, policy_table, quote_table};
use crate::console::fields::read_field;
use crate::console::view::{Card, Lines, Links, Page, Table, link, link_to, words};
use crate::console::visit::Visit;
use crate::problem::Result;

/// The rows shown of each kind.
const MATCHES: usize = 10;

pub async fn page(visit: Visit) -> Result<Response> {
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
    let card = |list: &str, table: Table, more: bool| {
        let rest = more.then(|| link(&format!("/{list}"), &[("q", prefix)]));
        Card::new(words(list))
            .with(table)
            .with(Links::buttons().maybe("See all matches", rest))
    };
    let mut cards = Vec::new();
    let policies = visit
        .ask(&ListPolicies {
            prefix: prefix.to_owned(),
            limit: Some(MATCHES),
            ..ListPolicies::default()
        })
        .await?;
    if !policies.items.is_empty() {
        cards.push(card(
            "policies",
            policy_table(policies.items),
            policies.next.is_some(),
        ));
    }
    if visit.may_ask(ListClaims::NAME) {
        let claims = visit
            .ask(&ListClaims {
                prefix: prefix.to_owned(),
                limit: Some(MATCHES),
                ..ListClaims::default()
            })
            .await?;
        if !claims.items.is_empty() {
            cards.push(card(
                "claims",
                claim_table(claims.items),
                claims.next.is_some(),
            ));
        }
    }
    let quotes = visit
        .ask(&ListQuotes {
            prefix: prefix.to_owned(),
            limit: Some(MATCHES),
            ..ListQuotes::default()
        })
        .await?;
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
    let query = read_field("treaty", Some(id)).map(|treaty| TreatyQuery {
        treaty,
        as_at: None,
    });
    if visit.ask_if_valid(query).await.is_ok() {
        return Some(link_to("treaty", id));
    }
    let statement = read_field("statement", Some(&id.to_uppercase())).ok()?;
    let statement = visit.ask(&StatementQuery { statement }).await.ok()?;
    Some(link_to("statement", statement.statement))
}
