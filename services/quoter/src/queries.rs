//! Reading products.

use std::collections::BTreeMap;

use cedent_contract::{Code, Fault, Query, Role};
use cedent_money::{Currency, Rate};
use cedent_pricing::current::ProductDefinition;
use cedent_pricing::messages::refusal;
use cedent_pricing::product::FormAttribute;
use cedent_pricing::{Catalogue, Name, Product};
use cedent_product_store::WithdrawnProducts;
use cedent_service::Result;
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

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
    /// The product's key.
    pub product: Name,
    /// A title for people.
    pub name: String,
    /// The line of business.
    pub line: Name,
    /// The latest that was published.
    pub version: u32,
    /// The latest version prices policies that start on or after this date; without it, all.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub effective_from: Option<NaiveDate>,
    /// The version that prices a policy starting today, if any does.
    pub version_today: Option<u32>,
    /// Whether it is no longer quoted.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub withdrawn: bool,
}

/// Gives one version of a product, with what a quote for it can state.
#[derive(Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct GetProduct {
    /// The product's key.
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

/// One version of a product, with what a quote for it can state.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub struct ProductDetail {
    /// The product's key.
    pub product: Name,
    /// A title for people.
    pub name: String,
    /// Counted from 1.
    pub version: u32,
    /// The home currency first.
    pub currencies: Vec<Currency>,
    /// In the product's own order.
    pub covers: Vec<CoverOnSale>,
    /// The facts about a risk that the product reads.
    pub attributes: Vec<FormAttribute>,
    /// The factors that may be stated, by key.
    pub factors: BTreeMap<Name, FactorRange>,
    /// The version as it was published. Its statistics are the insurer's own, so a channel is not
    /// given it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub definition: Option<ProductDefinition>,
    /// The most items on one policy; absent if a policy insures one thing.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub max_items: Option<u32>,
    /// Those of `attributes` that each item states for itself.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub item_attributes: Vec<String>,
}

/// A cover that a quote can ask for.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub struct CoverOnSale {
    /// Its key in a quote.
    pub cover: Name,
    /// A title for people.
    pub name: String,
    /// The covers that cannot be bought together with it.
    pub excludes: Vec<Name>,
    /// Whether every policy, or every item, must have it.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub required: bool,
    /// The covers without which it cannot be bought.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub requires: Vec<Name>,
}

/// A correction factor and its filed range.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub struct FactorRange {
    /// A title for people.
    pub name: String,
    /// The least value that may be stated.
    pub min: Rate,
    /// The greatest value that may be stated.
    pub max: Rate,
}

pub(crate) fn list_products(
    catalogue: &Catalogue,
    withdrawn: &WithdrawnProducts,
    today: NaiveDate,
) -> Vec<ProductSummary> {
    let summary = |latest: &Product| {
        let definition = latest.current_definition();
        let effective = catalogue.effective(&definition.product, today);
        ProductSummary {
            product: definition.product.clone(),
            name: definition.name.clone(),
            line: definition.line.clone(),
            version: latest.version(),
            effective_from: definition.effective_from,
            version_today: effective.ok().map(Product::version),
            withdrawn: withdrawn.contains(&definition.product),
        }
    };
    catalogue
        .products()
        .filter_map(<[Product]>::last)
        .map(summary)
        .collect()
}

pub(crate) fn get_product(
    catalogue: &Catalogue,
    query: GetProduct,
    role: Role,
) -> Result<ProductDetail> {
    let product = match (query.version, query.from) {
        (Some(_), Some(_)) => {
            return Err(
                Fault::new(Code::Invalid, "from", "give either `version` or `from`").into(),
            );
        }
        (Some(version), None) => catalogue.version(&query.product, version),
        (None, from) => catalogue.effective(&query.product, from.unwrap_or(NaiveDate::MAX)),
    };
    Ok(ProductDetail::new(product.map_err(refusal)?, role))
}

impl ProductDetail {
    fn new(product: &Product, role: Role) -> Self {
        let definition = product.current_definition();
        let covers = definition.covers.iter().map(|cover| CoverOnSale {
            cover: cover.cover.clone(),
            name: cover.name.clone(),
            excludes: cover.excludes.clone(),
            required: cover.required,
            requires: cover.requires.clone(),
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
            max_items: definition.items.as_ref().map(|items| items.max),
            item_attributes: definition
                .attributes
                .iter()
                .filter(|(_, declared)| declared.per_item)
                .map(|(name, _)| name.clone())
                .collect(),
        }
    }
}
