//! The search box.

use axum::response::{IntoResponse, Redirect, Response};
use cedent_contract::{Query, fold_name};
use cedent_policies::{FindClaims, FindOccurrences, FindPolicies};
use cedent_settlement::{Statement, StatementQuery};
use cedent_splitter::TreatiesQuery;
use cedent_underwriting::ListQuotes;

use super::claim_list::CLAIMS;
use super::occurrence_list::OCCURRENCES;
use super::policy_list::POLICIES;
use super::quote_list::QUOTES;
use super::statement_list::STATEMENTS;
use crate::console::list::List;
use crate::console::pages::programme::{TREATIES, read_treaties};
use crate::console::view::{Card, Lines, Links, Page, link, link_to};
use crate::console::visit::Visit;
use crate::problem::Result;

/// The rows shown of each kind.
const MATCHES: usize = 10;

const ADVICE: &str = "Type a part of a policy's, claim's or treaty's id, of a customer, a risk or \
                      an occurrence, the start of a quote's id, or a statement's number.";

pub async fn page(visit: Visit) -> Result<Response> {
    let typed = visit.parameters.get("q");
    if typed.is_empty() {
        let card = Card::new("").with(Lines::empty("Nothing is typed", ADVICE));
        return Ok(Page::new("Search", "").card(card).show(&visit));
    }
    let (occurrences, policies, claims, quotes, treaties) = tokio::try_join!(
        occurrences(&visit, typed),
        policies(&visit, typed),
        claims(&visit, typed),
        quotes(&visit, typed),
        treaties(&visit, typed),
    )?;
    let mut cards: Vec<Card> = [occurrences, policies, claims, quotes]
        .into_iter()
        .flatten()
        .collect();
    if let Some(statement) = statement(&visit, typed).await {
        if cards.is_empty() {
            return Ok(Redirect::to(&link_to("statement", statement.statement)).into_response());
        }
        cards.extend(card(&STATEMENTS, &[statement], None));
    }
    cards.extend(treaties);
    if cards.is_empty() {
        cards.push(Card::new("").with(Lines::empty("Nothing matches", ADVICE)));
    }
    let page = Page::new("Search", format!("For “{typed}”, in any letter case"));
    Ok(cards.into_iter().fold(page, Page::card).show(&visit))
}

/// `rest` is the list with all the matches, if there are more than these.
fn card<T>(list: &List<T>, matches: &[T], rest: Option<String>) -> Option<Card> {
    if matches.is_empty() {
        return None;
    }
    let links = Links::buttons().maybe("See all matches", rest);
    Some(Card::new(list.name).with(list.table(matches)).with(links))
}

async fn policies(visit: &Visit, typed: &str) -> Result<Option<Card>> {
    let query = FindPolicies {
        text: typed.to_owned(),
        limit: Some(MATCHES),
        ..FindPolicies::default()
    };
    let found = visit.ask(&query).await?.page;
    let rest = found.next.map(|_| link("/policies", &[("q", typed)]));
    Ok(card(&POLICIES, &found.items, rest))
}

async fn claims(visit: &Visit, typed: &str) -> Result<Option<Card>> {
    if !visit.may_ask(FindClaims::NAME) {
        return Ok(None);
    }
    let query = FindClaims {
        text: typed.to_owned(),
        limit: Some(MATCHES),
        ..FindClaims::default()
    };
    let found = visit.ask(&query).await?.page;
    let rest = found.next.map(|_| link("/claims", &[("q", typed)]));
    Ok(card(&CLAIMS, &found.items, rest))
}

async fn occurrences(visit: &Visit, typed: &str) -> Result<Option<Card>> {
    if !visit.may_ask(FindOccurrences::NAME) {
        return Ok(None);
    }
    let query = FindOccurrences {
        text: typed.to_owned(),
        after: None,
        limit: Some(MATCHES),
    };
    let found = visit.ask(&query).await?;
    let rest = found.next.map(|_| link("/occurrences", &[("q", typed)]));
    Ok(card(&OCCURRENCES, &found.items, rest))
}

async fn quotes(visit: &Visit, typed: &str) -> Result<Option<Card>> {
    let query = ListQuotes {
        prefix: typed.to_owned(),
        any_case: true,
        after: None,
        limit: Some(MATCHES),
    };
    let found = visit.ask(&query).await?;
    let rest = found.next.map(|_| link("/quotes", &[("starts", typed)]));
    Ok(card(&QUOTES, &found.items, rest))
}

async fn treaties(visit: &Visit, typed: &str) -> Result<Option<Card>> {
    if !visit.may_ask(TreatiesQuery::NAME) {
        return Ok(None);
    }
    let wanted = fold_name(typed);
    let mut found = read_treaties(visit).await?.items;
    found.retain(|report| fold_name(report.treaty.treaty.as_str()).contains(&wanted));
    let rest =
        (found.len() > MATCHES).then(|| link("/programme", &[("show", "all"), ("q", typed)]));
    found.truncate(MATCHES);
    Ok(card(&TREATIES, &found, rest))
}

async fn statement(visit: &Visit, typed: &str) -> Option<Statement> {
    let query = StatementQuery {
        statement: typed.to_uppercase().parse().ok()?,
    };
    visit.ask(&query).await.ok()
}
