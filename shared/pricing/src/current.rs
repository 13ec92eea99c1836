//! A product's definition with every term of this version. These types may gain fields and variants.
//!
//! Their namesakes in [`product`](crate::product) stay as they were released, and convert into them.

pub use crate::product::claims::ClaimTerms;
pub use crate::product::definition::{CoverDefinition, ProductDefinition};
pub use crate::product::tariff::Tariff;
