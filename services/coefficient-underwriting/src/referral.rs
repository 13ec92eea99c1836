//! An underwriter's decision on a referred quote.

use cedent_contract::{Code, Command, Fault, Faults, QuoteId, Role, limits};
use cedent_money::Rate;
use cedent_pricing::StatedFactors;
use cedent_pricing::messages::refusal;
use cedent_pricing::rating::MORTALITY_MULTIPLE;
use cedent_service::{Result, Step};
use schemars::JsonSchema;
use serde::Deserialize;

use crate::Underwriting;
use crate::quote::{Decision, Quote, REFERRALS, Response};

/// Makes an offer of a referred quote.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ApproveQuote {
    quote: QuoteId,
    /// Added to those of the request, or in their place; each within its filed range.
    #[serde(default)]
    factors: StatedFactors,
    reason: String,
    /// For a life product, the multiple of the table's mortality, in place of any that the request
    /// stated.
    mortality_multiple: Option<Rate>,
}

impl Command for ApproveQuote {
    const TYPE: &'static str = "quote.approve";
    const ROLES: &'static [Role] = &[Role::Underwriter];

    fn check(&self, faults: &mut Faults) {
        faults.at_most("factors", self.factors.len(), limits::ATTRIBUTES);
        faults.reason(&self.reason);
    }
}

/// Turns a referred quote down.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct DeclineQuote {
    quote: QuoteId,
    reason: String,
}

impl Command for DeclineQuote {
    const TYPE: &'static str = "quote.decline";
    const ROLES: &'static [Role] = &[Role::Underwriter];

    fn check(&self, faults: &mut Faults) {
        faults.reason(&self.reason);
    }
}

pub fn approve(service: &mut Underwriting, step: &mut Step, approval: ApproveQuote) -> Result<()> {
    let mut quote = take_from_queue(step, &approval.quote, approval.reason, &approval.factors)?;
    quote.proposal.factors.extend(approval.factors);
    if let Some(multiple) = approval.mortality_multiple {
        let product = service.product_of(&quote.proposal)?;
        if product.current_definition().mortality_multiple.is_none() {
            let message =
                "this version of the product takes no multiple; leave it out, or state a factor";
            return Err(Fault::new(Code::Invalid, MORTALITY_MULTIPLE, message).into());
        }
        quote
            .proposal
            .terms
            .attributes
            .insert(MORTALITY_MULTIPLE.to_owned(), multiple.to_string());
        product
            .mortality_multiple(&quote.proposal.terms)
            .map_err(|mut faults| {
                faults
                    .iter_mut()
                    .for_each(|fault| fault.field = MORTALITY_MULTIPLE.to_owned());
                refusal(faults)
            })?;
    }
    let price = service.price(&quote.proposal)?;
    let product = service.product_of(&quote.proposal)?;
    quote.response = Response::offer(product, quote.proposal.terms.from, step.today());
    quote.record(service, step, approval.quote, Some(price))
}

pub fn decline(
    service: &mut Underwriting,
    step: &mut Step,
    DeclineQuote { quote: id, reason }: DeclineQuote,
) -> Result<()> {
    let mut quote = take_from_queue(step, &id, reason.clone(), &StatedFactors::new())?;
    quote.response = Response::Declined(vec![reason]);
    quote.record(service, step, id, None)
}

/// Records who decided on a referred quote, and why. A quote in any other state is refused.
fn take_from_queue(
    step: &mut Step,
    id: &QuoteId,
    reason: String,
    factors: &StatedFactors,
) -> Result<Quote> {
    let quote = Quote::load(step, id, step.sender())?;
    let state = match quote.response {
        Response::Referred(_) => {
            step.remove(&REFERRALS, &quote.command);
            let by = step.sender().sender.clone();
            let command = step.command();
            let factors = factors.keys().cloned();
            return Ok(Quote {
                decision: Some(Decision {
                    by,
                    command,
                    reason,
                    factors: factors.collect(),
                }),
                ..quote
            });
        }
        Response::OfferedUntil(_) => "offered",
        Response::Declined(_) => "declined",
    };
    let message = format_args!(
        "quote `{id}` was {state} already; only a referred quote waits for a decision"
    );
    Err(Fault::new(Code::WrongState, "quote", message).into())
}
