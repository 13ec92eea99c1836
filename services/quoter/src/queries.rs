//! Reading products.

use std::collections::BTreeMap;

use cedent_contract::{Code, Fault, Query, Role};
use cedent_money::{Currency, Rate};
use cedent_pricing::current::ProductDefinition;
use cedent_pricing::messages::refusal;
use cedent_pricing::product::FormAttribute;
use cedent_pricing::{Name, Product};
use cedent_service::{Result, View};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Quoter;

/// Lists the book's products.
#[derive(Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ListProducts {}

impl Query for ListProducts {
    const NAME: &'static str = "products";
    const ROLES: &'static [Role] = Role::EVERYONE;
    type Answer = Vec<ProductSummary>;
}

/// A product, by its latest version.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub struct ProductSummary {
    pub product: Name,
    pub name: String,
    pub line: Name,
    pub version: u32,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub effective_from: Option<NaiveDate>,
    /// The version that prices a policy starting today, if any does.
    pub version_today: Option<u32>,
}

/// Gives one version of a product, with what a quote for it can state.
#[derive(Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct GetProduct {
    pub product: String,
    /// The latest, unless this or `from` is given.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub version: Option<u32>,
    /// The start of a policy, for the version that would price it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub from: Option<NaiveDate>,
}

impl Query for GetProduct {
    const NAME: &'static str = "product";
    const ROLES: &'static [Role] = Role::EVERYONE;
    type Answer = ProductDetail;
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub struct ProductDetail {
    pub product: Name,
    pub name: String,
    pub version: u32,
    /// The home currency first.
    pub currencies: Vec<Currency>,
    pub covers: Vec<CoverOnSale>,
    pub attributes: Vec<FormAttribute>,
    pub factors: BTreeMap<Name, FactorRange>,
    /// The version as it was published. Its statistics are the insurer's own, so a channel is not given it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub definition: Option<ProductDefinition>,
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub struct CoverOnSale {
    pub cover: Name,
    pub name: String,
    /// The covers that cannot be bought together with it.
    pub excludes: Vec<Name>,
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub struct FactorRange {
    pub name: String,
    pub min: Rate,
    pub max: Rate,
}

impl Quoter {
    pub(crate) fn list_products(
        &self,
        view: &View,
        _: ListProducts,
    ) -> Result<Vec<ProductSummary>> {
        let summary = |latest: &Product| {
            let ProductDefinition {
                product,
                name,
                line,
                effective_from,
                ..
            } = latest.current_definition();
            ProductSummary {
                product: product.clone(),
                name: name.clone(),
                line: line.clone(),
                version: latest.version(),
                effective_from: *effective_from,
                version_today: self
                    .catalogue
                    .effective(product, view.today())
                    .ok()
                    .map(Product::version),
            }
        };
        Ok(self
            .catalogue
            .products()
            .filter_map(<[Product]>::last)
            .map(summary)
            .collect())
    }

    pub(crate) fn get_product(&self, view: &View, query: GetProduct) -> Result<ProductDetail> {
        let product = match (query.version, query.from) {
            (Some(_), Some(_)) => {
                return Err(
                    Fault::new(Code::Invalid, "from", "give either `version` or `from`").into(),
                );
            }
            (Some(version), None) => self.catalogue.version(&query.product, version),
            (None, from) => self
                .catalogue
                .effective(&query.product, from.unwrap_or(NaiveDate::MAX)),
        };
        Ok(ProductDetail::new(
            product.map_err(refusal)?,
            view.sender().role,
        ))
    }
}

impl ProductDetail {
    fn new(product: &Product, role: Role) -> Self {
        let definition = product.current_definition();
        let covers = definition.covers.iter().map(|cover| CoverOnSale {
            cover: cover.cover.clone(),
            name: cover.name.clone(),
            excludes: cover.excludes.clone(),
        });
        let factors = definition.factors.iter().map(|(key, filed)| {
            (
                key.clone(),
                FactorRange {
                    name: filed.name.clone(),
                    min: filed.min,
                    max: filed.max,
                },
            )
        });
        Self {
            product: definition.product.clone(),
            name: definition.name.clone(),
            version: product.version(),
            currencies: [definition.currency]
                .into_iter()
                .chain(definition.currencies.keys().copied())
                .collect(),
            covers: covers.collect(),
            attributes: product.attributes(),
            factors: factors.collect(),
            definition: (role != Role::Channel).then(|| definition.clone()),
        }
    }
}
