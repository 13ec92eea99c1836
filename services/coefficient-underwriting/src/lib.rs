//! Correction factors; offers, referrals and declines.
//!
//! This crate serves the `cedent` binary. Its Rust items may change in any release.

mod authority;
mod events;
mod preview;
mod queries;
mod quote;
mod referral;
mod request;

use cedent_contract::ServiceName;
use cedent_pricing::current::ProductDefinition;
use cedent_pricing::messages::refusal;
use cedent_pricing::offer::Proposal;
use cedent_pricing::{Catalogue, Price, Product};
use cedent_service::{Registry, Result, Service, State, Step};
pub use preview::PreviewQuote;
pub use queries::{GetQuote, ListQuotes, ListReferrals};
pub use referral::{ApproveQuote, DeclineQuote};
pub use request::{Indicate, Indication};

pub struct Underwriting {
    catalogue: Catalogue,
}

impl Service for Underwriting {
    const NAME: ServiceName = ServiceName::CoefficientUnderwriting;

    fn register(registry: &mut Registry<Self>) {
        registry.listens(Self::add_product);
        registry
            .decides(request::decide)
            .decides(referral::approve)
            .decides(referral::decline);
        registry.reviews(quote::attach_offer);
        registry
            .emits::<events::Offered>()
            .emits::<events::Referred>()
            .emits::<events::Declined>();
        registry
            .answers(request::indicate)
            .answers(queries::referrals);
        registry
            .relays(queries::quote)
            .relays(queries::quotes)
            .relays(preview::preview);
    }

    fn open(state: &State) -> Result<Self> {
        let catalogue = cedent_product_store::load(state)?;
        Ok(Self { catalogue })
    }
}

impl Underwriting {
    fn add_product(&mut self, step: &mut Step, definition: ProductDefinition) -> Result<()> {
        cedent_product_store::add(&mut self.catalogue, step, definition)?;
        Ok(())
    }

    fn product_of(&self, proposal: &Proposal) -> Result<&Product> {
        Ok(self
            .catalogue
            .version(&proposal.terms.product, proposal.version)
            .map_err(refusal)?)
    }

    /// A quote keeps no working: its own version of the product gives the same again.
    fn price(&self, proposal: &Proposal) -> Result<Price> {
        Ok(self
            .product_of(proposal)?
            .rate_and_price(&proposal.terms, &proposal.factors)
            .map_err(refusal)?)
    }
}
