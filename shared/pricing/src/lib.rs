//! Tariff methods, products and rating, with no I/O.
//!
//! - [`nonlife`], [`life`] and [`indemnity`] hold the methods, each beside its formula. [`calc`]
//!   runs any of them from JSON.
//! - A [`ProductDefinition`] holds methods, statistics and terms. It compiles into a [`Product`].
//!   The one in [`current`] also has the terms that came after the first release.
//! - [`Product::rate`] gives a quote's base rates from the filed tariff, and [`Product::price`]
//!   applies factors and the payment plan to them.
//!
//! Formulas work in floats through `libm`, so every machine gives the same result. A rate is
//! rounded to the product's filed digits before it meets money.
//!
//! ```
//! use cedent_pricing::{Product, StatedFactors, Terms};
//! use serde_json::{from_value, json};
//!
//! let definition = from_value(json!({
//!     "product": "cargo", "name": "Cargo", "line": "marine", "currency": "EUR", "rate_digits": 4, "load": "25%",
//!     "covers": [{"cover": "goods", "name": "Goods", "tariff": {"method-1": {
//!         "contracts": 40000, "probability": 0.02, "mean_sum_insured": 1000, "mean_claim": 800, "confidence": 0.95
//!     }}}],
//! }))?;
//! let product = Product::compile(definition, 1).unwrap();
//! let terms: Terms = from_value(json!({
//!     "product": "cargo", "currency": "EUR", "from": "2030-01-01", "to": "2030-12-31",
//!     "covers": [{"cover": "goods", "sum_insured": "50000"}],
//! }))?;
//! let base = product.rate(&terms).unwrap();
//! let price = product.price(&terms, &base, &StatedFactors::new()).unwrap();
//! assert_eq!(price.premium.to_string(), "1140.00");
//! # Ok::<(), serde_json::Error>(())
//! ```

#![warn(missing_docs)]

pub mod authority;
pub mod calc;
pub mod calendar;
mod comparison;
pub mod cover_description;
pub mod current;
pub mod experience;
mod fault;
pub mod filing;
pub mod indemnity;
pub mod item;
pub mod life;
pub mod loan;
pub mod messages;
pub mod nonlife;
pub mod offer;
pub mod product;
mod quantile;
pub mod rating;
mod real;
mod request;
pub mod upload;
mod worksheet;

pub use fault::{Checked, Fault, FaultCode};
pub use product::{Catalogue, Product, ProductDefinition};
pub use rating::{BaseRating, CoverTerms, Price, StatedFactors, Terms};
pub use real::Real;
pub use worksheet::{Figure, Load, Rates, Step, Worksheet};

/// The key of a product, cover or factor. Every offer repeats these, so a copy shares its text.
pub type Name = std::sync::Arc<str>;
