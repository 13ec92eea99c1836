//! The quoter's state, and the handlers that it registers.

use cedent_contract::ServiceName;
use cedent_pricing::Catalogue;
use cedent_pricing::current::{ProductDefinition, QuoteRequest};
use cedent_pricing::messages::{Verdict, refusal};
use cedent_pricing::upload::UploadTable;
use cedent_product_store::{Withdrawal, WithdrawnProducts};
use cedent_service::{Registry, Result, Service, State, Step, View};

use crate::events::ProductPublished;
use crate::queries::{self, GetProduct, ListProducts, ProductDetail, ProductSummary};
use crate::uploads::{self, TableUploaded};
use crate::withdraw::{ProductWithdrawn, WithdrawProduct};

/// The service that keeps product versions, and rates each request for a quote by the filed tariff.
pub struct Quoter {
    catalogue: Catalogue,
    withdrawn: WithdrawnProducts,
}

impl Service for Quoter {
    const NAME: ServiceName = ServiceName::Quoter;

    fn register(registry: &mut Registry<Self>) {
        registry.decides(Self::publish).emits::<ProductPublished>();
        registry.decides(Self::withdraw).emits::<ProductWithdrawn>();
        registry.reviews(Self::rate);
        registry.decides(Self::upload).emits::<TableUploaded>();
        registry
            .answers(Self::list_products)
            .answers(Self::get_product);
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

impl Quoter {
    fn list_products(&self, view: &View, _: ListProducts) -> Result<Vec<ProductSummary>> {
        Ok(queries::list_products(
            &self.catalogue,
            &self.withdrawn,
            view.today(),
        ))
    }

    fn get_product(&self, view: &View, query: GetProduct) -> Result<ProductDetail> {
        queries::get_product(&self.catalogue, query, view.sender().role)
    }

    fn upload(&mut self, step: &mut Step, upload: UploadTable) -> Result<()> {
        uploads::store(step, upload)
    }

    /// Publishing the latest version again is accepted and changes nothing.
    fn publish(&mut self, step: &mut Step, mut definition: ProductDefinition) -> Result<()> {
        uploads::fill_in(step, &mut definition)?;
        if self
            .catalogue
            .versions(&definition.product)
            .last()
            .is_some_and(|last| *last.current_definition() == definition)
            && !self.withdrawn.contains(&definition.product)
        {
            return Ok(());
        }
        let product = cedent_product_store::add(&mut self.catalogue, step, definition)?;
        let definition = product.current_definition();
        let version = product.version();
        self.withdrawn.remove(step, &definition.product);
        step.pass(definition)?;
        let published = ProductPublished {
            product: definition.product.clone(),
            version,
            name: definition.name.clone(),
            line: definition.line.clone(),
            effective_from: definition.effective_from,
        };
        step.emit(&definition.product, &published)
    }

    fn withdraw(&mut self, step: &mut Step, command: WithdrawProduct) -> Result<()> {
        let product = command.product.clone();
        self.catalogue.version(&product, 1).map_err(refusal)?;
        self.withdrawn.require_on_sale(&product)?;
        step.emit(&product, &ProductWithdrawn(command))?;
        step.pass(&Withdrawal {
            product: product.clone(),
        })?;
        self.withdrawn.add(step, product);
        Ok(())
    }

    /// Attaches the base rates, or the reasons to decline, for underwriting to decide on.
    fn rate(&mut self, step: &mut Step, request: QuoteRequest) -> Result<()> {
        let mut terms = request.flattened().take_terms();
        self.withdrawn.require_on_sale(&terms.product)?;
        let product = self
            .catalogue
            .effective(&terms.product, terms.from)
            .map_err(refusal)?;
        if !step.edition().is_first() {
            product
                .spell_attributes(&mut terms.attributes)
                .map_err(refusal)?;
        }
        step.annotate(&Verdict::under(step.edition(), product, &terms)?)
    }
}
