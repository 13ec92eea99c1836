//! The channels' requests about policies that wait for a decision.

use axum::response::Response;
use cedent_contract::{Command, Role};
use cedent_policies::{ApproveReferral, DeclineReferral, ListPolicyReferrals, Referral};
use serde_json::Value;

use super::pager::pager;
use crate::console::view::{
    Card, Cell, Facts, Field, Form, Lines, Page, Table, cells, date, words,
};
use crate::console::visit::Visit;
use crate::problem::{Problem, Result};

const REFERRALS: usize = 20;

pub async fn page(mut visit: Visit) -> Result<Response> {
    if let Some(done) = decide(&mut visit).await? {
        return Ok(done);
    }
    let queue = visit
        .ask(&ListPolicyReferrals {
            after: visit.parameters.get("after").parse().ok(),
            limit: Some(REFERRALS),
        })
        .await?;
    let mut page = Page::new(
        "Referred changes",
        "Oldest first. Nothing is booked until it is approved.",
    );
    if queue.items.is_empty() {
        let advice = "A channel's request comes here when it goes beyond that channel's authority.";
        page = page.card(Card::new("").with(Lines::empty("No request is waiting", advice)));
    }
    for referral in &queue.items {
        page = page.card(card(&visit, referral)?);
    }
    Ok(page.tools(pager(&visit, queue.next)).show(&visit))
}

fn card(visit: &Visit, referral: &Referral) -> Result<Card> {
    let currency = referral.cost.currency;
    let row = cells![
        Cell::link("policy", &referral.policy),
        referral.request.kind(),
        format!("{}, {}", referral.channel, date(referral.requested_on)),
        currency.code(),
        Cell::money(currency, referral.cost.premium_change)
    ];
    let headings = [
        "Policy",
        "Request",
        "Asked by",
        "Currency",
        "Change in premium",
    ];
    let may_decide = [Role::Admin, referral.request.decided_by()].contains(&visit.sender.role);
    let form = Form::new(visit, referral.referral)
        .inline()
        .field(Field::hidden("referral", referral.referral))
        .field(
            Field::text("reason", "Reason for the decision")
                .hint("The channel can read it")
                .required(),
        )
        .only_by_button()
        .button("Approve", ApproveReferral::TYPE)
        .secondary_button("Decline", DeclineReferral::TYPE);
    Ok(Card::new(format_args!("Referral {}", referral.referral))
        .with(Table::new(&headings, [row]))
        .with(asked_for(referral)?)
        .with(Lines::warning("", &referral.reasons))
        .with_each(may_decide.then_some(form)))
}

/// Every field that the request gives, whatever its type, so that nothing is approved unseen.
fn asked_for(referral: &Referral) -> Result<Facts> {
    let request = serde_json::to_value(&referral.request).map_err(Problem::internal)?;
    let fields = request.get("data").and_then(Value::as_object);
    let mut facts = Facts::default();
    for (name, value) in fields.into_iter().flatten() {
        let text = match value {
            Value::Null | Value::Bool(false) => continue,
            Value::Object(fields) if fields.is_empty() => continue,
            Value::String(text) => text.clone(),
            other => other.to_string(),
        };
        facts = facts.fact(words(name), text);
    }
    Ok(facts)
}

/// Sends the decision, if that is what was posted.
async fn decide(visit: &mut Visit) -> Result<Option<Response>> {
    let Ok(referral) = visit.form.get("referral").parse() else {
        return Ok(None);
    };
    let reason = visit.form.get("reason").to_owned();
    let (data, done) = match visit.action() {
        ApproveReferral::TYPE => {
            let approval = ApproveReferral { referral, reason };
            (serde_json::to_value(approval), "approved and booked")
        }
        DeclineReferral::TYPE => {
            let refusal = DeclineReferral { referral, reason };
            (serde_json::to_value(refusal), "declined")
        }
        _ => return Ok(None),
    };
    let data = data.map_err(Problem::internal)?;
    let done = format!("Referral {referral} is {done}.");
    Ok(visit.submit(data, "/policies/referrals", done).await)
}
