//! Recording premium that a policyholder pays or gets back, and reversing it.

use std::collections::BTreeMap;

use axum::response::Response;
use cedent_contract::{ClaimId, Command, Outcome};
use cedent_money::Amount;
use cedent_policies::{PolicyDetail, ReceivePremium, RefundPremium, ReversePremium};
use chrono::NaiveDate;
use serde::Deserialize;

use super::policy::{as_it_is, named, on_policy, page, unless_referred};
use crate::console::command_form::{CommandForm, FormPage, Posted};
use crate::console::view::{Choice, date, link_to, money};
use crate::console::visit::{Done, Visit};
use crate::problem::Result;

pub async fn receive(mut visit: Visit) -> Result<Response> {
    let policy = named(&visit, None).await?;
    let id = &policy.summary.policy;
    let owed = policy.account.balance;
    let mut form = payment::<ReceivePremium>(&policy, "Record the premium", owed);
    form.check_role(&visit)?;
    if let Posted::Send(data) = form.receive(&mut visit) {
        let done = done(&policy, "The premium is recorded.");
        let then = |outcome: &Outcome| unless_referred(outcome, &policy, done);
        if let Some(response) = visit.submit_then(data, then).await {
            return Ok(response);
        }
    }
    let page = page(format_args!("Record premium on {id}"), &policy).aside(as_it_is(&policy));
    Ok(form.onto(page, &mut visit, "The receipt").show(&visit))
}

pub async fn refund(visit: Visit) -> Result<Response> {
    let policy = named(&visit, None).await?;
    let id = &policy.summary.policy;
    let credit = (-policy.account.balance).min(policy.account.received);
    let page = FormPage {
        form: payment::<RefundPremium>(&policy, "Record the refund", credit),
        page: page(format_args!("Refund premium on {id}"), &policy).aside(as_it_is(&policy)),
        title: "The refund",
        done: done(&policy, "The refund is recorded."),
    };
    page.run(visit).await
}

pub async fn reverse(visit: Visit) -> Result<Response> {
    let policy = named(&visit, None).await?;
    let id = &policy.summary.policy;
    let form = on_policy::<ReversePremium>(&policy, "Reverse the receipt")
        .hide(&["reference"])
        .show(&["number", "reason"])
        .choices("number", receipts(&policy))
        .label("number", "Receipt")
        .help("number", "Its premium is owed again")
        .required("number");
    let page = FormPage {
        form,
        page: page(format_args!("Reverse a receipt on {id}"), &policy).aside(as_it_is(&policy)),
        title: "The reversal",
        done: done(&policy, "The receipt is reversed."),
    };
    page.run(visit).await
}

fn payment<C: Command>(policy: &PolicyDetail, button: &'static str, owed: Amount) -> CommandForm {
    on_policy::<C>(policy, button)
        .show(&["amount", "date", "reference"])
        .prefill("amount", owed.is_positive().then_some(owed))
        .label("date", "Paid on")
        .label("reference", "Bank reference")
        .help("reference", "")
}

fn done(policy: &PolicyDetail, notice: &str) -> Done {
    Done {
        next: link_to("policy", &policy.summary.policy),
        notice: notice.to_owned(),
    }
}

/// What the events of a receipt, a refund and a reversal have in common.
#[derive(Deserialize)]
struct Receipt {
    amount: Amount,
    date: NaiveDate,
    reference: Option<String>,
    set_off_against: Option<ClaimId>,
    /// On a reversal, the receipt that it undoes.
    number: Option<u64>,
}

/// The receipts and refunds in the policy's history that can be reversed, by their numbers.
pub(super) fn receipts(policy: &PolicyDetail) -> Vec<Choice> {
    let mut labels = BTreeMap::new();
    for event in &policy.history {
        let Ok(receipt) = Receipt::deserialize(&event.data) else {
            continue;
        };
        let noun = match (event.kind.as_str(), receipt.number) {
            ("premium.reversed", Some(number)) => {
                labels.remove(&number);
                continue;
            }
            ("premium.received", _) if receipt.set_off_against.is_none() => "",
            ("premium.refunded", _) if receipt.set_off_against.is_none() => "Refund of ",
            _ => continue,
        };
        let amount = money(policy.summary.currency, receipt.amount);
        let reference = receipt
            .reference
            .map_or(String::new(), |it| format!(", {it}"));
        let label = format!("{noun}{amount} on {}{reference}", date(receipt.date));
        labels.insert(event.command, label);
    }
    let labels = labels.into_iter();
    labels
        .map(|(number, label)| Choice::new(number, label))
        .collect()
}
