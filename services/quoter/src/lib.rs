//! Product versions, and the base premium from the filed tariff.
//!
//! This crate serves the `cedent` binary. Its Rust items may change in any release.

#![warn(missing_docs)]

mod events;
mod queries;
mod service;
mod uploads;

pub use queries::{
    CoverOnSale, FactorRange, GetProduct, ListProducts, ProductDetail, ProductSummary,
};
pub use service::Quoter;
