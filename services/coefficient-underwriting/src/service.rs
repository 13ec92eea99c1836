//! Underwriting's state: the product versions by which it prices.

use cedent_pricing::current::ProductDefinition;
use cedent_pricing::messages::refusal;
use cedent_pricing::offer::Proposal;
use cedent_pricing::rating::Breakdown;
use cedent_pricing::{Catalogue, Price, Product};
use cedent_product_store::{Withdrawal, WithdrawnProducts};
use cedent_service::{Result, Step};

/// The service that applies factors to base rates, and offers, refers or declines each quote.
pub struct Underwriting {
    pub(crate) catalogue: Catalogue,
    pub(crate) withdrawn: WithdrawnProducts,
}

impl Underwriting {
    pub(crate) fn add_product(
        &mut self,
        step: &mut Step,
        definition: ProductDefinition,
    ) -> Result<()> {
        self.withdrawn.remove(step, &definition.product);
        cedent_product_store::add(&mut self.catalogue, step, definition)?;
        Ok(())
    }

    pub(crate) fn withdraw_product(&mut self, step: &mut Step, event: Withdrawal) -> Result<()> {
        self.withdrawn.add(step, event.product);
        Ok(())
    }

    pub(crate) fn product_of(&self, proposal: &Proposal) -> Result<&Product> {
        Ok(self
            .catalogue
            .version(&proposal.terms.product, proposal.version)
            .map_err(refusal)?)
    }

    /// The fees, taxes and working by cover that go with a proposal's price.
    pub(crate) fn breakdown(&self, proposal: &Proposal, price: &Price) -> Result<Breakdown> {
        Ok(self
            .product_of(proposal)?
            .breakdown(&proposal.terms, &proposal.factors, price)
            .map_err(refusal)?)
    }

    /// Prices a proposal again. Its own version of the product always gives the same, so no working
    /// is stored.
    pub(crate) fn price(&self, proposal: &Proposal) -> Result<Price> {
        Ok(self
            .product_of(proposal)?
            .rate_and_price(&proposal.terms, &proposal.factors)
            .map_err(refusal)?)
    }
}
