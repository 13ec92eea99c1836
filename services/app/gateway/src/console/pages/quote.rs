//! One quote: its working, and the next step with it.

use axum::response::Response;
use cedent_contract::{Command, Query};
use cedent_pricing::item::item_of;
use cedent_pricing::offer::{BindQuote, QuoteDetail, QuoteStatus};
use cedent_quoter::{GetProduct, ProductDetail};
use cedent_underwriting::{ApproveQuote, GetQuote, PreviewQuote};
use serde_json::json;

use super::working::working;
use super::{history, quote_form, referrals, waterfall};
use crate::console::view::{
    Card, Cell, Facts, Field, Form, Lines, Links, Page, date, link_to, money, period,
};
use crate::console::visit::Visit;
use crate::problem::Result;

pub async fn page(mut visit: Visit) -> Result<Response> {
    let id = visit.id().to_owned();
    let done = match visit.action() {
        BindQuote::TYPE => bind(&mut visit, &id).await,
        _ => referrals::decide(&mut visit, &id, &link_to("quote", &id)).await,
    };
    if let Some(done) = done {
        return Ok(done);
    }
    let query = visit.id_as("quote").map(|quote| GetQuote { quote });
    let quote = visit.ask_if_valid(query).await?;
    let summary = &quote.summary;
    let product = visit
        .ask(&GetProduct {
            product: summary.product.clone(),
            version: Some(quote.proposal.version),
            from: None,
        })
        .await?;
    let mut page = Page::new(
        format_args!("Quote {id}"),
        format_args!("{}, version {}", product.name, product.version),
    )
    .status(Cell::status(summary.status));
    if let Some(price) = &quote.price {
        page = page
            .tools(Links::buttons().to("Quote to print", link_to("quote/print", &id)))
            .figure(
                "Premium",
                money(price.currency, price.premium),
                price.currency,
            )
            .figure(
                "Sum insured",
                money(price.currency, price.sum_insured),
                price.currency,
            )
            .figure(
                "First day",
                date(summary.from),
                format_args!("to {}", date(summary.to)),
            )
            .card(working(
                Card::new("Working"),
                price,
                &quote.breakdown,
                &product,
            ));
    }
    let mut page = next_step(page, &visit, &quote, &product);
    let covers = &quote.proposal.terms.covers;
    let mut items: Vec<Option<&str>> = covers.iter().map(|it| item_of(&it.cover)).collect();
    items.sort_unstable();
    items.dedup();
    for item in items {
        page = page.card(preview(&visit, &quote, item).await);
    }
    let page = page
        .card(history::card(&visit, quote.summary.currency, &quote.history, &[]).await)
        .aside(facts(&quote));
    Ok(page.show(&visit))
}

async fn bind(visit: &mut Visit, quote: &str) -> Option<Response> {
    let policy = visit.form.get("policy").to_owned();
    let data = json!({"quote": quote, "policy": policy});
    visit
        .submit(
            data,
            &link_to("policy", &policy),
            format!("Policy {policy} is bound."),
        )
        .await
}

fn next_step(page: Page, visit: &Visit, quote: &QuoteDetail, product: &ProductDetail) -> Page {
    let summary = &quote.summary;
    let reasons = &quote.summary.reasons;
    match summary.status {
        QuoteStatus::Referred if visit.may_send(ApproveQuote::TYPE) => {
            let decision =
                Card::new("Decision").with(Lines::warning("Why it was referred", reasons));
            page.one_form()
                .card(quote_form::factors(visit, product))
                .aside(decision.with(referrals::decision(Form::part(visit))))
        }
        QuoteStatus::Referred => {
            page.aside(Card::new("With an underwriter").with(Lines::warning("Why", reasons)))
        }
        QuoteStatus::Declined => {
            page.aside(Card::new("Declined").with(Lines::warning("Why", reasons)))
        }
        QuoteStatus::Offered if visit.may_send(BindQuote::TYPE) => {
            let id = summary.quote.as_str();
            let policy = Field::text("policy", "Policy number")
                .value(format_args!("P-{}", id.strip_prefix("Q-").unwrap_or(id)));
            let form = Form::new(visit, "bind")
                .field(policy.required())
                .button("Bind the policy", BindQuote::TYPE);
            page.aside(Card::new("Bind").with(form))
        }
        _ => page,
    }
}

async fn preview(visit: &Visit, quote: &QuoteDetail, item: Option<&str>) -> Option<Card> {
    if !matches!(
        quote.summary.status,
        QuoteStatus::Offered | QuoteStatus::Referred
    ) || !visit.may_ask(PreviewQuote::NAME)
    {
        return None;
    }
    let title = match item {
        Some(item) => format!("If it is bound: {item}"),
        None => "If it is bound".to_owned(),
    };
    let card = Card::new(title).note("The first policy year, under today's treaties");
    Some(
        match visit
            .ask(&PreviewQuote {
                quote: quote.summary.quote.clone(),
                item: item.map(str::to_owned),
            })
            .await
        {
            Ok(preview) => waterfall::of_preview(card, &preview)
                .with(Lines::warning("Gaps in cover", preview.gaps)),
            Err(problem) => card.with(Lines::warning("This cannot be shown now", problem.errors)),
        },
    )
}

fn facts(
    QuoteDetail {
        summary, proposal, ..
    }: &QuoteDetail,
) -> Card {
    let facts = Facts::default()
        .fact(
            "Policy",
            summary
                .policy
                .as_ref()
                .map(|policy| Cell::link("policy", policy)),
        )
        .fact("Cover", period(summary.from, summary.to))
        .fact(
            "Asked by",
            Cell::text(&summary.requested_by).note(date(summary.requested_on)),
        )
        .fact("Decided by", summary.decided_by.as_ref().map(Cell::text))
        .fact("Valid until", summary.valid_until)
        .fact("Customer", proposal.customer.clone())
        .fact("Risk", proposal.risk.clone());
    Card::new("Details").with(facts.attributes(&proposal.terms.attributes))
}
