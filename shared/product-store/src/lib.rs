//! Keeps a book's product versions in a service's store.
//!
//! The quoter, underwriting and policies all price, so each holds every version: the definitions in
//! its table 1, and their compiled form in a [`Catalogue`]. This is apart from `cedent-pricing`,
//! which knows nothing of stores.
//!
//! This crate serves the `cedent` binary. Its Rust items may change in any release.

#![warn(missing_docs)]

mod withdrawn;

use cedent_pricing::current::ProductDefinition;
use cedent_pricing::messages::refusal;
use cedent_pricing::{Catalogue, Product};
use cedent_service::{Error, Result, State, Step, Table};
pub use withdrawn::{Withdrawal, WithdrawnProducts};

/// Every definition, by product and version.
const PRODUCTS: Table<(String, u32), ProductDefinition> = Table::new(1);

/// Compiles the stored versions again, when a service opens. Each compiled once, so a fault now is
/// ours.
pub fn load(state: &State) -> Result<Catalogue> {
    let mut catalogue = Catalogue::default();
    for row in state.scan(&PRODUCTS, &(), None) {
        let (_, definition) = row?;
        catalogue
            .add_current(definition)
            .map_err(|faults| Error::broken(refusal(faults)))?;
    }
    Ok(catalogue)
}

/// Compiles a definition as its product's next version, and stores it.
pub fn add<'a>(
    catalogue: &'a mut Catalogue,
    step: &mut Step,
    definition: ProductDefinition,
) -> Result<&'a Product> {
    let product = catalogue.add_current(definition).map_err(refusal)?;
    let definition = product.current_definition();
    let key = (definition.product.to_string(), product.version());
    step.put(&PRODUCTS, &key, definition.clone());
    Ok(product)
}
