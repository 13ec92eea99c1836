//! Turning an offer into a policy.

use cedent_contract::{Code, Coinsurance, Event, Fault, PolicyId, QuoteId, SenderName};
use cedent_money::{Amount, Currency};
use cedent_pricing::offer::{DatedBindQuote, Offer};
use cedent_pricing::rating::Payment;
use cedent_pricing::{CoverTerms, Price};
use cedent_service::{Error, Result, Step};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::Serialize;

use crate::contract::{ChangeDates, Contract};
use crate::dates;
use crate::policy::{
    BOUND_QUOTES, Binding, Origin, POLICIES, POLICIES_OF_CHANNEL, Policy, PolicyTimeline,
};
use crate::service::Policies;

/// A policy is in the book.
#[derive(Serialize, JsonSchema)]
#[schemars(rename = "PolicyBound")]
pub struct Bound {
    policy: PolicyId,
    #[serde(skip_serializing_if = "Option::is_none")]
    quote: Option<QuoteId>,
    /// The policy that it renews.
    #[serde(skip_serializing_if = "Option::is_none")]
    renews: Option<PolicyId>,
    product: String,
    version: u32,
    line: String,
    currency: Currency,
    from: NaiveDate,
    to: NaiveDate,
    covers: Vec<CoverTerms>,
    sum_insured: Amount,
    /// As in the offer: that of the whole term, or a life policy's first payment.
    premium: Amount,
    /// All the payments together.
    total_premium: Amount,
    /// That of the first policy year, and of any later one that has begun.
    booked_premium: Amount,
    schedule: Vec<Payment>,
    #[serde(skip_serializing_if = "Option::is_none")]
    coinsurance: Option<Coinsurance>,
    #[serde(skip_serializing_if = "Option::is_none")]
    channel: Option<SenderName>,
    #[serde(skip_serializing_if = "Option::is_none")]
    customer: Option<String>,
    /// The accounting date, where the command gave one.
    #[serde(skip_serializing_if = "Option::is_none")]
    booked: Option<NaiveDate>,
}

impl Event for Bound {
    const TYPE: &'static str = "policy.bound";
}

pub(crate) fn bind(service: &mut Policies, step: &mut Step, command: DatedBindQuote) -> Result<()> {
    let DatedBindQuote {
        quote,
        policy,
        booked,
        ..
    } = command;
    let Offer {
        proposal,
        valid_until,
    } = step.annotation()?;
    if let Some(bound_as) = step.get(&BOUND_QUOTES, &quote)? {
        let message = format_args!("quote `{quote}` is bound already, as policy `{bound_as}`");
        return Err(Fault::new(Code::WrongState, "quote", message).into());
    }
    if valid_until < step.today() {
        let message =
            format_args!("quote `{quote}` is expired; it could be bound until {valid_until}");
        return Err(Fault::new(Code::WrongState, "quote", message).into());
    }
    step.put(&BOUND_QUOTES, &quote, policy.clone());
    let binding = Binding {
        policy,
        proposal,
        on: step.today(),
        quote: Some(quote),
        renews: None,
    };
    let contract = new_contract(service, step, binding, "policy")?;
    issue(step, contract, booked)
}

/// A new policy under an id that is free. `field` is where the command gave the id.
pub(crate) fn new_contract<'a>(
    service: &'a Policies,
    step: &Step,
    binding: Binding,
    field: &str,
) -> Result<Contract<'a>> {
    if step.get(&POLICIES, &binding.policy)?.is_some() {
        let message = format_args!("`{}` is taken; a new policy needs a new id", binding.policy);
        return Err(Fault::new(Code::Conflict, field, message).into());
    }
    service.work_out(Policy::new(Origin::Bound(binding)))
}

/// Books a new policy, on `booked` if that is after its first day.
pub(crate) fn issue(
    step: &mut Step,
    mut contract: Contract,
    booked: Option<NaiveDate>,
) -> Result<()> {
    dates::check_booked(step, booked)?;
    contract.policy.timeline = PolicyTimeline::starting(booked);
    let not_quoted = || Error::broken("only a quoted policy is issued");
    let binding = contract.policy.binding().cloned().ok_or_else(not_quoted)?;
    let quoted = contract.original().quoted().ok_or_else(not_quoted)?;
    let Binding {
        policy,
        proposal,
        quote,
        renews,
        ..
    } = binding;
    if let Some(channel) = &proposal.channel {
        step.put(&POLICIES_OF_CHANNEL, &(channel.clone(), policy.clone()), ());
    }
    let Price {
        version,
        currency,
        sum_insured,
        premium,
        total_premium,
        ..
    } = quoted.price;
    let bound = Bound {
        policy,
        quote,
        renews,
        product: proposal.terms.product,
        version,
        line: contract.line_of_business().to_owned(),
        currency,
        from: contract.from,
        to: contract.to,
        covers: proposal.terms.covers,
        sum_insured,
        premium,
        total_premium,
        booked_premium: contract.booked_premium(step.today()),
        schedule: quoted.price.schedule.clone(),
        coinsurance: proposal.coinsurance,
        channel: proposal.channel,
        customer: proposal.customer,
        booked,
    };
    step.emit(&bound.policy, &bound)?;
    contract.restate(step, ChangeDates::stated(booked))
}
