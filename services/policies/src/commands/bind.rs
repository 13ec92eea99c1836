//! Turning an offer into a policy.

use cedent_contract::{Code, Coinsurance, Event, Fault, PolicyId, QuoteId, SenderName};
use cedent_money::{Amount, Currency};
use cedent_pricing::messages::refusal;
use cedent_pricing::offer::{DatedBindQuote, Offer};
use cedent_pricing::rating::{Bill, Payment};
use cedent_pricing::{CoverTerms, Price};
use cedent_service::{Error, Result, Step};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::Serialize;

use crate::contract::{ChangeDates, Contract};
use crate::dates;
use crate::policy::{
    BOUND_QUOTES, Binding, Origin, POLICIES, POLICIES_OF_CHANNEL, Policy, PolicyTimeline,
    WITHDRAWN_QUOTES, check_item_ids,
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
    #[serde(flatten)]
    bill: Bill,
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
    let offer: Offer = step.annotation()?;
    refuse_unless_open(service, step, &quote, &offer)?;
    step.put(&BOUND_QUOTES, &quote, policy.clone());
    let binding = Binding {
        policy,
        proposal: offer.proposal,
        on: step.today(),
        quote: Some(quote),
        renews: None,
    };
    let contract = new_contract(service, step, binding, "policy")?;
    issue(step, contract, booked)
}

/// Refuses an offer that is bound, withdrawn or out of time.
pub(super) fn refuse_unless_open(
    service: &Policies,
    step: &Step,
    quote: &QuoteId,
    offer: &Offer,
) -> Result<()> {
    let today = step.today();
    let valid_until = offer.valid_until;
    let state = if let Some(bound_as) = step.get(&BOUND_QUOTES, quote)? {
        format!("is bound already, as policy `{bound_as}`")
    } else if let Some(withdrawal) = step.get(&WITHDRAWN_QUOTES, quote)? {
        format!(
            "was withdrawn by `{}`: {}",
            withdrawal.by, withdrawal.reason
        )
    } else if today <= valid_until {
        return Ok(());
    } else {
        let terms = &offer.proposal.terms;
        let product = service
            .catalogue
            .version(&terms.product, offer.proposal.version)
            .map_err(refusal)?;
        if product.last_day_to_bind(terms.from) == Some(valid_until) {
            format!(
                "starts on {}, so by the product's `backdating_days` it could be bound until \
                 {valid_until}; ask for a quote with a later start",
                terms.from
            )
        } else {
            format!("is expired; it could be bound until {valid_until}")
        }
    };
    Err(Fault::new(
        Code::WrongState,
        "quote",
        format_args!("quote `{quote}` {state}"),
    )
    .into())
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
    service.refuse_id_of_item(step, &binding.policy, field)?;
    let policy = Policy::new(Origin::Bound(binding));
    if service.can_have_items(&policy) {
        check_item_ids(step, policy.id(), field)?;
    }
    service.work_out(policy)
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
        bill: contract.bill(),
    };
    step.emit(&bound.policy, &bound)?;
    contract.restate(step, ChangeDates::stated(booked))
}
