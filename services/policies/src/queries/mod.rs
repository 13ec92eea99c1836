//! Reading policies and claims, and telling which quotes are bound.

mod claim_status;
mod claims;
mod experience;
mod expiring;
mod in_force;
mod policies;

use cedent_contract::{Page, QuoteId};
use cedent_pricing::offer::{QuotePage, QuoteStatus, QuoteSummary, QuoteWithBreakdown};
use cedent_service::{Registry, Result, View};

use crate::policy::{BOUND_QUOTES, WITHDRAWN_QUOTES};
use crate::service::Policies;

pub use claims::{ClaimDetail, GetClaim, ListClaims};
pub use experience::{ExperiencePage, GetExperience};
pub use expiring::{ExpiringPolicy, ListExpiring};
pub use in_force::{ListInForce, PolicyInForce};
pub(crate) use policies::summary;
pub use policies::{GetPolicy, ListPolicies, PolicyDetail, PolicySummary, TermSummary};

pub(crate) fn register(registry: &mut Registry<Policies>) {
    registry
        .answers(policies::policy)
        .answers(policies::policies);
    registry.answers(claims::claim).answers(claims::claims);
    registry.answers(experience::experience);
    registry.relays(crate::outside_cover::check_losses);
    registry
        .answers(expiring::expiring)
        .answers(claim_status::claim_status);
    registry.answers(in_force::in_force);
    registry.answers(quote).answers(quotes);
}

fn quote(_: &Policies, view: &View, mut answer: QuoteWithBreakdown) -> Result<QuoteWithBreakdown> {
    let quote = &mut answer.detail;
    mark_if_bound(view, &mut quote.summary)?;
    if let Some(command) = mark_if_withdrawn(view, &mut quote.summary)? {
        let id = quote.summary.quote.as_str();
        quote.history.extend(view.events_of(command, id)?);
    }
    Ok(answer)
}

fn quotes(
    _: &Policies,
    view: &View,
    QuotePage(mut page): QuotePage,
) -> Result<Page<QuoteSummary, QuoteId>> {
    for quote in &mut page.items {
        mark_if_bound(view, quote)?;
        mark_if_withdrawn(view, quote)?;
    }
    Ok(page)
}

fn mark_if_bound(view: &View, quote: &mut QuoteSummary) -> Result<()> {
    quote.policy = view.get(&BOUND_QUOTES, &quote.quote)?;
    if quote.policy.is_some() {
        quote.status = QuoteStatus::Bound;
    }
    Ok(())
}

/// Programs match on the statuses that were released, so a withdrawn offer shows as declined. It
/// gives the number of the command that withdrew it.
fn mark_if_withdrawn(view: &View, quote: &mut QuoteSummary) -> Result<Option<u64>> {
    let Some(withdrawal) = view.get(&WITHDRAWN_QUOTES, &quote.quote)? else {
        return Ok(None);
    };
    quote.status = QuoteStatus::Declined;
    quote.valid_until = None;
    quote.reasons = vec![format!("the offer was withdrawn: {}", withdrawal.reason)];
    quote.decided_by = Some(withdrawal.by);
    Ok(Some(withdrawal.command))
}
