//! Every version of a book's products.

use std::collections::BTreeMap;

use chrono::NaiveDate;

use super::Product;
use crate::Name;
use crate::current::ProductDefinition;
use crate::fault::{Checked, FaultCode, listed, refuse};

/// Every version of a book's products, compiled.
#[derive(Debug, Clone, Default)]
pub struct Catalogue(BTreeMap<Name, Vec<Product>>);

impl Catalogue {
    const MOST_PRODUCTS: usize = 1000;
    const MOST_VERSIONS: usize = 1000;

    /// Compiles a definition as its product's next version. A definition with faults changes
    /// nothing.
    pub fn add_current(&mut self, definition: ProductDefinition) -> Checked<&Product> {
        let earlier = self.versions(&definition.product).len();
        if earlier >= Self::MOST_VERSIONS || (earlier == 0 && self.0.len() >= Self::MOST_PRODUCTS) {
            let products = Self::MOST_PRODUCTS;
            let versions = Self::MOST_VERSIONS;
            let message = format_args!(
                "a book holds at most {products} products, of {versions} versions each"
            );
            return refuse(FaultCode::OutOfRange, "product", message);
        }
        let product = Product::compile_current(definition, earlier as u32 + 1)?;
        let versions = self
            .0
            .entry(product.definition.product.clone())
            .or_default();
        versions.push(product);
        Ok(&versions[earlier])
    }

    /// Compiles a definition as its product's next version. A definition with faults changes
    /// nothing.
    pub fn add(&mut self, definition: super::ProductDefinition) -> Checked<&Product> {
        self.add_current(definition.into())
    }

    /// Oldest first; empty for an unknown product.
    pub fn versions(&self, product: &str) -> &[Product] {
        self.0.get(product).map_or(&[], Vec::as_slice)
    }

    /// The versions of each product, by its key.
    pub fn products(&self) -> impl Iterator<Item = &[Product]> {
        self.0.values().map(Vec::as_slice)
    }

    /// One version of a product; the first is 1.
    pub fn version(&self, product: &str, version: u32) -> Checked<&Product> {
        let versions = self.known(product)?;
        if let Some(found) = versions.get((version as usize).wrapping_sub(1)) {
            return Ok(found);
        }
        let message = format_args!(
            "`{product}` has no version {version}; it has 1 to {}",
            versions.len()
        );
        refuse(FaultCode::Unknown, "version", message)
    }

    /// The version that prices a policy starting on `from`: the last published of those in effect
    /// by then.
    pub fn effective(&self, product: &str, from: NaiveDate) -> Checked<&Product> {
        let versions = self.known(product)?;
        let starts =
            |version: &Product| version.definition.effective_from.unwrap_or(NaiveDate::MIN);
        if let Some(found) = versions.iter().rfind(|version| starts(version) <= from) {
            return Ok(found);
        }
        let first = versions
            .iter()
            .map(starts)
            .min()
            .expect("a known product has a version");
        let message = format_args!("{from} is not allowed; `{product}` is sold from {first}");
        refuse(FaultCode::OutOfRange, "from", message)
    }

    fn known(&self, product: &str) -> Checked<&[Product]> {
        if let Some(versions) = self.0.get(product) {
            return Ok(versions);
        }
        let message = format_args!(
            "`{product}` is not a product; there are {}",
            listed(self.0.keys())
        );
        refuse(FaultCode::Unknown, "product", message)
    }
}
