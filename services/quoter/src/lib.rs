//! Product versions, and the base premium from the filed tariff.
//!
//! This crate serves the `cedent` binary. Its Rust items may change in any release.

#![warn(missing_docs)]

mod events;
mod queries;
mod service;
mod uploads;
mod withdraw;

pub use queries::{
    CoverOnSale, FactorRange, GetProduct, ListProducts, ProductDetail, ProductSummary,
};
pub use service::Quoter;
pub use withdraw::WithdrawProduct;
