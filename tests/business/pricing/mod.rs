//! Tariff methods, products and rating.

mod claim_conditions;
mod faults;
mod filed;
mod life_policy;
mod loan_months;
pub mod manual;
mod manual_files;
mod methods;
mod pipeline;
mod rating;
mod released;
mod reserves;
mod substandard;
mod tables;
mod templates;
mod versions;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock};

use cedent_assembly::book::{BookFiles, read_table};
use cedent_pricing::current::ProductDefinition;
use cedent_pricing::{Checked, Price, Product, Terms};
use serde_json::{Value, json};

use crate::harness::with;

/// A file of published figures, or else a table of the starter book.
fn data(name: &str) -> PathBuf {
    let assembly = Path::new(env!("CARGO_MANIFEST_DIR"));
    let published = assembly.join("../../../tests/data/pricing").join(name);
    if published.exists() {
        published
    } else {
        assembly.join("starter/tables").join(name)
    }
}

/// The starter products and templates.
fn product(name: &str) -> &'static Product {
    static PRODUCTS: LazyLock<BTreeMap<String, Product>> = LazyLock::new(|| {
        let templates = ["credit-default", "income-shortfall", "savings", "workshop"];
        let templates = templates.map(|name| {
            BookFiles::Starter
                .product(&format!("templates/{name}.toml"))
                .unwrap()
        });
        let definitions = cedent_assembly::starter::products()
            .unwrap()
            .iter()
            .cloned()
            .chain(templates);
        definitions
            .map(|definition| {
                (
                    definition.product.to_string(),
                    Product::compile_current(definition, 1).unwrap(),
                )
            })
            .collect()
    });
    &PRODUCTS[name]
}

/// A starter product with some of its fields replaced.
fn changed(name: &str, fields: Value) -> Checked<Product> {
    let definition = with(json!(product(name).current_definition()), fields);
    Product::compile_current(
        serde_json::from_value::<ProductDefinition>(definition).unwrap(),
        1,
    )
}

/// Whole years from 2025-01-01, in roubles.
fn terms(product: &str, years: i32, covers: &[(&str, i64)], attributes: Value) -> Terms {
    let covers: Vec<_> = covers
        .iter()
        .map(|(cover, sum)| json!({"cover": cover, "sum_insured": sum}))
        .collect();
    let attributes: cedent_contract::Attributes = serde_json::from_value(attributes).unwrap();
    let terms = json!({
        "product": product, "currency": "RUB", "from": "2025-01-01", "to": format!("{}-12-31", 2024 + years),
        "covers": covers, "attributes": attributes,
    });
    serde_json::from_value(terms).unwrap()
}

fn quote(terms: &Terms, factors: Value) -> Checked<Price> {
    product(&terms.product).rate_and_price(terms, &serde_json::from_value(factors).unwrap())
}

#[track_caller]
fn price(terms: &Terms) -> Price {
    quote(terms, json!({})).unwrap()
}

/// One figure of a `calc` request, whose tables are paths or the names of [`data`].
fn calculated(request: Value, figure: &str) -> Checked<f64> {
    let mut table =
        |name: &str| match read_table(&data(name).to_string_lossy(), &Default::default()) {
            Ok(table) => Ok(Arc::new(table)),
            Err(problems) => Err(texts(problems).join("; ")),
        };
    let results = cedent_pricing::calc::calculate(request, &mut table)?.to_json();
    Ok(results[figure].as_str().unwrap().parse().unwrap())
}

#[track_caller]
fn assert_near(got: f64, expected: f64) {
    assert!(
        (got - expected).abs() <= 1e-9 * expected.abs(),
        "{got} is not {expected}"
    );
}

/// Every fault, a line each.
#[track_caller]
fn refusal<T: std::fmt::Debug>(result: Checked<T>) -> String {
    result
        .unwrap_err()
        .iter()
        .map(ToString::to_string)
        .collect::<Vec<_>>()
        .join("\n")
}

fn texts<T: ToString>(items: impl IntoIterator<Item = T>) -> Vec<String> {
    items.into_iter().map(|item| item.to_string()).collect()
}
