//! One policy.

use std::collections::BTreeSet;

use axum::response::Response;
use cedent_contract::{Explain, PolicyId, Query};
use cedent_policies::{GetPolicy, ListClaims, PolicyDetail};
use cedent_pricing::item::item_of;

use super::{history, waterfall};
use crate::console::actions::buttons;
use crate::console::view::{
    Card, Cell, Facts, Links, Page, Table, cells, date, link, link_to, money, period, words,
};
use crate::console::visit::Visit;
use crate::problem::Result;

const CLAIMS: usize = 10;

pub async fn page(visit: Visit) -> Result<Response> {
    let query = visit.id_as("policy").map(|policy| GetPolicy {
        policy,
        as_of: None,
    });
    let policy = visit.ask_if_valid(query).await?;
    let id = &policy.summary.policy;
    let risks = risks(&policy);
    let asked = risks.iter().find(|risk| risk.as_str() == visit.id());
    let shown = asked.or(risks.first()).unwrap_or(id);
    let query = Explain {
        policy: Some(shown.clone()),
        claim: None,
    };
    let (explained, claims) = tokio::join!(waterfall::explain(&visit, query), claims(&visit, id));
    let history = history::card(
        &visit,
        policy.summary.currency,
        &policy.history,
        &explained.bookings,
    )
    .await;
    let summary = &policy.summary;
    let currency = policy.summary.currency;
    let about = format!(
        "{} · {}",
        words(&summary.line),
        period(summary.from, summary.to)
    );
    let page = Page::new(format_args!("Policy {}", summary.policy), about)
        .status(Cell::status(summary.status))
        .tools(Links::buttons().to("Schedule to print", link_to("policy/print", id)))
        .figure(
            "Sum insured",
            money(currency, summary.sum_insured),
            currency,
        )
        .figure(
            "Premium",
            money(currency, summary.premium),
            format_args!("{currency}, for the whole term"),
        )
        .figure(
            "Earned",
            money(currency, policy.earned),
            format_args!("{currency}, to {}", date(policy.as_of)),
        )
        .card(buttons::on_policy(&visit, &policy))
        .card(items(&visit, &risks, shown))
        .card(explained.waterfall)
        .card(explained.working)
        .card(claims?)
        .card(history)
        .aside(details(&policy))
        .aside(covers(&policy))
        .aside(account(&policy));
    Ok(page.show(&visit))
}

/// The id under which treaties know each item, or that of the policy if it has none.
fn risks(policy: &PolicyDetail) -> Vec<PolicyId> {
    let id = &policy.summary.policy;
    let covers = policy.covers.iter();
    let items: BTreeSet<Option<&str>> = covers.map(|cover| item_of(&cover.cover)).collect();
    let risk = |item: Option<&str>| match item {
        Some(item) => format!("{id}/{item}").parse::<PolicyId>().ok(),
        None => Some(id.clone()),
    };
    items.into_iter().filter_map(risk).collect()
}

/// Chooses the item whose reinsurance is shown.
fn items(visit: &Visit, risks: &[PolicyId], shown: &PolicyId) -> Option<Card> {
    if risks.len() < 2 || !visit.may_ask(Explain::NAME) {
        return None;
    }
    let mut tabs = Links::tabs();
    for risk in risks {
        tabs = tabs.tab(risk, link_to("policy", risk), risk == shown);
    }
    let card = Card::new("Items").note("Each is a risk of its own to treaties");
    Some(card.with(tabs))
}

async fn claims(visit: &Visit, policy: &PolicyId) -> Result<Option<Card>> {
    if !visit.may_ask(ListClaims::NAME) {
        return Ok(None);
    }
    let claims = visit
        .ask(&ListClaims {
            policy: Some(policy.clone()),
            limit: Some(CLAIMS),
            ..ListClaims::default()
        })
        .await?;
    let rows = claims.items.iter().map(|claim| {
        let [paid, outstanding] =
            [claim.paid, claim.outstanding].map(|amount| Cell::money(claim.currency, amount));
        cells![
            Cell::link("claim", &claim.claim),
            Cell::status(claim.status),
            claim.loss_date,
            paid,
            outstanding
        ]
    });
    let table = Table::new(
        &["Claim", "Status", "Loss date", "Paid", "Outstanding"],
        rows,
    );
    let rest = Links::buttons().maybe(
        "See all its claims",
        claims
            .next
            .map(|_| link("/claims", &[("policy", visit.id())])),
    );
    Ok((!claims.items.is_empty()).then(|| Card::new("Claims").with(table).with(rest)))
}

fn details(policy: &PolicyDetail) -> Card {
    let summary = &policy.summary;
    let version = policy.version.map(|version| format!("Version {version}"));
    let facts = Facts::default()
        .fact(
            "Product",
            Cell::from(summary.product.clone()).note(version.unwrap_or_default()),
        )
        .fact(
            "Source",
            if policy.version.is_some() {
                "Priced here"
            } else {
                "Imported"
            },
        )
        .fact(
            "Quote",
            policy
                .quote
                .as_ref()
                .map(|quote| Cell::link("quote", quote)),
        )
        .fact("Channel", summary.channel.as_ref().map(Cell::text))
        .fact(
            "Renews",
            policy
                .renews
                .as_ref()
                .map(|earlier| Cell::link("policy", earlier)),
        )
        .fact(
            "Renewed as",
            policy
                .renewed_as
                .as_ref()
                .map(|later| Cell::link("policy", later)),
        )
        .fact("Last day of cover", policy.last_day)
        .fact("Customer", policy.customer.as_deref().map(others_of))
        .fact("Risk", policy.risk.as_deref().map(others_of))
        .fact(
            "Ceded to us by",
            policy.inward_from.as_ref().map(Cell::text),
        )
        .fact(
            "Surrender value",
            policy
                .surrender_value
                .map(|value| money(summary.currency, value)),
        );
    Card::new("Details").with(facts.attributes(policy.attributes.iter()))
}

/// A customer or risk, leading to the policies that name it.
fn others_of(name: &str) -> Cell {
    Cell::text(name).leading_to(link("/policies", &[("q", name)]))
}

fn covers(policy: &PolicyDetail) -> Option<Card> {
    let amount = |amount| Cell::money(policy.summary.currency, amount);
    let rows = policy
        .covers
        .iter()
        .map(|cover| cells![words(&cover.cover), amount(cover.sum_insured)]);
    policy
        .version
        .map(|_| Card::new("Covers").with(Table::new(&["Cover", "Sum insured"], rows)))
}

/// An imported policy's premium is collected elsewhere.
fn account(policy: &PolicyDetail) -> Option<Card> {
    let account = &policy.account;
    let amount = |amount| Cell::money(policy.summary.currency, amount);
    let next = policy
        .schedule
        .iter()
        .find(|payment| payment.due > policy.as_of);
    let rows = [
        ("Fallen due", account.due),
        ("Received", account.received),
        ("Overdue", account.arrears),
    ];
    let rows = rows
        .into_iter()
        .map(|(name, figure)| cells![name, amount(figure)]);
    let next = next.map(|next| {
        cells![
            Cell::text("Next payment").note(date(next.due)),
            amount(next.amount)
        ]
    });
    policy.version.map(|_| {
        Card::new("Premium account").with(Table::new(&["Premium", "Amount"], rows.chain(next)))
    })
}
