//! What underwriting decides, reviews, announces and answers.

use cedent_contract::ServiceName;
use cedent_service::{Registry, Result, Service, State};

use crate::{Underwriting, events, preview, queries, quote, referral, request};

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
