//! Taking back an offer.

use cedent_contract::{Event, QuoteId, SenderName};
use cedent_pricing::offer::{Offer, WithdrawQuote};
use cedent_service::{Result, Step};
use schemars::JsonSchema;
use serde::Serialize;

use super::bind::refuse_unless_open;
use crate::policy::{WITHDRAWN_QUOTES, Withdrawal};
use crate::service::Policies;

/// An offer is taken back, and can no longer be bound.
#[derive(Serialize, JsonSchema)]
pub struct QuoteWithdrawn {
    quote: QuoteId,
    withdrawn_by: SenderName,
    reason: String,
    /// The sales channel that asked for it, if one did.
    #[serde(skip_serializing_if = "Option::is_none")]
    channel: Option<SenderName>,
}

impl Event for QuoteWithdrawn {
    const TYPE: &'static str = "quote.withdrawn";
}

pub(crate) fn withdraw(
    service: &mut Policies,
    step: &mut Step,
    command: WithdrawQuote,
) -> Result<()> {
    let WithdrawQuote { quote, reason, .. } = command;
    let offer: Offer = step.annotation()?;
    refuse_unless_open(service, step, &quote, &offer)?;
    let withdrawn_by = step.sender().sender.clone();
    let withdrawal = Withdrawal {
        by: withdrawn_by.clone(),
        command: step.command(),
        reason: reason.clone(),
    };
    step.put(&WITHDRAWN_QUOTES, &quote, withdrawal);
    let withdrawn = QuoteWithdrawn {
        quote,
        withdrawn_by,
        reason,
        channel: offer.proposal.channel,
    };
    step.emit(&withdrawn.quote, &withdrawn)
}
