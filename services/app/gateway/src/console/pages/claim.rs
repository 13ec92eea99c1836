//! One claim.

use axum::response::Response;
use cedent_contract::Explain;
use cedent_policies::{ClaimDetail, GetClaim};

use super::{history, waterfall};
use crate::console::actions::buttons;
use crate::console::view::{Card, Cell, Facts, Page, Table, cells, date, key, money, words};
use crate::console::visit::Visit;
use crate::problem::Result;

pub async fn page(visit: Visit) -> Result<Response> {
    let query = visit.id_as("claim").map(|claim| GetClaim { claim });
    let claim = visit.ask_if_valid(query).await?;
    let query = Explain {
        policy: None,
        claim: Some(claim.summary.claim.clone()),
    };
    let explained = waterfall::explain(&visit, query).await;
    let history = history::card(
        &visit,
        claim.summary.currency,
        &claim.history,
        &explained.bookings,
    )
    .await;
    let summary = &claim.summary;
    let currency = claim.summary.currency;
    let working = claim
        .working
        .iter()
        .map(|step| cells![words(&step.step), Cell::money(currency, step.amount)]);
    let about = format!(
        "Loss of {} on policy {}",
        date(summary.loss_date),
        summary.policy
    );
    let page = Page::new(format_args!("Claim {}", summary.claim), about)
        .status(Cell::status(summary.status))
        .figure("Indemnity", money(currency, summary.indemnity), currency)
        .figure(
            "Paid",
            money(currency, summary.paid),
            format_args!("{currency}, before salvage and subrogation"),
        )
        .figure(
            "Outstanding",
            money(currency, summary.outstanding),
            currency,
        )
        .card(buttons::on_claim(&visit, &claim))
        .card(explained.waterfall)
        .card(explained.working)
        .card(history)
        .aside(details(&claim))
        .aside(
            (!claim.working.is_empty())
                .then(|| Card::new("Assessment").with(Table::new(&["Step", "Amount"], working))),
        );
    Ok(page.show(&visit))
}

fn details(claim: &ClaimDetail) -> Card {
    let summary = &claim.summary;
    let facts = Facts::default()
        .fact("Policy", Cell::link("policy", &summary.policy))
        .fact("Cover", summary.cover.as_deref().map(words))
        .fact("Loss date", summary.loss_date)
        .fact("Time of loss", claim.loss_time.map(Cell::text))
        .fact("Peril", claim.peril.clone())
        .fact(
            "Occurrence",
            claim
                .occurrence
                .as_ref()
                .map(|name| Cell::link("occurrence", name)),
        )
        .fact("Source", words(&key(claim.source)));
    let others = [
        ("Salvage", summary.salvage),
        ("Subrogation", summary.subrogation),
        ("Expenses", summary.expenses),
    ];
    let others = others.into_iter().filter(|(_, amount)| !amount.is_zero());
    Card::new("Details").with(others.fold(facts, |facts, (name, amount)| {
        facts.fact(name, money(summary.currency, amount))
    }))
}
