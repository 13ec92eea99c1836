//! Product versions, and the base premium from the filed tariff.
//!
//! This crate serves the `cedent` binary. Its Rust items may change in any release.

mod queries;

use cedent_contract::{Event, ServiceName};
use cedent_pricing::current::ProductDefinition;
use cedent_pricing::messages::{QuoteRequest, Verdict, refusal};
use cedent_pricing::{Catalogue, Name};
use cedent_service::{Registry, Result, Service, State, Step};
use chrono::NaiveDate;
pub use queries::{GetProduct, ListProducts, ProductDetail, ProductSummary};
use schemars::JsonSchema;
use serde::Serialize;

pub struct Quoter {
    catalogue: Catalogue,
}

/// A product has a new version.
#[derive(Serialize, JsonSchema)]
struct ProductPublished {
    product: Name,
    version: u32,
    name: String,
    line: Name,
    /// The version prices policies that start on or after this date; without it, all.
    #[serde(skip_serializing_if = "Option::is_none")]
    effective_from: Option<NaiveDate>,
}

impl Event for ProductPublished {
    const TYPE: &'static str = "product.published";
}

impl Service for Quoter {
    const NAME: ServiceName = ServiceName::Quoter;

    fn register(registry: &mut Registry<Self>) {
        registry.decides(Self::publish).emits::<ProductPublished>();
        registry.reviews(Self::rate);
        registry
            .answers(Self::list_products)
            .answers(Self::get_product);
    }

    fn open(state: &State) -> Result<Self> {
        let catalogue = cedent_product_store::load(state)?;
        Ok(Self { catalogue })
    }
}

impl Quoter {
    /// Publishing the latest version again is accepted and changes nothing.
    fn publish(&mut self, step: &mut Step, definition: ProductDefinition) -> Result<()> {
        if self
            .catalogue
            .versions(&definition.product)
            .last()
            .is_some_and(|last| *last.current_definition() == definition)
        {
            return Ok(());
        }
        let product = cedent_product_store::add(&mut self.catalogue, step, definition)?;
        let definition = product.current_definition();
        let version = product.version();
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

    fn rate(&mut self, step: &mut Step, mut request: QuoteRequest) -> Result<()> {
        let terms = request.take_terms();
        let product = self
            .catalogue
            .effective(&terms.product, terms.from)
            .map_err(refusal)?;
        step.annotate(&Verdict::under(step.edition(), product, &terms)?)
    }
}
