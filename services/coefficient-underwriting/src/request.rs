//! Answering a request for a quote or an indication.

use cedent_contract::{Code, Edition, Fault, Faults, Query, QuoteId, Role, Sender};
use cedent_pricing::current::QuoteRequest;
use cedent_pricing::messages::{self, Verdict, refusal};
use cedent_pricing::offer::Proposal;
use cedent_pricing::rating::Breakdown;
use cedent_pricing::{BaseRating, Price, Product, authority};
use cedent_service::{Result, State, Step, View};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::quote::{QUOTES, QUOTES_OF_CHANNEL, Quote, Response};
use crate::{Underwriting, edition_1};

/// Asks for a price that is neither stored nor binding. It takes the data of a `quote.request`;
/// `quote` may be left out.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(transparent)]
pub struct Indicate(pub QuoteRequest<Option<QuoteId>>);

impl Query for Indicate {
    const NAME: &'static str = "indicate";
    const ROLES: &'static [Role] = &[Role::Channel, Role::Underwriter];
    type Answer = Indication;
}

/// A price with its working.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub struct Indication {
    /// What a quote on these terms would cost today.
    #[serde(flatten)]
    pub price: Price,
    /// Its fees, taxes and working by cover.
    #[serde(flatten)]
    pub breakdown: Breakdown,
    /// Why a quote on these terms would go to an underwriter.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub would_be_referred: Vec<String>,
    /// What the sender should check, such as an attribute that may be misspelt.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<String>,
}

/// Declines a risk that the product is not sold for, refers one that is beyond its sender's
/// authority, and offers the rest.
pub fn decide(service: &mut Underwriting, step: &mut Step, request: QuoteRequest) -> Result<()> {
    let id = request.quote.clone();
    let sender = step.sender();
    let today = step.today();
    if step.get(&QUOTES, &id)?.is_some() {
        return Err(Fault::new(
            Code::Conflict,
            "quote",
            format_args!("`{id}` is taken; a new quote needs a new id"),
        )
        .into());
    }
    let verdict: Verdict = step.annotation()?;
    let (Verdict::Rated(BaseRating { version, .. }) | Verdict::Ineligible { version, .. }) =
        verdict;
    let mut proposal = propose(request, version, sender);
    let product = service.product_of(&proposal)?;
    if !step.edition().is_first() {
        product
            .spell_attributes(&mut proposal.terms.attributes)
            .map_err(refusal)?;
    }
    let mut price = None;
    let response = match verdict {
        Verdict::Ineligible { reasons, .. } => {
            Response::Declined(reasons.into_iter().map(|fault| fault.message).collect())
        }
        Verdict::Rated(base) => {
            let price = price.insert(apply_factors(product, &mut proposal, &base)?);
            let reasons = referral_reasons(
                step,
                step.edition(),
                sender,
                product,
                &proposal,
                price,
                today,
            )?;
            if reasons.is_empty() {
                Response::offer(product, proposal.terms.from, today)
            } else {
                Response::Referred(reasons)
            }
        }
    };
    if let Some(channel) = &proposal.channel {
        step.put(&QUOTES_OF_CHANNEL, &(channel.clone(), id.clone()), ());
    }
    let quote = Quote {
        proposal,
        requested_by: sender.sender.clone(),
        requested_on: today,
        command: step.command(),
        figures: None,
        response,
        decision: None,
    };
    quote.record(service, step, id, price)
}

pub fn indicate(
    service: &Underwriting,
    view: &View,
    Indicate(request): Indicate,
) -> Result<Indication> {
    let mut faults = Faults::default();
    request.check_form(&mut faults);
    faults.into_result()?;
    service.withdrawn.require_on_sale(&request.product)?;
    let product = service
        .catalogue
        .effective(&request.product, request.from)
        .map_err(refusal)?;
    let mut proposal = propose(request, product.version(), view.sender());
    product
        .spell_attributes(&mut proposal.terms.attributes)
        .map_err(refusal)?;
    let base = product
        .rate_quote(&proposal.terms, view.edition())
        .map_err(refusal)?;
    let price = apply_factors(product, &mut proposal, &base)?;
    Ok(Indication {
        would_be_referred: referral_reasons(
            view,
            Edition::CURRENT,
            view.sender(),
            product,
            &proposal,
            &price,
            view.today(),
        )?,
        warnings: product.near_misses(&proposal.terms.attributes),
        breakdown: service.breakdown(&proposal, &price)?,
        price,
    })
}

/// Every reason to refer a quote: what is beyond its channel's authority, and what may be misspelt.
fn referral_reasons(
    state: &State,
    edition: Edition,
    sender: &Sender,
    product: &Product,
    proposal: &Proposal,
    price: &Price,
    today: NaiveDate,
) -> Result<Vec<String>> {
    let sender = edition_1::with_kept_rights(state, sender)?;
    let mut reasons = authority::referral_reasons(&sender, product, proposal, price, today);
    if sender.role == Role::Channel && !edition.is_first() {
        reasons.extend(product.near_misses(&proposal.terms.attributes));
    }
    Ok(reasons)
}

fn propose<Id>(request: QuoteRequest<Id>, version: u32, sender: &Sender) -> Proposal {
    let mut request = request.flattened();
    let terms = request.take_terms();
    let messages::QuoteRequest {
        factors,
        coinsurance,
        risk,
        customer,
        bonus_option,
        ..
    } = request;
    let channel = (sender.role == Role::Channel).then(|| sender.sender.clone());
    Proposal {
        terms,
        version,
        factors,
        coinsurance,
        risk,
        customer,
        bonus_option,
        channel,
    }
}

/// Prices the proposal, and settles what of it depends on the price.
fn apply_factors(product: &Product, proposal: &mut Proposal, base: &BaseRating) -> Result<Price> {
    let price = product
        .price(&proposal.terms, base, &proposal.factors)
        .map_err(refusal)?;
    if proposal.bonus_option.is_some()
        && product
            .life_covers(&proposal.terms, &price)
            .next()
            .is_none()
    {
        return Err(Fault::new(
            Code::Invalid,
            "bonus_option",
            "applies only to life cover that builds a reserve",
        )
        .into());
    }
    product
        .check_coinsurance(proposal.coinsurance.as_ref())
        .map_err(refusal)?;
    proposal.coinsurance = proposal
        .coinsurance
        .take()
        .map(|coinsurance| coinsurance.of_sum_insured(price.sum_insured))
        .transpose()?;
    Ok(price)
}
