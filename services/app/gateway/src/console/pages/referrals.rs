//! The quotes that wait for an underwriter.

use axum::response::Response;
use cedent_contract::Command;
use cedent_pricing::offer::QuoteSummary;
use cedent_underwriting::{ApproveQuote, DeclineQuote, ListReferrals};
use serde_json::json;

use super::pager::pager;
use crate::console::view::{
    Card, Cell, Field, Form, Lines, Links, Page, Table, cells, date, period,
};
use crate::console::visit::Visit;
use crate::problem::Result;

const QUOTES: usize = 20;

pub async fn page(mut visit: Visit) -> Result<Response> {
    let quote = visit.form.exact("quote").unwrap_or_default().to_owned();
    if let Some(done) = decide(&mut visit, &quote, "/referrals").await {
        return Ok(done);
    }
    let after = visit.parameters.get("after").parse::<u64>().ok();
    let queue = visit
        .ask(&ListReferrals {
            after,
            limit: Some(QUOTES),
        })
        .await?;
    let mut page = Page::new(
        "Referrals",
        "Oldest first. Open a quote to see its working or to change its factors.",
    );
    if queue.items.is_empty() {
        let advice = "A quote comes here when it goes beyond the authority of the channel that asked for it.";
        page = page.card(Card::new("").with(Lines::empty("No quote is waiting", advice)));
    }
    let page = queue
        .items
        .iter()
        .map(|quote| card(&visit, quote))
        .fold(page, Page::card);
    let others = Links::buttons().to("Changes to policies", "/policies/referrals".to_owned());
    Ok(page
        .tools(others)
        .tools(pager(&visit, queue.next))
        .show(&visit))
}

fn card(visit: &Visit, quote: &QuoteSummary) -> Card {
    let [sum_insured, premium] = [quote.sum_insured, quote.premium]
        .map(|amount| amount.map(|amount| Cell::money(quote.currency, amount)));
    let asked = format!("{}, {}", quote.requested_by, date(quote.requested_on));
    let id = Cell::link("quote", &quote.quote);
    let cover = period(quote.from, quote.to);
    let row = cells![
        id,
        quote.product.as_str(),
        asked,
        cover,
        quote.currency.code(),
        sum_insured,
        premium
    ];
    let form = Form::new(visit, &quote.quote)
        .inline()
        .field(Field::hidden("quote", &quote.quote));
    Card::new("")
        .with(Table::new(
            &[
                "Quote",
                "Product",
                "Asked by",
                "Cover",
                "Currency",
                "Sum insured",
                "Premium",
            ],
            [row],
        ))
        .with(Lines::warning("", &quote.reasons))
        .with_each(visit.may_send(ApproveQuote::TYPE).then(|| decision(form)))
}

pub fn decision(form: Form) -> Form {
    form.field(
        Field::text("reason", "Reason for the decision")
            .hint("The channel can read it")
            .required(),
    )
    .only_by_button()
    .button("Approve", ApproveQuote::TYPE)
    .secondary_button("Decline", DeclineQuote::TYPE)
}

/// Sends the decision, if that is what was posted.
pub async fn decide(visit: &mut Visit, quote: &str, next: &str) -> Option<Response> {
    let mut data = json!({"quote": quote, "reason": visit.form.get("reason")});
    let done = match visit.action() {
        ApproveQuote::TYPE => {
            data["factors"] = visit.form.under("factors.").into();
            "approved, and is now an offer"
        }
        DeclineQuote::TYPE => "declined",
        _ => return None,
    };
    visit
        .submit(data, next, format!("Quote {quote} is {done}."))
        .await
}
