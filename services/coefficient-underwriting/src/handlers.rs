//! What underwriting decides, reviews, announces and answers.

use cedent_contract::ServiceName;
use cedent_product_store::WithdrawnProducts;
use cedent_service::{Registry, Result, Service, State};

use crate::{Underwriting, edition_1, events, preview, queries, quote, referral, request};

impl Service for Underwriting {
    const NAME: ServiceName = ServiceName::CoefficientUnderwriting;

    fn register(registry: &mut Registry<Self>) {
        registry
            .listens(Self::add_product)
            .listens(Self::withdraw_product)
            .listens(edition_1::sender_published);
        registry
            .decides(request::decide)
            .decides(referral::approve)
            .decides(referral::decline);
        registry
            .reviews(quote::attach_offer)
            .reviews(quote::attach_offer_to_withdraw);
        registry
            .emits_to::<events::Offered>(events::channel_of_decision)
            .emits::<events::Referred>()
            .emits_to::<events::Declined>(events::channel_of_decision);
        registry
            .answers(request::indicate)
            .answers(queries::referrals)
            .answers(queries::covers);
        registry
            .relays(queries::quote)
            .relays(queries::quotes)
            .relays(preview::preview);
    }

    fn open(state: &State) -> Result<Self> {
        let catalogue = cedent_product_store::load(state)?;
        let withdrawn = WithdrawnProducts::load(state)?;
        Ok(Self {
            catalogue,
            withdrawn,
        })
    }
}
