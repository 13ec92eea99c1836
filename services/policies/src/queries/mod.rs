//! Reading policies and claims, and telling which quotes are bound.

mod claims;
mod experience;
mod policies;

use cedent_contract::{Page, QuoteId};
use cedent_pricing::offer::{QuoteDetail, QuotePage, QuoteStatus, QuoteSummary};
use cedent_service::{Registry, Result, View};

use crate::policy::BOUND_QUOTES;
use crate::service::Policies;

pub use claims::{ClaimDetail, GetClaim, ListClaims};
pub use experience::{ExperiencePage, GetExperience};
pub use policies::{GetPolicy, ListPolicies, PolicyDetail, PolicySummary, TermSummary};

pub(crate) fn register(registry: &mut Registry<Policies>) {
    registry
        .answers(policies::policy)
        .answers(policies::policies);
    registry.answers(claims::claim).answers(claims::claims);
    registry.answers(experience::experience);
    registry.relays(crate::outside_cover::check_losses);
    registry.answers(quote).answers(quotes);
}

fn quote(_: &Policies, view: &View, mut quote: QuoteDetail) -> Result<QuoteDetail> {
    mark_if_bound(view, &mut quote.summary)?;
    Ok(quote)
}

fn quotes(
    _: &Policies,
    view: &View,
    QuotePage(mut page): QuotePage,
) -> Result<Page<QuoteSummary, QuoteId>> {
    for quote in &mut page.items {
        mark_if_bound(view, quote)?;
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
